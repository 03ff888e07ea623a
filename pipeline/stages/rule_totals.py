"""Adds up the audit by exclusion rule, in tonnes and as shares."""

import polars as pl

from ...report.fate_words import FATE_TITLES
from ...schemas.models import validated
from ...schemas.vocabulary import FATES


def _share(part: pl.Expr, whole: pl.Expr) -> pl.Expr:
    # A sum can differ in its last bit from its only term.
    return (part / whole).fill_nan(0).clip(0, 1)


def _fates_in_order(audit: pl.DataFrame) -> pl.DataFrame:
    fates = pl.DataFrame({"fate": list(FATES), "fate_title": [FATE_TITLES[f] for f in FATES]})
    return fates.join(audit, on="fate", how="semi", maintain_order="left")


def exclusions_by_year(audit: pl.DataFrame) -> pl.DataFrame:
    """Return the hake and drags of every fate in every year, with zeros where it has none."""
    years = audit.select("year").unique().sort("year", nulls_last=True)
    every = _fates_in_order(audit).join(years, how="cross", maintain_order="left_right")
    rows = every.join(
        audit, on=["fate", "year"], how="left", nulls_equal=True, maintain_order="left"
    ).with_columns(pl.col("drags").fill_null(0), hake_t=pl.col("hake_kg").fill_null(0) / 1000)
    hake, drags = pl.col("hake_t"), pl.col("drags")
    table = rows.with_columns(
        hake_share=_share(hake, hake.sum().over("year")),
        drag_share=_share(drags, drags.sum().over("year")),
        all_years_t=hake.sum().over("fate"),
        all_years_share=_share(hake.sum().over("fate"), hake.sum()),
    )
    return validated("exclusions_by_year", table, sort=False)


def removed_by_rule(audit: pl.DataFrame, last_year: int) -> pl.DataFrame:
    """Return the drags and hake that each rule removes up to `last_year`, and the years covered.

    Hake with no date counts too, because no rule can place it after the last year.
    """
    year = pl.col("year")
    covered = audit.filter(year.is_null() | (year <= last_year))
    first, last = covered.select(first=year.min(), last=year.max()).row(0)
    years = f"{first}" if first == last else f"{first} to {last}"
    if covered.filter(year.is_null())["hake_kg"].sum() > 0:
        years += " and undated records"
    totals = covered.group_by("fate").agg(pl.sum("drags"), removed_t=pl.sum("hake_kg") / 1000)
    removed = pl.col("removed_t").fill_null(0)
    return (
        pl.DataFrame({"fate": list(FATES)})
        .join(totals, on="fate", how="left", maintain_order="left")
        .with_columns(
            pl.col("drags").fill_null(0),
            removed,
            removed_share=_share(removed, removed.sum()),
            removed_years=pl.lit(years),
        )
        .filter(~pl.col("fate").is_in(["kept", "after_data_year"]))
    )
