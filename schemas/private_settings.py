"""The settings whose names or values must not appear in anything that is shared."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import get_args

from .config import Config
from .frozen import Frozen

HIDDEN = "(hidden)"


def path_settings(model: type[Frozen], prefix: str = "") -> Iterator[str]:
    """Yield the dotted name of each setting that holds a path."""
    for name, field in model.model_fields.items():
        if Path in get_args(field.annotation):
            yield prefix + name
        elif isinstance(field.annotation, type) and issubclass(field.annotation, Frozen):
            yield from path_settings(field.annotation, f"{prefix}{name}.")


# These settings and sections can hold a vessel's or a company's code, or the user's own words.
_PRIVATE = (
    "tables",
    "reading.missing",
    "reading.ignore",
    "screening.accept",
    "standardise.hold",
    "cleaning.offshore_companies",
    "cleaning.first_foreign_vessel",
    "against",
    *path_settings(Config),
)
# Each of these names either a built-in rule or a file.
_RULES = ("rule", "projection.rules")


def is_private(name: str, value: object) -> bool:
    """Say whether the value of the setting with this dotted name could identify someone."""
    if name in _RULES:
        return bool(re.search(r"[/\\]|\.toml", str(value), re.IGNORECASE))
    return any(f"{name}.".startswith(f"{private}.") for private in _PRIVATE)


def shared_name(name: str) -> str:
    """Return a setting's dotted name without the user's code, in which a mapping's name ends."""
    return re.sub(r"(?s)^(tables\.[^.]+\.values\.[^.]*)\..*", r"\1", name)
