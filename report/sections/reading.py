"""The section on what was read from the source."""

from collections.abc import Iterator

import polars as pl

from ...schemas.errors import listed
from ...schemas.stage_result import Tables
from ..blocks import Block, Bullets, Heading, Paragraph, Section, Table
from ..display import View, short, view
from .content import Content

# The commonest codes of each column are listed, and the others are added together.
MOST_CODES = 25
UNMAPPED = "UNMAPPED"


def _number(column: str) -> pl.Expr:
    value = pl.col(column)
    rounded = pl.when(value.abs() >= 1000).then(value.round()).otherwise(value.round_sig_figs(4))
    return rounded.cast(pl.String).str.strip_suffix(".0")


def percent(share: float) -> str:
    """Format a share so that a few rows among millions do not pass for none."""
    return "<0.1%" if 0 < share < 0.001 else f"{share:.1%}"


def _first_of_run(column: str, *within: str) -> pl.Expr:
    """Show a value only in the first of the rows that repeat it, and a space in the others."""
    is_first = pl.struct(column, *within).is_first_distinct()
    return pl.when(is_first).then(pl.col(column)).otherwise(pl.lit(" "))


def with_ranges(columns: pl.DataFrame) -> pl.DataFrame:
    """Put the `unit`, `range` and `typical` value of each row of `columns_read` into words."""
    return columns.with_columns(
        unit=pl.coalesce(pl.format("{} (from {})", "unit", "source_unit"), "unit"),
        range=pl.coalesce(
            pl.format("{} to {}", _number("minimum"), _number("maximum")),
            pl.format("{} to {}", "first_date", "last_date"),
            pl.format("{} distinct", "distinct_values"),
        ),
        typical=_number("typical"),
    )


def _columns(columns: pl.DataFrame) -> View | None:
    """Format `columns_read`."""
    shown = with_ranges(columns).with_columns(
        table=_first_of_run("table"), source_table=_first_of_run("source_table", "table")
    )
    return view(
        shown,
        shown.height,
        table="Table",
        source_table=("From", short),
        column="Column",
        source_column=("Source column", short),
        unit="Unit",
        range="Range",
        typical="Median",
        missing_share=("Missing", percent),
    )


def _with_rare_codes_added_up(codes: pl.DataFrame) -> pl.DataFrame:
    group = ("table", "column")
    is_rare = pl.int_range(pl.len()).over(group) >= MOST_CODES
    numbered = codes.with_row_index("order")
    rest = (
        numbered.filter(is_rare)
        .group_by(*group, "share_of", "unmapped")
        .agg(pl.min("order"), pl.sum("share"), source_value=pl.format("{} more", pl.len()))
    )
    return pl.concat([numbered.filter(~is_rare), rest], how="diagonal").sort("order")


def codes_view(codes: pl.DataFrame) -> View | None:
    """Format `codes_read`. The last column says UNMAPPED where a code should be checked."""
    shown = _with_rare_codes_added_up(codes).with_columns(
        table=_first_of_run("table"),
        column=_first_of_run("column", "table"),
        source_value=pl.col("source_value").fill_null("(empty)"),
        share_of=pl.format("of {}", "share_of"),
        status=pl.when("unmapped").then(pl.lit(UNMAPPED)).when("mapped").then(pl.lit("mapped")),
    )
    return view(
        shown,
        shown.height,
        table="Table",
        column="Column",
        source_value=("Source value", short),
        read_as=("Read as", short),
        counts_as="Counts as",
        share=("Share", percent),
        share_of=" ",
        status="Mapping",
    )


def unmapped_summary(codes: pl.DataFrame) -> list[str]:
    """Write a sentence for each column that has unmapped codes, with the setting that maps them."""
    columns = (
        codes.filter("unmapped")
        .group_by("table", "column", "share_of", "counts_as", maintain_order=True)
        .agg("source_value", pl.sum("share"))
    )
    return [
        f"{table}, {column}: no mapping for {listed(map(short, values))}, read as '{counts_as}' "
        f"({percent(share)} of the {share_of}). If that is wrong, "
        f"set tables.{table}.values.{column}."
        for table, column, share_of, counts_as, values, share in columns.rows()
    ]


def what_was_read(tables: Tables) -> Iterator[Block]:
    yield Table(
        _columns(tables["columns_read"]),
        "Columns read",
        "Ranges are in the package's units, after any corrections. Ids and vessel and company "
        "codes are only counted.",
    )
    yield Table(
        codes_view(tables["codes_read"]),
        "Codes read",
        "Each code is shown as the source has it, before any corrections.",
    )
    if unmapped := unmapped_summary(tables["codes_read"]):
        yield Heading("Unmapped codes", 2)
        yield Bullets(unmapped, "warnings")


def sections(content: Content) -> Iterator[Section]:
    if "columns_read" in content.tables:
        purpose = Paragraph(
            "These tables show how the source was understood. A column or code that is mapped "
            "wrongly in every year can give a plausible result, so check each unit, range and "
            "meaning against what you know."
        )
        yield Section(
            "reading", "What was read", [purpose, *what_was_read(content.tables)], closed=True
        )
