"""The marks by which a setting's annotation says how the rest of the package must treat it.

A setting that says nothing is treated in the safe way. It is part of the method, the order of its
items matters, every command reads it, and it is private if it can hold text or a whole number,
either of which could be someone's code. `schemas/setting_traits.py` reads the marks.
"""

from dataclasses import dataclass
from enum import Enum, auto


class Role(Enum):
    """Whether a setting affects the yearly TAC, and so what is made of a change to it."""

    # It decides how the TAC follows from the data. A change from the default is a departure, and
    # a change since the previous run is a finding.
    METHOD = auto()
    # It is no part of the method, but should carry over, so a change since last year is listed.
    CARRIED_OVER = auto()
    # It is the year's own figure, a path, a choice of presentation, or for another command.
    PER_RUN = auto()


class Mark(Enum):
    """What else is true of a setting's value."""

    # It can hold a vessel's or a company's code, or the user's own words.
    PRIVATE = auto()
    # It identifies no one, although it is text or a whole number.
    PUBLIC = auto()
    # It is a list whose order has no effect.
    UNORDERED = auto()
    # It may name a file, although its type is not a path.
    MAY_BE_FILE = auto()


METHOD, CARRIED_OVER, PER_RUN = Role.METHOD, Role.CARRIED_OVER, Role.PER_RUN
PRIVATE, PUBLIC = Mark.PRIVATE, Mark.PUBLIC
UNORDERED, MAY_BE_FILE = Mark.UNORDERED, Mark.MAY_BE_FILE


@dataclass(frozen=True)
class OnlyWith:
    """The setting has no effect unless another, named with its section, has this value."""

    setting: str
    value: str


class ReadBy:
    """The commands that read a setting. Others refuse it in `--set`, and do not report it."""

    def __init__(self, *commands: str) -> None:
        self.commands = tuple(dict.fromkeys(commands))


WHOLE_METHOD = ("run", "sensitivity", "check", "demo")
FROM_RECORDS = (*WHOLE_METHOD, "extract", "clean", "cpue", "survey")
WITH_A_RULE = (*WHOLE_METHOD, "tac", "compare", "project", "tune")
ON_A_MODEL = ("assess", "project", "tune")
