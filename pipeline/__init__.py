"""The Python entry points. Each joins the stages as the command of the same name does.

Public API: the names in `__all__`. A function is imported when it is first used, so that `tac`
never loads the fitting or plotting libraries.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ..omp import Advice
    from ..schemas import Config, InputError, Problem
    from .advising import lobster_weights, rules, tac
    from .comparison import compare
    from .demonstration import demo
    from .general import standardise
    from .inspection import check, explain, extract
    from .results import Results
    from .template import init
    from .variants import sensitivity
    from .yearly import clean, cpue, run, survey

_MODULES = {
    "..omp": ("Advice",),
    "..schemas": ("Config", "InputError", "Problem"),
    ".advising": ("lobster_weights", "rules", "tac"),
    ".comparison": ("compare",),
    ".demonstration": ("demo",),
    ".general": ("standardise",),
    ".inspection": ("check", "explain", "extract"),
    ".results": ("Results",),
    ".template": ("init",),
    ".variants": ("sensitivity",),
    ".yearly": ("clean", "cpue", "run", "survey"),
}

__all__ = [
    "Advice",
    "Config",
    "InputError",
    "Problem",
    "Results",
    "check",
    "clean",
    "compare",
    "cpue",
    "demo",
    "explain",
    "extract",
    "init",
    "lobster_weights",
    "rules",
    "run",
    "sensitivity",
    "standardise",
    "survey",
    "tac",
]


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(module, __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
