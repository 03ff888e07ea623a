"""Names the subjects of warnings, notes and findings in words, for the report and the papers.

The CSV files, the JSON and the terminal keep the codes, which the operator needs in order to find
a record, change a setting or accept a finding.
"""

import json
import re
from collections.abc import Mapping

from ..schemas.diagnostics import GUIDANCE, INSTRUCTION, NAME, Naming, Subject, own_name
from ..schemas.layouts.screening import CHECK_TITLES, COLUMN_CHECKS
from ..schemas.words import (
    capitalised,
    category_words,
    column_words,
    haul_words,
    series_words,
    species_words,
    table_words,
)
from .fate_words import FATE_TITLES
from .setting_words import setting_words, value_words

OMP_NAME = re.compile(r"^omp-\d{4}(?![\w-])", re.IGNORECASE)


def check_words(check: str) -> str:
    """Return the title of a check, such as "Towing speed"."""
    if check in COLUMN_CHECKS:
        table, column = check.split(".")
        return f"{capitalised(column_words(column))} in the {table_words(table)}"
    return CHECK_TITLES.get(check, check)


def rule_words(name: str) -> str:
    """Name a harvest rule within a sentence: OMP-2018, or the rule “proposal”."""
    if OMP_NAME.fullmatch(name):
        return name.upper()
    return "a constant-catch rule" if name.startswith("constant:") else f"the rule “{name}”"


def _name_words(name: str) -> str:
    if name in FATE_TITLES:
        return f"“{FATE_TITLES[name]}”"
    if table := table_words(name, otherwise=""):
        return f"the {table}"
    if (category := name.removesuffix("_kg")) != name and column_words(name) == name:
        return category_words(category)
    return species_words(category_words(column_words(name)))


def in_words(surveys: Mapping[str, str], naming: Naming = own_name) -> Naming:
    """Return a naming that puts codes in words, and leaves out the operator's instructions.

    `surveys` has each survey's name by its id. What `naming` hides or gives an alias stays so.
    """
    words = {
        NAME: _name_words,
        INSTRUCTION: lambda _: "",
        "survey": lambda name: surveys.get(name, name),
        "haul": lambda name: haul_words(name, surveys),
        "series": series_words,
        "setting": setting_words,
        "setting value": lambda text: value_words(json.loads(text)),
        "rule": rule_words,
        "check": lambda name: f"“{check_words(name)}”",
    }

    def name(subject: Subject) -> str:
        shown = naming(subject)
        return words.get(subject.kind, str)(shown) if shown == subject.name else shown

    return name


def without_guidance(naming: Naming) -> Naming:
    """Return `naming` such that a message only states what was seen, with no question or advice."""
    return lambda subject: "" if subject.kind in (GUIDANCE, INSTRUCTION) else naming(subject)
