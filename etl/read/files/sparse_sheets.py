"""Refuses a sheet that has a stray cell far from its table, before the workbook library opens it.

fastexcel allocates every cell up to the furthest one, and aborts Python if they do not fit in
memory. It cannot be asked for a sheet's extent first, so `sheet_xml.py`, `ods.py` and `xls.py` each
find the positions of the filled cells from the file itself.
"""

from collections.abc import Iterable

import polars as pl
from xlsxwriter.utility import xl_rowcol_to_cell

from ....schemas.errors import refusal

# A sheet is refused if it spans more cells than this, and fewer than one in fifty hold anything.
ANY_SHEET_CELLS, SPARSEST = 5_000_000, 50


def cell_frame(positions: Iterable[tuple[int, int]]) -> pl.DataFrame:
    return pl.DataFrame(list(positions), {"row": pl.Int64, "column": pl.Int64}, orient="row")


def refuse_sparse(cells: pl.DataFrame, where: str) -> None:
    """Refuse a sheet that is nearly all empty. `cells` has each filled row and column, from 0."""
    if cells.is_empty():
        return
    rows, columns = cells.select(pl.all().max() + 1).row(0)
    if rows * columns > max(ANY_SHEET_CELLS, SPARSEST * cells.height):
        ends = {cells.row(cells[axis].arg_max() or 0) for axis in cells.columns}
        far = " and ".join(xl_rowcol_to_cell(*cell) for cell in sorted(ends))
        cause = f"reaches to {far}, and is nearly all empty; delete what lies outside the table"
        raise refusal(where, "", cause)
