"""The findings."""

from collections.abc import Iterator

from ...schemas.display import View, view
from ...schemas.findings import shortened
from ...schemas.stage_result import Tables


def views(tables: Tables) -> Iterator[tuple[str, View | None]]:
    if "findings" in tables:
        columns = {"message": "Finding", "check": "Check"}
        # Where no rule reads anything, as in another fishery, a column of "no" would mislead.
        if tables["findings"]["in_rule"].any():
            columns["in_rule"] = "The rule reads it"
        yield (
            "findings",
            view(shortened(tables["findings"]), **columns, accepted="Accepted because"),
        )
