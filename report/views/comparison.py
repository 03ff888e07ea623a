"""The tables that show what differs between two runs, in the report and in the terminal."""

from collections.abc import Callable
from functools import partial

import polars as pl

from ...schemas.display import View, short, view

YEAR = ("Year", "d")
# A smaller revision would be shown as 0.00%.
LEAST_REVISION = 5e-5
MOST_REVISIONS = 20


def _signed(mass_t: float) -> str:
    return f"{mass_t:+,.0f}" if round(mass_t) else "0"


def _since_last_year(table: pl.DataFrame) -> View | None:
    return view(
        table,
        cause="Step",
        change_in_tac_t=("Change (t)", _signed),
        unconstrained_t=("Before limits (t)", ",.0f"),
        tac_t=("TAC (t)", ",.0f"),
    )


def _tacs(table: pl.DataFrame) -> View | None:
    return view(
        table,
        run="Run",
        year=YEAR,
        j_paradoxus=("J paradoxus", ".4f"),
        j_capensis=("J capensis", ".4f"),
        unconstrained_t=("Before limits (t)", ",.0f"),
        tac_t=("TAC (t)", ","),
        limit="Limit",
    )


def _tac_moves(table: pl.DataFrame) -> View | None:
    return view(
        table,
        cause="Cause",
        old_j=("Old J", ".4f"),
        new_j=("New J", ".4f"),
        change_in_j=("Move in the species' J", "+.4f"),
        change_in_tac_t=("Move in the TAC (t)", _signed),
    )


def _largest_revisions(table: pl.DataFrame) -> View | None:
    size = pl.col("revision").abs()
    return view(
        table.filter(size >= LEAST_REVISION).sort(size, descending=True).head(MOST_REVISIONS),
        series="Series",
        year=YEAR,
        old=("Old", ".4g"),
        new=("New", ".4g"),
        revision=("Revision on the common scale", "+.2%"),
    )


def _changed_records(table: pl.DataFrame) -> View | None:
    if "verdict" in table.columns:
        # A long table is cut short, so what needs looking into comes first.
        table = table.sort(pl.col("verdict") != "revised", ~pl.col("in_rule"), maintain_order=True)
    counts = ("added", "removed", "edited", "renumbered")
    return view(
        table.with_columns(pl.col(counts).replace(0, None)),
        table="Table",
        year=YEAR,
        old_rows=("Old rows", ","),
        **{name: (name.capitalize(), ",") for name in counts},
        edited_columns="Edited columns",
        old_mass_t=("Old mass (t)", ",.1f"),
        new_mass_t=("New mass (t)", ",.1f"),
        verdict="Verdict",
        in_rule="Rule reads it",
    )


def _changed_surveys(table: pl.DataFrame) -> View | None:
    """Show the edited values. The counts of rows added and removed are in `changed_records`."""
    return view(
        table.filter(change="edited"),
        30,
        table="Table",
        year=YEAR,
        key="Row",
        column="Column",
        old_value="Old",
        new_value="New",
    )


def _changed_corrections(table: pl.DataFrame) -> View | None:
    return view(
        table,
        change="Change",
        table="Table",
        key="Row",
        column="Column",
        new_value="New value",
        reason="Reason",
    )


def _changed_settings(table: pl.DataFrame) -> View | None:
    # A replaced table of coefficients runs to thousands of characters.
    value = partial(short, most=120)
    return view(table, setting="Setting", old=("Old", value), new=("New", value))


def _counts_by_year(table: pl.DataFrame, heading: str) -> View | None:
    counts = table.group_by("year", "change").agg(count=pl.len()).sort("year", "change")
    return view(counts, year=YEAR, change="Change", count=(heading, ","))


def _audit_changes(table: pl.DataFrame) -> View | None:
    return view(
        table,
        year=YEAR,
        fate="Fate",
        change_in_drags=("Drags", "+,"),
        change_in_effort_min=("Effort (min)", "+,.0f"),
        change_in_hake_kg=("Hake (kg)", "+,.0f"),
    )


# The view of each table, by the table's name.
VIEWS: dict[str, Callable[[pl.DataFrame], View | None]] = {
    "since_last_year": _since_last_year,
    "tacs": _tacs,
    "tac_moves": _tac_moves,
    "series_revisions": _largest_revisions,
    "changed_records": _changed_records,
    "changed_surveys": _changed_surveys,
    "changed_corrections": _changed_corrections,
    "changed_settings": _changed_settings,
    "changed_inputs": partial(
        view, table="Table", old="Old: size and hash", new="New: size and hash"
    ),
    "changed_drags": partial(_counts_by_year, heading="Drags"),
    "changed_landings": partial(_counts_by_year, heading="Landings"),
    "changed_products": partial(view, product_code="Product", edited_columns="What differs"),
    "audit_changes": _audit_changes,
}
