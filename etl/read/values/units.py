"""Converts a source column from the user's unit to the package's, positions included."""

import polars as pl

from ....schemas.units import UNITS
from .columns import Context, Parsed, as_text, read_column, trimmed, whole_numbers

# 3.15 hours must be 189 minutes, not a hair more, or a day could cross a limit.
_DIGITS = 13
# For each packed form of a position, the factor that turns it into ddmm.
_PACKED = {"ddmm": 1, "dd.mm": 100}
_NUMBER = r"[0-9]{1,2}(?:[.,][0-9]+)?"
_WRITTEN = (
    r"(?i)^(?<before>[-−NSEW]?)\s*(?<degrees>[0-9]{1,3}(?:[.,][0-9]+)?)"
    rf"(?:\s*[°º:\s]\s*(?<minutes>{_NUMBER})"
    rf"(?:\s*['′’:\s]\s*(?<seconds>{_NUMBER})\s*(?:[\"″”]|'')?|\s*['′’])?|\s*[°º])?"
    r"\s*(?<after>[NSEW]?)$"
)


def _joined(degrees: pl.Series, minutes: pl.Series, why: pl.Expr | pl.Series | None) -> Parsed:
    """Combine degrees and minutes as decimal degrees, and mark impossible combinations."""
    whole, part = pl.col("degrees"), pl.col("minutes")
    size = whole.abs() + part.abs() / 60
    # Within a degree of 0, the sign is on a -0 or on the minutes.
    negative = (1 / whole < 0) | ((whole == 0) & (part < 0))
    fault = (
        pl.when(part.abs() >= 60)
        .then(pl.lit("60 minutes or more"))
        .when((whole != whole.floor()) & (part != 0))
        .then(pl.lit("minutes beside degrees that have decimals"))
    )
    result = pl.DataFrame({"degrees": degrees, "minutes": minutes}).select(
        values=pl.when(fault.is_null()).then(pl.when(negative).then(-size).otherwise(size)),
        why=pl.coalesce(fault, why),
    )
    return Parsed(result["values"].round_sig_figs(_DIGITS), result["why"])


def read_position_pair(degrees: pl.Series, minutes: pl.Series, context: Context) -> Parsed:
    """Read decimal degrees from a column of degrees and a column of minutes."""
    whole, part = (read_column(column, "number", context) for column in (degrees, minutes))
    why = pl.coalesce(pl.lit(whole.why, pl.String), pl.lit(part.why, pl.String))
    return _joined(whole.values, part.values, why)


def _written(text: pl.Series, unit: str | None) -> pl.Series:
    """Read positions such as 34°20.5'S. West is negative, and N or S gives no sign."""
    degrees, minutes, seconds = (
        pl.col(name).str.replace(",", ".").cast(pl.Float64)
        for name in ("degrees", "minutes", "seconds")
    )
    negative = pl.concat_str("before", "after").str.contains("(?i)[-−W]")
    # A bare number is not recovered here: it was refused for its mark, and 34.20S may be dd.mm.
    bare = minutes.is_null() & (text.str.contains(r"^[-−\d.,\s]*$") | (unit in _PACKED))
    unsound = bare | (seconds >= 60) | (seconds.is_not_null() & (minutes % 1 != 0))
    parts = (
        text.str.extract_groups(_WRITTEN)
        .struct.unnest()
        .select(
            degrees=pl.when(~unsound.fill_null(False)).then(
                degrees * pl.when(negative).then(-1.0).otherwise(1.0)
            ),
            minutes=minutes.fill_null(0) + seconds.fill_null(0) / 60,
        )
    )
    return _joined(parts["degrees"], parts["minutes"], None).values


def read_position(column: pl.Series, unit: str | None, context: Context) -> Parsed:
    """Read decimal degrees from degrees, 3420.5 (ddmm), 34.205 (dd.mm) or text like 34°20.5'S."""
    values, why = read_column(column, "number", context)
    if unit in _PACKED:
        packed = (values * _PACKED[unit]).round(9)
        minutes = (packed.abs() % 100) * packed.sign()
        values, why = _joined(((packed - minutes) / 100).round(), minutes, why)
    if why is None or column.dtype.is_numeric():
        return Parsed(values, why)
    written = _written(trimmed(as_text(column), context.settings), unit)
    recovered = why.is_not_null() & written.is_not_null()
    why = pl.select(pl.when(~recovered).then(why)).to_series()
    return Parsed(written.zip_with(recovered, values), why)


def read_measure(
    column: pl.Series, kind: str, ours: str, theirs: str | None, context: Context
) -> Parsed:
    """Read a column of numbers in the unit `theirs`, and convert it to the unit `ours`."""
    if ours == "degrees":
        return read_position(column, theirs, context)
    size = UNITS[ours][theirs] if theirs else 1
    if size == 1:
        return read_column(column, kind, context)
    values, why = read_column(column, "number", context)
    converted = Parsed((values * size).round_sig_figs(_DIGITS), why)
    return whole_numbers(converted) if kind == "whole" else converted
