"""Reads a list of values as one column of a source table."""

import polars as pl

from hakeomp.etl.read.single_table import read_table
from hakeomp.schemas.layouts.table import Table
from hakeomp.schemas.settings.reading import Reading


def read(kind, values, beside=(), **settings):
    """The values of one column, read beside an optional column of numbers."""
    table = Table("t", "row", (), ("x", "y"), ("x",), ("y",), kinds={"x": kind, "y": "number"})
    frame = pl.DataFrame(
        {"x": values, "row": range(len(values))} | ({"y": beside} if beside else {})
    )
    return read_table(table, frame, Reading(**settings), [])["x"].to_list()
