"""Reads numbers from text, in any of the ways that people and spreadsheets write them."""

import re

import polars as pl

SPACES = r"[\s\u{a0}\u{202f}\u{2009}'’]"
_SPACED = rf"^[+-]?\d{{1,3}}({SPACES}\d{{3}})+([.,]\d*)?$"
_THREE_DECIMALS = r"^(-?[1-9]\d{0,2}\.\d{3})$"
_OTHER = {".": ",", ",": "."}
AMBIGUOUS_MARK = "the mark could be a decimal or a thousands mark; set reading.decimal_mark"


def _pattern(mark: str) -> str:
    """Build the pattern of a number whose decimal mark is `mark`, with or without thousands."""
    whole = rf"(\d+|[1-9]\d{{0,2}}([{_OTHER[mark]}]\d{{3}})+)"
    return rf"^[+-]?({whole}([{mark}]\d*)?|[{mark}]\d+)([eE][+-]?\d+)?$"


def _tidy(text: pl.Series) -> pl.Series:
    """Replace a typographic minus sign, and remove spaces that separate thousands."""
    text = text.str.replace("−", "-", literal=True)
    return text.str.replace_all(SPACES, "").zip_with(text.str.contains(_SPACED), text)


def unambiguous_text(stored: pl.Series) -> pl.Series:
    """Add a 0 to stored numbers such as 1.234, whose decimals could pass for thousands."""
    # Few rows have three decimals, and finding them is far quicker than the pattern.
    rows = (stored.str.slice(-4, 1) == ".").arg_true()
    return stored.clone().scatter(rows, stored.gather(rows).str.replace(_THREE_DECIMALS, "${1}0"))


def stored_as_text(number: float) -> str:
    """Write one stored number with every digit, in the form that `unambiguous_text` gives."""
    return re.sub(_THREE_DECIMALS, r"\g<1>0", repr(number).removesuffix(".0"))


def unambiguous_numbers(text: pl.Series) -> pl.Series:
    """Read the values that are the same number with either decimal mark, and empty the rest."""
    text = text.str.replace("−", "-", literal=True).str.replace(",", ".", literal=True)
    ambiguous = text.str.contains(r"^[+-]?[1-9]\d{0,2}\.\d{3}$")
    return pl.select(pl.when(~ambiguous).then(text.cast(pl.Float64, strict=False))).to_series()


def as_typed(codes: pl.Series) -> pl.Series:
    """Remove the digits that single precision adds to a code, as in 1.600000023841858 for 1.6."""
    long = codes.str.contains(r"^\s*-?\d+[.,]\d{6,}\s*$")
    if not long.any():
        return codes
    number = unambiguous_numbers(codes.str.strip_chars())
    single = number.cast(pl.Float32)
    short = single.cast(pl.String)
    # Exporters give nine digits of a single or more, and any six digits come back from one.
    is_single = (single.cast(pl.Float64) - number).abs() <= 5e-9 * number.abs()
    was_typed = short.str.replace_all(r"^[-0.]+|\.", "").str.len_bytes() <= 6
    return short.zip_with((long & is_single & was_typed).fill_null(False), codes)


def marks_shown(text: pl.Series) -> set[str]:
    """Return the decimal marks of the values that can be read in only one way."""
    text = _tidy(text)
    fits = {mark: text.str.contains(_pattern(mark)) for mark in _OTHER}
    return {mark for mark in _OTHER if (fits[mark] & ~fits[_OTHER[mark]]).any()}


def read_numbers(
    text: pl.Series, shown: set[str], setting: str | None
) -> tuple[pl.Series, pl.Series]:
    """Return each value as a float, and the cause for each that cannot be read.

    1,234 and 1.234 can each be read in two ways. The setting decides, or else the marks that other
    values have `shown`. If neither does, the value is unreadable.
    """
    text = _tidy(text)
    readings = {
        mark: pl.when(pl.col("text").str.contains(_pattern(mark))).then(
            pl.col("text")
            .str.replace_all(_OTHER[mark], "", literal=True)
            .str.replace(",", ".", literal=True)
            .cast(pl.Float64, strict=False)
        )
        for mark in _OTHER
    }
    point, comma = readings["."], readings[","]
    has_comma = pl.col("text").str.contains(",", literal=True)
    if setting:
        two_ways = readings[setting]
    elif shown == {","}:
        # Among decimal commas, 1.234 is as likely typed by hand as grouped, unless others are.
        grouped = text.str.contains(r"\d\.\d{3}[.,]\d").any()
        two_ways = pl.when(has_comma | grouped).then(comma)
    elif shown == {"."}:
        two_ways = point
    else:
        two_ways = pl.when(~has_comma.any() & (not shown)).then(point)
    ambiguous = (point != comma).fill_null(False)
    # The plain cast reads NaN and inf, so that the table's model refuses them by name.
    plain = pl.col("text").cast(pl.Float64, strict=False)
    value = pl.when(ambiguous).then(two_ways).otherwise(pl.coalesce(point, comma, plain))
    why = pl.when(value.is_null() & pl.col("text").is_not_null()).then(
        pl.when(ambiguous).then(pl.lit(AMBIGUOUS_MARK)).otherwise(pl.lit("text in a number column"))
    )
    result = pl.DataFrame({"text": text}).select(value=value, why=why)
    return result["value"], result["why"]
