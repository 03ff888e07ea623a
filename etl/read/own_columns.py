"""Sets aside a user's own column that only shares its name with one that a later release added.

Release 1.0.0 ignored every column that it did not know, and a source that it read must still be
readable. So a later column whose values do not fit is left out with a warning instead of being
refused, unless the config names it.
"""

from collections.abc import Collection
from dataclasses import replace

import polars as pl

from ...schemas.diagnostics import Phrase, phrase, private, warning
from ...schemas.layouts.surveys import LIMITS
from ...schemas.models import value_problems
from .parsing import CAUSE_OF, TEXT_OF
from .request import Request

# The optional columns that each table has gained since release 1.0.0.
LATER_COLUMNS = {
    "hauls": ("usable", "distance_nm", "distance_km", "distance_m"),
    "strata": ("survey_id", *(edge for limit in LIMITS for edge in (limit.low, limit.high))),
    "bounds": ("median", "lower_80", "upper_80", "lower_95", "upper_95", "projected_by"),
}


def set_aside(frame: pl.DataFrame, column: str, reason: Phrase, request: Request) -> pl.DataFrame:
    """Drop a later column with a warning, unless the config says that it is meant to be read."""
    if column in request.mapping.named_columns:
        return frame
    request.warn(
        warning(
            "own_column",
            "{table}: column {column} is not used, because {reason}. It is taken for a column of "
            "your own. To have it read and checked, set "
            'tables.{table}.columns.{column} = "{column}".',
            table=request.table.name,
            column=column,
            reason=reason,
        )
    )
    return frame.drop(column, CAUSE_OF + column, TEXT_OF + column, strict=False)


def _misfit(frame: pl.DataFrame, column: str, request: Request) -> Phrase | None:
    """Say why a column's values cannot be what its name means here, or return None if they can."""
    if CAUSE_OF + column in frame.columns:
        unreadable = frame.filter(pl.col(CAUSE_OF + column).is_not_null())
        if unreadable.height:
            return phrase(
                "{rows:,} of its {all:,} values cannot be read, such as '{text}' ({cause})",
                rows=unreadable.height,
                all=frame.height,
                text=private(unreadable[TEXT_OF + column][0][:40]),
                cause=unreadable[CAUSE_OF + column][0],
            )
    alone = replace(request.table, columns=(column,), key=())
    if problem := next(value_problems(alone, frame.select(column)), None):
        return phrase("some of its values are {cause}", cause=problem.cause)
    return None


def without_own_columns(
    frame: pl.DataFrame, request: Request, needed: Collection[str] = ()
) -> pl.DataFrame:
    """Drop each later column of a parsed table whose values do not fit, unless it is `needed`."""
    for column in LATER_COLUMNS.get(request.table.name, ()):
        if column not in frame.columns or column in needed:
            continue
        if reason := _misfit(frame, column, request):
            frame = set_aside(frame, column, reason, request)
    return frame
