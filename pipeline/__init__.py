"""The Python entry points. Each joins the stages as the command of the same name does.

Public API: the names in `__all__`. A function is imported when it is first used, so that `tac`
never loads the fitting or plotting libraries.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ..audit.explain.statement import Statement
    from ..report.advice import Advice
    from ..schemas import Config, InputError, Problem
    from .commands.assess import assess
    from .commands.check import check
    from .commands.clean import clean
    from .commands.compare import compare
    from .commands.cpue import cpue
    from .commands.demo import demo
    from .commands.explain import explain
    from .commands.extract import extract
    from .commands.init import init
    from .commands.practice import practice
    from .commands.project import project
    from .commands.rules import lobster_weights, rules
    from .commands.run import run
    from .commands.sensitivity import sensitivity
    from .commands.standardise import standardise
    from .commands.survey import survey
    from .commands.tac import tac
    from .commands.tune import tune
    from .results import Results

# Any other name is in the file of its name in `commands`.
_HOMES = {
    "Advice": "..report.advice",
    "Config": "..schemas",
    "InputError": "..schemas",
    "Problem": "..schemas",
    "Results": ".results",
    "Statement": "..audit.explain.statement",
    "lobster_weights": ".commands.rules",
}

__all__ = [
    "Advice",
    "Config",
    "InputError",
    "Problem",
    "Results",
    "Statement",
    "assess",
    "check",
    "clean",
    "compare",
    "cpue",
    "demo",
    "explain",
    "extract",
    "init",
    "lobster_weights",
    "practice",
    "project",
    "rules",
    "run",
    "sensitivity",
    "standardise",
    "survey",
    "tac",
    "tune",
]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES.get(name, f".commands.{name}"), __name__), name)


def __dir__() -> list[str]:
    return __all__
