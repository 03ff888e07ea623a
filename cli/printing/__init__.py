"""Prints each command's result with the function of the command's name. No public API."""

from .data import check, extract
from .models import assess, project, standardise, tune
from .review import compare, explain, sensitivity
from .terminal import as_json, ledger, record, show, table, written
from .yearly import clean, cpue, demo, init, rules, run, survey, tac

__all__ = [
    "as_json",
    "assess",
    "check",
    "clean",
    "compare",
    "cpue",
    "demo",
    "explain",
    "extract",
    "init",
    "ledger",
    "project",
    "record",
    "rules",
    "run",
    "sensitivity",
    "show",
    "standardise",
    "survey",
    "table",
    "tac",
    "tune",
    "written",
]
