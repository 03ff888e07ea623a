"""The yearly check of Appendix D1.2: is each series inside its projected range?"""

import polars as pl

from ..schemas.errors import refuse_any
from ..schemas.models import row_problem
from ..schemas.tables import TABLES
from ..schemas.vocabulary import SERIES, SHARE_SERIES
from .advice import points
from .target import newest_year

SCHEMA = pl.Schema(
    {"series": pl.String, "year": pl.Int64}
    | dict.fromkeys(("value", "lower", "upper"), pl.Float64)
    | {"relative_to": pl.Int64, "status": pl.String, "note": pl.String}
)
NOT_ASSESSED = "not assessed"


def check_circumstances(
    table: pl.DataFrame, shares: pl.DataFrame | None, bounds: pl.DataFrame, year: int
) -> pl.DataFrame:
    """One row per series and year, from the first year that has bounds to the newest one read.

    Each year stands alone, as in the worked example, though Table E1's caption speaks of five-year
    running averages.
    """
    reversed_ = pl.col("lower") > pl.col("upper")
    refuse_any(row_problem(TABLES["bounds"], bounds, reversed_, "lower", "above the upper bound"))
    limits = {(row["series"], row["year"]): row for row in bounds.to_dicts()}
    first = min((bound_year for _, bound_year in limits), default=year)
    rows = []
    for series in (*SERIES, *SHARE_SERIES):
        source = table if series in SERIES else shares
        values = {} if source is None else points(source, series, source["year"])
        bases = [row.get("relative_to") for (name, _), row in limits.items() if name == series]
        newest = newest_year(series, year)
        for point in range(min(first, newest), newest + 1):
            bound = limits.get((series, point), {})
            base = bound.get("relative_to") if bound else next(reversed(bases), None)
            value, note = values.get(point), None
            if value is None:
                note = "no value"
            elif base is not None and not values.get(base):
                value, note = None, f"no value for {base} to divide by"
            else:
                value /= 1 if base is None else values[base]
                note = None if bound else "no bounds for this year"
            status = NOT_ASSESSED
            if value is not None and bound:
                # Rounded, so that a ratio which equals a bound is not put outside it.
                shown = round(value, 12)
                status = (
                    "below"
                    if shown < bound["lower"]
                    else "above"
                    if shown > bound["upper"]
                    else "within"
                )
            rows.append(
                (series, point, value, bound.get("lower"), bound.get("upper"), base, status, note)
            )
    return pl.DataFrame(rows, SCHEMA, orient="row")


def circumstance_warnings(checks: pl.DataFrame) -> list[str]:
    outside = checks.filter(pl.col("status").is_in(["below", "above"]))
    if outside.is_empty():
        return []
    named = "; ".join(
        f"{row['series']} in {row['year']} ({row['status']})" for row in outside.to_dicts()
    )
    return [
        f"Outside the projected range: {named}. This is evidence for the working group on "
        "exceptional circumstances, and does not change the TAC."
    ]
