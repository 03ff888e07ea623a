"""What one stage hands to the next."""

from collections.abc import Sequence
from typing import NamedTuple

from .diagnostics import Diagnostic, Diagnostics, warning
from .stage_result import Tables


class Outcome(NamedTuple):
    """A stage's tables, under the names of their files, and its warnings."""

    tables: Tables
    warnings: Sequence[str | Diagnostic] = ()

    @property
    def diagnostics(self) -> Diagnostics:
        return as_diagnostics(self.warnings)


def gathered(*outcomes: Outcome) -> Outcome:
    """Several stages as one. A later table replaces an earlier one of its name."""
    tables = {name: frame for outcome in outcomes for name, frame in outcome.tables.items()}
    warnings = [text for outcome in outcomes for text in outcome.warnings]
    return Outcome(tables, tuple(warnings))


def as_diagnostics(items: Sequence[str | Diagnostic]) -> Diagnostics:
    return tuple(
        warning("text", "{text}", text=item) if isinstance(item, str) else item for item in items
    )
