"""The words of a company's or a vessel's statement, for the terminal and the workbook alike."""

import polars as pl

from ..audit.explain.statement import Statement
from .fate_words import FATE_TITLES

WITHHELD = "withheld"
FLEET_NOTE = (
    "A record counts under the first rule that it meets. The fleet is all of the run's records in "
    "the same years. The fleet's share is withheld, or its row left out, where only one other "
    "company contributes to it. A share to which several contribute may be withheld too, so that "
    "the first cannot be found by subtraction."
)
EFFECT_NOTE = (
    "Exclusion only leaves a record out of the analysis of catch rates, which gives the index of "
    "catch per unit effort (CPUE). It removes nothing from the company's recorded catch, and does "
    "not in itself mean that the record is wrong."
)


def rule_rows(statement: Statement) -> pl.DataFrame:
    """Return the totals by rule in words, and a row for what the fleet's shown shares leave over.

    That row discloses nothing, because the reader could work it out from the others.
    """
    rules = statement.rules.with_columns(pl.col("fate").replace(FATE_TITLES))
    fleet = rules.select("^fleet_.*$")
    # If the fleet has no hake at all, its shares are all 0 and nothing is left over.
    rest = pl.DataFrame(
        {s.name: abs(1.0 - float(s.sum())) if s.has_nulls() or s.sum() else 0.0 for s in fleet}
    )
    if max(rest.row(0)) < 1e-9:
        return rules
    rest = rest.with_columns(
        **dict.fromkeys(("drags", "hake_kg", "drag_share", "hake_share"), 0),
        fate=pl.lit("Rest of the fleet's total"),
        meaning=pl.lit("the fleet's shares that are withheld or left out above, taken together"),
    )
    return pl.concat([rules, rest], how="diagonal_relaxed")


def subject(statement: Statement) -> str:
    """Name the company or the vessel, with the years that the statement covers."""
    span = sorted({*statement.years[:1], *statement.years[-1:]})
    years = f", {' to '.join(map(str, span))}" if span else ""
    return f"{statement.kind.capitalize()} {statement.code}{years}"


def outcome(statement: Statement) -> str:
    """Say how many of the drags and how much of the hake were excluded."""
    rules = statement.rules
    excluded = rules.filter(pl.col("fate") != "kept")
    if statement.trips.is_empty():
        return f"Nothing was excluded. Drags kept: {rules['drags'].sum():,}."
    text = (
        f"The rules excluded {excluded['drags'].sum():,} of its {rules['drags'].sum():,} drags "
        f"({excluded['drag_share'].sum():.1%}), and {excluded['hake_kg'].sum() / 1000:,.1f} t of "
        f"its {rules['hake_kg'].sum() / 1000:,.1f} t of hake ({excluded['hake_share'].sum():.1%})."
    )
    if late := rules.filter(fate="after_data_year")["drags"].sum():
        text += f" The last data year accounts for {late:,} of those drags, which were too recent."
    return text
