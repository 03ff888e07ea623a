"""The section on what differs between two runs, and the part of it that commands print."""

from collections.abc import Callable, Iterator
from functools import partial

import polars as pl

from ...schemas.stage_result import Tables
from ...schemas.words import column_words, series_words, table_words
from ..advice.words import limit_words
from ..blocks import Block, Figure, Paragraph, Section, Table, with_content
from ..display import View, short, signed, view
from ..fate_words import fate_title
from ..setting_words import setting_words
from .content import Content

YEAR = ("Year", "d")
# A smaller revision would be shown as 0.00%.
LEAST_REVISION = 5e-5
MOST_REVISIONS = 20
DETAILS = "Differences in detail"
NONE_SINCE_LAST_YEAR = "No record differs in the years that the previous run used."


def _columns(names: str) -> str:
    return ", ".join(map(column_words, names.split(", ")))


def _since_last_year(table: pl.DataFrame) -> View | None:
    return view(
        table,
        cause="Step",
        change_in_tac_t=("Change (t)", signed),
        unconstrained_t=("Before limits (t)", ",.0f"),
        tac_t=("TAC (t)", ",.0f"),
    )


def _tacs(table: pl.DataFrame) -> View | None:
    return view(
        table,
        run="Run",
        year=YEAR,
        j_paradoxus=("J of M. paradoxus", ".4f"),
        j_capensis=("J of M. capensis", ".4f"),
        unconstrained_t=("Before limits (t)", ",.0f"),
        tac_t=("TAC (t)", ","),
        limit=("Limit", limit_words),
    )


def _tac_moves(table: pl.DataFrame) -> View | None:
    return view(
        table,
        cause=("Cause", series_words),
        old_j=("Old J", ".4f"),
        new_j=("New J", ".4f"),
        change_in_j=("Move in the species' J", "+.4f"),
        change_in_tac_t=("Move in the TAC (t)", signed),
    )


def _largest_revisions(table: pl.DataFrame) -> View | None:
    size = pl.col("revision").abs()
    return view(
        table.filter(size >= LEAST_REVISION).sort(size, descending=True).head(MOST_REVISIONS),
        series=("Series", series_words),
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
        table=("Table", table_words),
        year=YEAR,
        old_rows=("Old rows", ","),
        **{name: (name.capitalize(), ",") for name in counts},
        edited_columns=("Edited columns", _columns),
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
        fate=("Fate", fate_title),
        change_in_drags=("Drags", "+,"),
        change_in_effort_min=("Effort (min)", "+,.0f"),
        change_in_hake_kg=("Hake (kg)", "+,.0f"),
    )


# The view and the caption of each table, by the table's name.
TABLES: dict[str, tuple[Callable[[pl.DataFrame], View | None], str]] = {
    "since_last_year": (_since_last_year, "Since last year"),
    "tacs": (_tacs, "The two TACs"),
    "changed_records": (_changed_records, "Input tables that differ"),
    "changed_surveys": (_changed_surveys, "Edits to the survey tables"),
    "changed_corrections": (_changed_corrections, "Corrections that differ"),
    "changed_settings": (_changed_settings, "Settings that differ"),
    "tac_moves": (_tac_moves, "The move in the TAC, by series"),
    "series_revisions": (_largest_revisions, "The largest revisions"),
    "changed_drags": (partial(_counts_by_year, heading="Drags"), "Drags that differ"),
    "changed_landings": (partial(_counts_by_year, heading="Landings"), "Landings that differ"),
    "changed_products": (
        partial(view, product_code="Product", edited_columns=("What differs", _columns)),
        "Products that differ",
    ),
    "audit_changes": (_audit_changes, "Changes in the audit, new less old"),
    "changed_inputs": (
        partial(view, table="Table", old="Old: size and hash", new="New: size and hash"),
        "Inputs that differ",
    ),
}


def table(tables: Tables, name: str, note: str = "", if_empty: str = "") -> Block:
    """Show one of `TABLES` if the comparison has it, or say `if_empty` if it has no rows."""
    view_of, caption = TABLES[name]
    if name not in tables:
        return Table(None)
    if if_empty and tables[name].is_empty():
        return Paragraph(if_empty)
    return Table(view_of(tables[name]), caption, note)


def _settings_in_brief(names: list[str]) -> str:
    """Count the settings that differ, and name those of the method, which have titles."""
    if not names:
        return "No setting differs."
    titles = [setting_words(name) for name in names if setting_words(name) != name]
    including = f", including: {'; '.join(dict.fromkeys(titles))}" if titles else ""
    return f"The appendix “{DETAILS}” lists the settings that differ{including}."


def _details(tables: Tables) -> Iterator[Section]:
    """Yield the differences that are given by their keys and codes, if there are any."""
    names = ("changed_surveys", "changed_corrections", "changed_settings", "changed_inputs")
    if blocks := list(with_content(table(tables, name) for name in names)):
        yield Section("differences", DETAILS, blocks, closed=True)


def _differences(tables: Tables, is_since_last_year: bool) -> Iterator[Block]:
    note = (
        "Rows are matched by their content where their ids have changed. "
        "Masses are as recorded, before raising."
    )
    if is_since_last_year:
        note += " Only the years that the previous run used are compared."
    none_differs = NONE_SINCE_LAST_YEAR if is_since_last_year else "No record differs."
    yield table(tables, "changed_records", note, none_differs)
    if "changed_settings" in tables:
        yield Paragraph(_settings_in_brief(tables["changed_settings"]["setting"].to_list()))
    yield table(tables, "tac_moves", "The parts add up to the difference between the two TACs.")
    yield Figure("comparison")
    yield table(
        tables,
        "series_revisions",
        "Each fit of the CPUE model revises earlier years a little, even if their records have "
        "not changed.",
    )
    yield table(
        tables,
        "changed_drags",
        "A change of fate is that of a drag which was not edited itself.",
    )
    if "changed_drags" in tables and tables["changed_drags"].height:
        yield Paragraph("changed_drags.parquet lists them by id.", "aside")
    yield table(tables, "changed_landings", "A changed landing rescales its drags.")
    yield table(tables, "changed_products")
    yield table(tables, "audit_changes")
    if "changed_inputs" in tables:
        differing = ", ".join(map(table_words, tables["changed_inputs"]["table"]))
        yield Paragraph(f"These inputs differ: {differing}." if differing else "No input differs.")


def sections(content: Content) -> Iterator[Section]:
    tables = content.tables
    if "since_last_year" in tables:
        steps = Paragraph(
            "The steps below lead from the previous run's TAC to this one, and each changes one "
            "thing. “Changed method” works the previous TAC again from the previous data, with "
            "this run's settings and rule. “Revised data” then puts in this run's data for the "
            "same years, with their late returns and corrections. “New data” adds the later "
            "years, and moves the rule's recent years on. The changes add up to the change in "
            "the TAC."
        )
        blocks = [steps, table(tables, "since_last_year")]
        blocks += _differences(tables, is_since_last_year=True)
        yield Section("comparison", "Since last year", blocks)
        yield from _details(tables)
    elif content.manifest["command"] == "compare":
        blocks = [table(tables, "tacs"), *_differences(tables, is_since_last_year=False)]
        if not content.settings["anonymise"]:
            blocks.insert(0, Paragraph(f"This compares {content.manifest['source']}.", "aside"))
        yield Section("comparison", "What changed", blocks)
        yield from _details(tables)
