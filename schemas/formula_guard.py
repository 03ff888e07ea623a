"""Keeps a spreadsheet from running a user's text in a CSV file as a formula, and undoes that.

A cell or header that starts like a formula is written with an apostrophe before it. The reader
removes that apostrophe, so a name such as `=A1` survives being written and read again.
"""

from collections.abc import Callable

import polars as pl

_FORMULA_START = r"^'*\s*[=+\-@]"
# A dash, or a level that starts with a signed number, such as the cell -35:a of an interaction.
_SIGNED_LABEL = r"^\s*[+-]([+-]*\s*$|\.?\d)"
_SUM_CALL_OR_LINK = r"^\s*[+-][\d.]+([eE][+-]?\d+)?[%\s]*[-+*/^&=<>]|\w\s*\(|[|!]"


def _needs_guard(text: pl.Expr) -> pl.Expr:
    # A name that already has apostrophes before a formula gets one more. Otherwise the reader
    # could not tell the name's own apostrophe from the guard.
    bare = text.str.strip_chars_start("'")
    is_number = bare.cast(pl.Float64, strict=False).is_not_null()
    is_label = bare.str.contains(_SIGNED_LABEL) & ~bare.str.contains(_SUM_CALL_OR_LINK)
    return text.str.contains(_FORMULA_START) & ~is_number & ~is_label


def _add_guard(text: pl.Expr) -> pl.Expr:
    return pl.when(_needs_guard(text)).then("'" + text).otherwise(text)


def _remove_guard(text: pl.Expr) -> pl.Expr:
    return pl.when(_needs_guard(text)).then(text.str.strip_prefix("'")).otherwise(text)


def _applied(change: Callable[[pl.Expr], pl.Expr], frame: pl.DataFrame) -> pl.DataFrame:
    """Apply a change of text to a frame's headers and to its columns of text."""

    def changed(text: pl.Series) -> pl.Series:
        text = text.cast(pl.String)
        # Most columns have nothing like a formula, and the full test is slow to set up.
        if not text.str.contains(_FORMULA_START).any():
            return text
        return text.to_frame("text").select(change(pl.col("text"))).to_series()

    headers = changed(pl.Series(frame.columns, dtype=pl.String))
    columns = [
        changed(column)
        if column.dtype.base_type() in (pl.String, pl.Categorical, pl.Enum)
        else column
        for column in frame.iter_columns()
    ]
    return pl.DataFrame(dict(zip(headers, columns, strict=True)))


def guard_formulas(frame: pl.DataFrame) -> pl.DataFrame:
    """Put an apostrophe before each header and cell that a spreadsheet would run as a formula."""
    return _applied(_add_guard, frame)


def unguard_formulas(frame: pl.DataFrame) -> pl.DataFrame:
    """Remove the apostrophes that `guard_formulas` added, and no others."""
    return _applied(_remove_guard, frame)
