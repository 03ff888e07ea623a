"""What `check` prints of how a source was read. The report has the same at greater length."""

from collections.abc import Iterator

import polars as pl

from ...schemas.errors import listed
from ...schemas.stage_result import Tables
from ..blocks import Block, Bullets, Heading, Table
from ..display import View, cell, short
from ..sections.reading import MOST_CODES, UNMAPPED, percent, unmapped_summary, with_ranges

INDENT = "  "


def _columns(tables: Tables) -> Table:
    """List each table's size and origin, and below that the origin and range of each column."""
    sizes, rows = dict(tables["inputs"].select("table", "rows").rows()), []
    columns = with_ranges(tables["columns_read"])
    for (name,), own in columns.group_by("table", maintain_order=True):
        origins = listed(map(short, own["source_table"].drop_nulls().unique(maintain_order=True)))
        size = f", {sizes.pop(name):,} rows" if name in sizes else ""
        rows.append([f"{name}{size}{f', from {origins}' if origins not in ('', name) else ''}"])
        rows += [
            [
                INDENT + row["column"],
                cell(row["source_column"], short),
                " ".join(filter(None, [row["range"], row["unit"]])),
                cell(row["typical"]),
                cell(row["missing_share"], percent),
            ]
            for row in own.iter_rows(named=True)
        ]
    rows += [[f"{name}, {size:,} rows"] for name, size in sizes.items()]
    headings = ["Column", "Source column", "Range", "Median", "Missing"]
    shown = View(headings, [False, False, False, True, True], rows)
    return Table(shown, "Columns read, in the package's units and after any corrections")


def _code_rows(column: str, codes: pl.DataFrame) -> Iterator[list[str]]:
    """Yield a column's codes. One that is read alike in several tables has a share in each."""
    names = codes["table"].unique(maintain_order=True).to_list()
    title = f"{column} in {' and '.join(names)}"
    value, counts_as = pl.col("source_value"), pl.col("counts_as").fill_null("")
    as_written = value.eq_missing(pl.col("read_as")) & ((counts_as == "") | (counts_as == value))
    if codes.select((as_written.fill_null(False) & ~pl.col("unmapped")).all()).item():
        values = codes["source_value"].fill_null("(empty)").unique(maintain_order=True)
        yield [f"{title}, read as written: {listed(map(short, values), MOST_CODES)}"]
        return
    yield [f"{title}, by share of {codes['share_of'][0]}"]
    commonest_first = codes.sort("share", descending=True, maintain_order=True)
    alike = commonest_first.group_by(
        "source_value", "read_as", "counts_as", "unmapped", maintain_order=True
    )
    groups = alike.agg("table", "share").rows()
    for code, read_as, meant, unmapped, in_tables, shares in groups[:MOST_CODES]:
        meanings = [read_as if read_as != code or not meant else None, meant]
        meaning = ", ".join(dict.fromkeys(short(each) for each in meanings if each))
        share_in = dict(zip(in_tables, shares, strict=True))
        yield [
            INDENT + short("(empty)" if code is None else code),
            f"{meaning} {UNMAPPED}".strip() if unmapped else meaning,
            " ".join(f"{cell(share_in.get(name), percent) or '-':>6}" for name in names),
        ]
    if rarer := groups[MOST_CODES:]:
        yield [f"{INDENT}and {len(rarer):,} more codes"]


def what_was_read(tables: Tables) -> Iterator[Block]:
    yield _columns(tables)
    by_column = tables["codes_read"].group_by("column", "share_of", maintain_order=True)
    rows = [row for (column, _), codes in by_column for row in _code_rows(column, codes)]
    shown = View(["Source value", "Read as", "Share"], [False, False, True], rows)
    yield Table(shown, "Codes read, before any corrections")
    if unmapped := unmapped_summary(tables["codes_read"]):
        yield Heading("Unmapped codes", 2)
        yield Bullets(unmapped, "warnings")
