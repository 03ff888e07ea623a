"""The audit and index tables as one workbook."""

from collections.abc import Mapping
from io import BytesIO
from pathlib import Path

import polars as pl
from xlsxwriter import Workbook

# Longer tables are for programs, and are in their CSV files.
MAX_ROWS = 50_000
# The most that a cell of Excel holds.
MAX_CHARACTERS = 32_767
CUT_MARK = "... (the CSV file has the whole text)"
COLUMN_PIXELS = 150


def _fitted(frame: pl.DataFrame) -> pl.DataFrame:
    """Cut each text that is too long for a cell, and say so at its end."""
    text = pl.col(pl.String)
    cut = text.str.head(MAX_CHARACTERS - len(CUT_MARK)) + CUT_MARK
    return frame.with_columns(
        pl.when(text.str.len_chars() > MAX_CHARACTERS).then(cut).otherwise(text)
    )


def write_workbook(tables: Mapping[str, pl.DataFrame], path: Path) -> None:
    file = BytesIO()
    with Workbook(file, {"in_memory": True, "nan_inf_to_errors": True}) as book:
        for name, frame in sorted(tables.items()):
            sheet = book.add_worksheet(name)
            # The workbook's own options would still let text such as {=A1} become a formula.
            sheet.add_write_handler(str, lambda s, *cell: s.write_string(*cell))
            if frame.height > MAX_ROWS:
                sheet.write(0, 0, f"{frame.height:,} rows: see {name}.csv")
                continue
            _fitted(frame).write_excel(
                book,
                sheet,
                dtype_formats={dtype: "General" for dtype in frame.dtypes if dtype.is_numeric()},
                header_format={"bold": True, "bottom": 1},
                column_widths=COLUMN_PIXELS,
                freeze_panes=(1, 0),
            )
    path.write_bytes(file.getvalue())
