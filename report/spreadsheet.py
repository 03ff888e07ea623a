"""The audit and index tables as one workbook."""

from collections.abc import Mapping
from io import BytesIO
from pathlib import Path

import polars as pl
from xlsxwriter import Workbook

# Longer tables are for programs, and are in their CSV files.
MAX_ROWS = 50_000


def write_workbook(tables: Mapping[str, pl.DataFrame], path: Path) -> None:
    file = BytesIO()
    with Workbook(file, {"in_memory": True, "default_date_format": "yyyy-mm-dd"}) as book:
        heading = book.add_format({"bold": True, "bottom": 1})
        for name, frame in sorted(tables.items()):
            sheet = book.add_worksheet(name)
            # Text is written as text, so that no cell of the user's can become a formula.
            sheet.add_write_handler(str, lambda s, *cell: s.write_string(*cell))
            if frame.height > MAX_ROWS:
                sheet.write(0, 0, f"{frame.height:,} rows: see {name}.csv")
                continue
            sheet.write_row(0, 0, frame.columns, heading)
            for number, column in enumerate(frame.iter_columns()):
                sheet.write_column(1, number, column.to_list())
                width = 22 if column.dtype == pl.String else max(12, len(column.name) + 2)
                sheet.set_column(number, number, width)
            sheet.freeze_panes(1, 0)
    path.write_bytes(file.getvalue())
