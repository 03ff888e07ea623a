"""What one stage hands to the next."""

from collections.abc import Sequence
from typing import NamedTuple

from .stage_result import Tables


class Outcome(NamedTuple):
    """A stage's tables, under the names of their files, and its warnings."""

    tables: Tables
    warnings: Sequence[str] = ()


def gathered(*outcomes: Outcome) -> Outcome:
    """Several stages as one. A later table replaces an earlier one of its name."""
    tables = {name: frame for outcome in outcomes for name, frame in outcome.tables.items()}
    warnings = dict.fromkeys(text for outcome in outcomes for text in outcome.warnings)
    return Outcome(tables, tuple(warnings))
