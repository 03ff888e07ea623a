"""The words of a company's or a vessel's statement, for the terminal and the workbook alike."""

import polars as pl

from ..audit.explain.statement import Statement

WITHHELD = "withheld"
FLEET_NOTE = (
    "A record counts under the first rule that it meets. The fleet is all of the run's records in "
    "the same years. The fleet's share is withheld, or its row left out, where it could disclose "
    "the data of one other company."
)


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
