"""The audit of the cleaning: its ledger, its counts, and sudden rises in what a rule excludes."""

from collections.abc import Iterator, Mapping, Sequence
from math import isclose

import polars as pl

from ...schemas import Config
from ...schemas.diagnostics import Diagnostic, named, warning
from ...schemas.errors import Problem, listed
from ...schemas.layouts.logbooks import SUPPLIED
from ...schemas.models import empty, validated
from ...schemas.record_ids import positions
from ...schemas.settings.cleaning import Recorded
from ...schemas.stage_result import Tables
from ...schemas.tables import SOURCE_TABLES
from ...schemas.vocabulary import FATES
from ..dataset import Dataset
from ..factors import drags_with_dated_factors, factors_of, hake_codes, has_dated_factors

# A rule's share of the latest year jumps if it is more than JUMP_RATIO times its share of the
# JUMP_YEARS years before, and also exceeds that share by JUMP_MARGIN.
JUMP_RATIO, JUMP_MARGIN, JUMP_YEARS = 2, 0.02, 5


class LedgerError(RuntimeError):
    """Hake or drags went missing in the cleaning. This is a fault in the package."""


def landed_hake_kg(data: Dataset) -> float:
    """Add up the nominal mass of all the hake landed."""
    catch = data.tables["landing_catch"]
    nominal = catch["landed_kg"] * factors_of(data.tables, "landing_catch")
    return float(nominal.filter(catch["product_code"].is_in(hake_codes(data.tables))).sum())


def check_ledger(landed: float, drags: int, days: pl.DataFrame, audit: pl.DataFrame) -> None:
    """Check that the `landed` kg of hake and the `drags` that were read all have a fate."""
    kept = days.select(pl.col("hake_kg").filter(fate="kept").sum()).item()
    booked = kept + audit.select(pl.col("hake_kg").filter(pl.col("fate") != "kept").sum()).item()
    if not isclose(booked, landed, rel_tol=1e-9):
        raise LedgerError(f"{landed:,.3f} kg of hake were landed, and {booked:,.3f} kg have a fate")
    if audit["drags"].sum() != drags:
        raise LedgerError(f"{drags:,} drags were read, and {audit['drags'].sum():,} have a fate")


def _assumed_factor_rows(tables: Tables) -> Iterator[pl.DataFrame]:
    """Count, by year, the rows of catch whose code the source has no raising factor for."""
    if "assumed_factor" not in tables["products"].columns:
        return
    codes = tables["products"].filter("assumed_factor")["product_code"].implode()
    for name, parent, key, day, verb in (
        ("drag_catch", "drags", "drag_id", "drag_date", "logged"),
        ("landing_catch", "landings", "landing_id", "landing_date", "landed"),
    ):
        rows = tables[name].filter(pl.col("product_code").is_in(codes))
        parents = tables[parent][positions(tables[parent][key], rows[key])]
        year = pl.col(day).dt.year() if day in parents.columns else pl.lit(None, pl.Int32)
        counts = parents.with_columns(year=year).group_by("year").len("rows")
        reason = pl.lit(f"{verb} under a code with no raising factor, so 1 is used")
        yield counts.with_columns(column=pl.lit("product_code"), reason=reason)


def unrecorded_values(tables: Tables, settings: Recorded) -> pl.DataFrame:
    """Count, by year, the drags with each kind of value that was supplied, or is not recorded.

    For `product_code`, the count is of rows of catch.
    """
    drags = tables["drags"]
    tests = {(name, "empty"): pl.col(name).is_null() for name in SOURCE_TABLES["drags"].gappy}
    for name in ("depth_m", "latitude", "longitude", "mesh_mm"):
        unusable = pl.col(name).is_not_null() & settings.usable(name).is_null()
        tests[name, "out of range or a placeholder"] = unusable
    tests["effort_min", "not above 0"] = pl.col("effort_min") <= 0
    for name in SUPPLIED:
        if (marks := f"{name}_from") in drags.columns:
            for method in drags[marks].unique().drop_nulls():
                tests[name, f"supplied from {method}"] = pl.col(marks) == method
    if has_dated_factors(tables["products"]):
        drags = drags.with_columns(dated=drags_with_dated_factors(tables))
        tests["raising_factor", "chosen by the landing date"] = pl.col("dated")
    counts = (
        drags.lazy()
        .group_by(year=pl.col("drag_date").dt.year())
        .agg(test.sum().alias("|".join(key)) for key, test in tests.items())
        .unpivot(index="year", value_name="rows")
        .filter(pl.col("rows") > 0)
        .with_columns(pl.col("variable").str.split("|").list.to_struct(fields=["column", "reason"]))
        .unnest("variable")
    )
    parts = [counts.collect(), *_assumed_factor_rows(tables)]
    return validated("audit_values", pl.concat(parts, how="diagonal_relaxed"))


def rule_status(data: Dataset, config: Config) -> pl.DataFrame:
    """Say of each exclusion rule whether it was applied, and if not, why."""

    def status(rule: str) -> str:
        if rule in data.not_applied:
            return "not applied: the drag extract cannot support it"
        if rule == "after_data_year" and config.cleaning.last_data_year is None:
            return "not applied: there is no last data year"
        return "switched off" if rule in config.cleaning.rules_off else "applied"

    rules = [fate for fate in FATES if fate not in ("kept", "unshared_dne")]
    frame = pl.DataFrame({"rule": rules, "status": [status(rule) for rule in rules]})
    return validated("audit_rules", frame, sort=False)


def commonest_fates(audit: pl.DataFrame) -> dict[str, int]:
    """Return the three fates that the most drags have, with their numbers of drags."""
    fates = audit.group_by("fate").agg(pl.sum("drags")).filter(pl.col("drags") > 0)
    return dict(fates.sort("drags", "fate", descending=[True, False]).head(3).rows())


def nothing_kept(fates: Mapping[str, int], remedy: str = "") -> Problem:
    """Describe logbooks of which no day is kept, given their `commonest_fates`."""
    taken = listed(f"{fate} ({drags:,})" for fate, drags in fates.items()) or "none"
    return Problem("drags", "", f"no day is kept. The commonest fates are: {taken}.{remedy}")


def kept_day_counts(days: pl.DataFrame) -> pl.DataFrame:
    """Count each year's kept days, and those of them that lost a drag to rule 11 or 12."""
    kept = days.lazy().filter(fate="kept").group_by(year=pl.col("date").dt.year())
    counts = kept.agg(days=pl.len(), days_with_lost_drags=(pl.col("lost_drags") > 0).sum())
    return validated("audit_days", counts.collect())


def jumps(audit: pl.DataFrame) -> pl.DataFrame:
    """Find the rules whose share of the latest fitted year is far above their usual share."""
    audit = audit.filter(pl.col("fate") != "after_data_year")
    latest = audit.filter(fate="kept")["year"].max()
    if (
        not isinstance(latest, int)
        or not audit["year"].is_between(latest - JUMP_YEARS, latest - 1).any()
    ):
        return empty("audit_jumps")
    found = []
    for column in ("drags", "effort_min", "hake_kg"):
        now, before = (
            audit.filter(pl.col("year").is_between(first, last))
            .group_by("fate")
            .agg(pl.sum(column))
            .select("fate", (pl.col(column) / pl.sum(column)).fill_nan(0).alias(name))
            for name, first, last in (
                ("share", latest, latest),
                ("earlier_share", latest - JUMP_YEARS, latest - 1),
            )
        )
        both = now.join(before, on="fate", how="left").fill_null(0)
        found.append(both.with_columns(column=pl.lit(column), year=latest))
    share, usual = pl.col("share"), pl.col("earlier_share")
    jumped = (share > JUMP_RATIO * usual) & (share > usual + JUMP_MARGIN)
    return validated("audit_jumps", pl.concat(found).filter(jumped, pl.col("fate") != "kept"))


def audit_warnings(jumped: pl.DataFrame, not_applied: Sequence[str]) -> Iterator[Diagnostic]:
    """Warn of the rules whose share jumps, and of those that the source cannot support."""
    for row in jumped.unique("fate", keep="first", maintain_order=True).iter_rows(named=True):
        yield warning(
            "rule_share_jumps",
            "The rule {fate} took {share:.1%} of {column} in {year}, against {earlier_share:.1%} "
            "in the years before.",
            **row | {"fate": named(row["fate"]), "column": named(row["column"])},
        )
    if not_applied:
        yield warning(
            "rules_not_applied",
            "These rules are not applied, as a drag extract cannot support them: {rules:50}.",
            rules=list(map(named, not_applied)),
        )
