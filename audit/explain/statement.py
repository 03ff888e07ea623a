"""A company's or a vessel's exclusions, beside the fleet's shares."""

import re
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, Literal

import polars as pl

from ...schemas.errors import listed, refusal
from ...schemas.vocabulary import FATES
from .arithmetic import Run
from .entries import OWNER, exclusions, ledger_entries
from .fleet_shares import SHARES, fleet_shares, years_with_one_other

Kind = Literal["company", "vessel"]
_IN_ORDER_OF_TESTING = pl.col("fate").cast(pl.Enum(list(FATES)))


@dataclass(frozen=True)
class Statement:
    """What the exclusion rules did to one company's or one vessel's records. Masses are in kg."""

    kind: Kind
    code: int
    # The years in which it has records, and the companies that landed them.
    years: list[int]
    companies: list[int]
    # A row for each fate, `kept` too. The fleet's share is null where it is withheld.
    rules: pl.DataFrame
    # A row for each year and vessel, with all of its drags and hake, and those excluded.
    vessels: pl.DataFrame
    # A row for each landing and rule that excluded any of it, and one for each excluded drag.
    trips: pl.DataFrame
    drags: pl.DataFrame
    # The workbook, if one was written.
    file: Path | None = None

    def to_dict(self) -> dict[str, Any]:
        """Return the statement as `explain --json` prints it."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        del values["file"]
        return {n: v.to_dicts() if isinstance(v, pl.DataFrame) else v for n, v in values.items()}


def _own_landings(landings: pl.DataFrame, kind: Kind, code: int | str) -> pl.DataFrame:
    column = f"{kind}_code"
    if not re.fullmatch(r"-?\d{1,18}", str(code).strip()):
        cause = (
            f"'{code}' is not a code, which is a whole number. If it is an alias from the report "
            "or a paper, aliases.csv in the run folder gives its code"
        )
        raise refusal("explain", f"--{kind}", cause)
    if (own := landings.filter(pl.col(column) == int(code))).is_empty():
        known = listed(landings[column].unique().sort())
        raise refusal("landings", column, f"the run has no {kind} {code}; its codes are {known}")
    return own


def _rules(entries: pl.DataFrame, fleet: pl.DataFrame) -> pl.DataFrame:
    own = entries.group_by("fate").agg(pl.sum(*SHARES))
    is_shown = pl.any_horizontal(pl.col("drags", "^fleet_.*$").is_not_null())
    return (
        own.join(fleet, on="fate", how="full", coalesce=True)
        .filter(is_shown)
        .with_columns(pl.col(*SHARES).fill_null(0))
        .select(
            "fate",
            *SHARES,
            *((pl.col(n) / pl.sum(n)).fill_nan(0).alias(share) for n, share in SHARES.items()),
            "^fleet_.*$",
            meaning=pl.col("fate").replace_strict(FATES),
        )
        .sort(_IN_ORDER_OF_TESTING)
    )


def _vessels(entries: pl.DataFrame) -> pl.DataFrame:
    excluded = pl.col(*SHARES).filter(pl.col("fate") != "kept").sum().name.prefix("excluded_")
    key = ("year", "company_code", "vessel_code")
    return entries.group_by(key).agg(pl.sum(*SHARES), excluded).sort(key, nulls_last=True)


def _trips(excluded: pl.DataFrame, about: pl.DataFrame) -> pl.DataFrame:
    """Add up the exclusions, which are in order of date, by landing and rule."""
    first = pl.first("reason")
    dated = pl.format(
        "{} (on {}; see its drags for the other values)", first, pl.first("drag_date")
    )
    trips = excluded.group_by(*OWNER, "fate").agg(
        pl.sum(*SHARES), reason=pl.when(pl.n_unique("reason") > 1).then(dated).otherwise(first)
    )
    return (
        trips.join(about, on="landing_id")
        .select(*OWNER, "first_drag_date", "landing_date", "trip_drags", "fate", *SHARES, "reason")
        .sort(
            pl.coalesce("first_drag_date", "landing_date"),
            "landing_id",
            _IN_ORDER_OF_TESTING,
            nulls_last=True,
        )
    )


def _about_trips(run: Run, entries: pl.DataFrame) -> pl.DataFrame:
    dates = run.scan("inputs/landings").select("landing_id", "^landing_date$").collect()
    if "landing_date" not in dates.columns:
        dates = dates.with_columns(landing_date=pl.lit(None, pl.Date))
    trips = entries.group_by("landing_id")
    about = trips.agg(first_drag_date=pl.min("drag_date"), trip_drags=pl.sum("drags"))
    return about.join(dates, on="landing_id")


def _drags(excluded: pl.DataFrame, landings: pl.DataFrame) -> pl.DataFrame:
    # An excluded landing's hake is not shared among its drags, nor has a dropped drag any share.
    whole = pl.col("landing_id").is_in(landings.drop_nulls("fate")["landing_id"].implode())
    hake = pl.when(~whole, pl.col("fate") != "dropped_by_correction").then("hake_kg")
    return excluded.filter(drags=1).select(
        "drag_id", *OWNER, "drag_date", "effort_min", hake, "fate", "reason"
    )


def statement(
    run: Run,
    kind: Kind,
    code: int | str,
    year: int | None,
    audit: pl.DataFrame,
    by_vessel: pl.DataFrame | None,
) -> Statement:
    """Draw up a statement. If the run has no audit `by_vessel`, that is worked out again."""
    all_landings = run.scan("details/landing_fates").collect()
    landings = _own_landings(all_landings, kind, code)
    entries = ledger_entries(run, landings)
    about = _about_trips(run, entries)
    if year is not None:
        if year not in (held := entries["year"].drop_nulls().unique().sort().to_list()):
            others = f"; its years are {listed(held, 60)}" if held else ""
            raise refusal("explain", "--year", f"{kind} {code} has no records in {year}{others}")
        entries = entries.filter(year=year)
    companies = entries["company_code"].unique().sort().to_list()
    years = entries["year"].unique().sort()
    in_years = pl.col("year").is_in(years.cast(pl.Int64).implode(), nulls_equal=True)
    if by_vessel is None:
        by_vessel = ledger_entries(run, all_landings)
    others = by_vessel.filter(in_years, ~pl.col("company_code").is_in(companies))
    excluded = exclusions(run, entries, landings, years_with_one_other(others))
    excluded = excluded.sort(
        "drag_date", pl.col("^start_time$"), "vessel_code", "drag_id", nulls_last=True
    )
    return Statement(
        kind=kind,
        code=int(code),
        years=years.drop_nulls().to_list(),
        companies=companies,
        rules=_rules(entries, fleet_shares(audit.filter(in_years), others)),
        vessels=_vessels(entries),
        trips=_trips(excluded, about),
        drags=_drags(excluded, landings),
    )
