"""The entries of the hake ledger for some landings, drag by drag, with each exclusion's reason.

They are booked as in `sql/17_ledger_entries.sql`, so that they add up to the run's audit.
"""

from collections.abc import Collection

import polars as pl

from ...schemas.vocabulary import FATES, SIZES
from .arithmetic import Run, rework
from .reasons import Row, day_reason, drag_reason, landing_verdict

OWNER = ("landing_id", "company_code", "vessel_code")


def _among(frame: pl.DataFrame, column: str) -> pl.Expr:
    return pl.col(column).is_in(frame[column].implode())


def _drag_entries(run: Run, landings: pl.DataFrame) -> pl.DataFrame:
    of_landings = _among(landings, "landing_id")
    fates = run.scan("drag_fates").filter(of_landings).select("drag_id", "landing_id", "fate")
    fates = fates.collect()
    of_drags = _among(fates, "drag_id")
    sized, scaled = rework(run, of_landings, of_drags, "sized_drags", "scaled_drags")
    hake = pl.sum_horizontal(f"{size}_kg" for size in (*SIZES, "unknown_size"))
    read = run.scan("inputs/drags").select(
        "drag_id", "drag_date", "effort_min", "grid", "^start_time$"
    )
    dropped = run.scan("inputs/dropped_drags").select("drag_id", "drag_date", "effort_min")
    dropped = dropped.cast({"drag_id": fates.schema["drag_id"]})
    recorded = pl.concat([read, dropped], how="diagonal_relaxed").filter(of_drags)
    return (
        fates.join(landings.select(OWNER), on="landing_id")
        .join(recorded.collect(), on="drag_id")
        .join(sized.select("drag_id", hake_kg=hake), on="drag_id", how="left")
        .join(scaled.select("drag_id", "hg_ungraded_kg"), on="drag_id", how="left")
        .with_columns(
            pl.col("hake_kg", "hg_ungraded_kg").fill_null(0),
            year=pl.col("drag_date").dt.year(),
            drags=pl.lit(1, pl.Int64),
        )
    )


def ledger_entries(run: Run, landings: pl.DataFrame) -> pl.DataFrame:
    """Return a row for each drag of some rows of `landing_fates`, and for hake that is on no drag.

    A row of the second kind has 0 `drags`. It holds the whole of an excluded landing's hake.
    """
    excluded = landings.filter(pl.col("fate").is_not_null()).select(
        *OWNER, "year", "fate", "hake_kg"
    )
    unshared = landings.filter(
        pl.col("fate").is_null(), pl.col("recovered_from").is_null(), pl.col("dne_sized_kg") > 0
    ).select(*OWNER, "year", fate=pl.lit("unshared_dne"), hake_kg="dne_sized_kg")
    entries = pl.concat([_drag_entries(run, landings), excluded, unshared], how="diagonal_relaxed")
    return entries.with_columns(pl.col("drags").fill_null(0))


def _day_reasons(run: Run, entries: pl.DataFrame, private_years: Collection[int]) -> pl.DataFrame:
    """Word the reason of each excluded vessel-day, without any figure of another company's."""
    key = ["vessel_code", "drag_date", "fate"]
    days = (
        run.scan("days")
        .filter(pl.col("fate") != "kept")
        .with_columns(drag_date="date")
        .join(entries.lazy().group_by(key).agg(own_drags=pl.sum("drags")), on=key)
        .collect()
    )

    def reason(day: Row) -> str:
        if day["own_drags"] < day["drags"]:
            return f"{FATES[day['fate']]}; the day's totals include others' drags, and are withheld"
        if day["fate"].endswith("outlier") and day["date"].year in private_years:
            return f"{FATES[day['fate']]}, which is withheld as so few companies fished"
        return day_reason(day, run.config.cleaning)

    reasons = pl.Series([reason(day) for day in days.iter_rows(named=True)], dtype=pl.String)
    return days.select(*key, reason=reasons)


def exclusions(
    run: Run, entries: pl.DataFrame, landings: pl.DataFrame, private_years: Collection[int]
) -> pl.DataFrame:
    """Return the entries that were not kept, each with a `reason` that its company may be shown.

    In the `private_years` a quantile of the fleet's CPUE could be that of one other company.
    """
    settings = run.config.cleaning
    excluded = entries.filter(pl.col("fate") != "kept")
    days = _day_reasons(run, excluded, private_years)
    excluded = excluded.join(days, on=["vessel_code", "drag_date", "fate"], how="left")
    verdicts = {
        row["landing_id"]: landing_verdict(row, settings)
        for row in landings.drop_nulls("fate").iter_rows(named=True)
    }

    def reason(entry: Row) -> str:
        match entry["fate"]:
            case "dropped_by_correction":
                # The correction's own reason is free text, which may name anyone.
                return "a correction to the data dropped this drag"
            case "foreign_vessel":
                # The threshold may be another vessel's code.
                return f"vessel {entry['vessel_code']} has the code of a foreign vessel"
            case "unshared_dne":
                return f"{entry['hake_kg']:,.1f} kg of sized hake landed and not logged"
        return (
            entry["reason"]
            or verdicts.get(entry["landing_id"])
            or drag_reason(entry["fate"], entry, entry, entry["hg_ungraded_kg"], settings)
        )

    reasons = pl.Series([reason(row) for row in excluded.iter_rows(named=True)], dtype=pl.String)
    return excluded.with_columns(reason=reasons)
