"""The advice as users get it: an object, the content of `tac.json`, and a worksheet."""

from typing import Any

import polars as pl

from ...omp import TacResult
from ..render.text import as_text
from .checklist import checklist
from .rule import steps
from .uncertainty import NOTE, what_if_note
from .worksheet import worksheet_blocks

# The keys of `tac.json`, each of which is an attribute of `Advice`.
JSON_KEYS = (
    *("rule", "year", "last_tac_t", "tac_t", "provisional", "unconstrained_t", "limit"),
    *("max_increase", "max_decrease", "series", "steps", "catch_t", "j", "j_series"),
    *("review_due", "allocation_t", "exceptional_circumstances"),
    *("what_if", "what_if_limits", "what_if_note", "warnings", "findings", "uncertainty"),
    *("departures", "survey_points", "checklist"),
)


def _as_json(value: Any) -> Any:
    if isinstance(value, pl.DataFrame):
        return value.to_dicts()
    return list(value) if isinstance(value, tuple) else value


class Advice(TacResult):
    """A TAC with every number that led to it, and its wording. Masses are in tonnes.

    Each key of `tac.json` is an attribute. `TacResult` describes the numbers.
    """

    @property
    def steps(self) -> tuple[tuple[str, str], ...]:
        """The arithmetic from the series to the TAC, as pairs of a label and its value."""
        return tuple((label, f"{value}  {mark}".rstrip()) for label, value, mark in steps(self))

    @property
    def uncertainty(self) -> dict[str, Any] | None:
        """The ranges of the results under sampling error, which only `run` gives."""
        return {**self.sampling_error, "note": NOTE} if self.sampling_error else None

    @property
    def what_if(self) -> pl.DataFrame | None:
        """The TAC at each value of the point that was varied."""
        return self.varied_point.tacs if self.varied_point else None

    @property
    def what_if_limits(self) -> pl.DataFrame | None:
        """The values of that point at which the binding limit changes."""
        return self.varied_point.changes if self.varied_point else None

    @property
    def what_if_note(self) -> str | None:
        return what_if_note(self)

    @property
    def checklist(self) -> list[dict[str, str]]:
        """The `item`, `status` and `evidence` of the nine yearly checks. Rock lobster has none."""
        return checklist(self)

    def to_dict(self) -> dict[str, Any]:
        """Return the content of `tac.json`."""
        return {name: _as_json(getattr(self, name)) for name in JSON_KEYS}

    def worksheet(self, *, warnings: bool = True) -> str:
        """Return the calculation as text. Leave out the `warnings` if they were already shown."""
        return as_text(worksheet_blocks(self, warnings))
