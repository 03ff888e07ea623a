"""Refuses a table whose title, heading, row of units or footnote states a unit not its column's."""

import re
from collections.abc import Iterator
from math import isclose

from ...schemas.errors import refusal
from ...schemas.layouts.table import unit_of
from ...schemas.units import UNITS, unit_name
from .request import Request

_KG = UNITS["kg"]
_MASS_WORDS = {
    r"kilo-?ton(?:ne)?s?|ktons?": _KG["kt"],
    r"(?:metric )?ton(?:ne)?s?": _KG["tonnes"],
    r"kilo(?:gram(?:me)?)?s?|kgs?": _KG["kg"],
    r"gram(?:me)?s?": _KG["g"],
    r"pounds?|lbs?": _KG["pounds"],
}
# These have other meanings too, so they count only where a unit is expected.
_MASS_SYMBOLS = r"kt|mt|(?-i:t|g)|t(?=[)\]]|$)"
_UNIT_EXPECTED = r"(?:^|[\t;|(\[=]|(?<!\d),|\bin |: ?)\s*"
_SCALES = {
    rf"thousands?|(?<!\d)['‘’]000|(?:{_UNIT_EXPECTED}|[x×] ?)(?:1[ ,]?000|000|10\^3|10³)": 1e3,
    rf"millions?|(?:{_UNIT_EXPECTED}|[x×] ?)(?:10\^6|10⁶)": 1e6,
    rf"hundreds?|(?:{_UNIT_EXPECTED}|[x×] ?)100": 1e2,
}
_MASS = re.compile(
    rf"(?i)(?<![^\W\d])(?<!_)(?:{'|'.join(_MASS_WORDS)}|(?P<symbol>{_MASS_SYMBOLS}))"
    # A catch rate or a density, such as kg/min, says nothing about the unit of a mass.
    r"(?![\w'’-]|\.\w|(?: ?/ ?| per | )(?:min|minute|h|hr|hour|km|nm|ha|m|square)[2²]?\b)"
)
# What comes before an amount, such as "under 500 g", or before a unit that no longer applies.
_NOT_THE_UNIT = r"(?:\d(?<!\b(?:19|20)\d\d)|\b(?:not|not in|from|than|instead of))\s*$"


def masses_stated(text: str) -> Iterator[float]:
    """Yield the size in kg of each unit of mass that a text states, such as 1000 for "'000 kg"."""
    for match in _MASS.finditer(text):
        before, word = text[: match.start()], match[0]
        scales = (n for s, n in _SCALES.items() if re.search(rf"(?i)(?:{s})s?( of)?\s*$", before))
        if (scale := next(scales, 1)) == 1 and (
            re.search(f"(?i){_NOT_THE_UNIT}", before)
            or (match["symbol"] and not re.search(f"(?i){_UNIT_EXPECTED}$", before))
        ):
            continue
        sizes = (kg for spelling, kg in _MASS_WORDS.items() if re.fullmatch(spelling, word.lower()))
        yield scale * (_KG[unit_name(word)] if match["symbol"] else next(sizes))


def _sizes_stated(text: str, column: str, *, is_its_own: bool) -> list[float]:
    """List the units that a text states for a column, as multiples of the column's own unit.

    A text that does not stand under the column must name it, as "Depths in feet" does, unless the
    column is a mass, which goes by too many names.
    """
    sizes = UNITS.get(unit_of(column), {})
    if "kg" in sizes:
        return [kg * sizes["kg"] for kg in masses_stated(text)]
    if is_its_own:
        units = [re.split(r"[(\[]|\bin ", text.lower())[-1].strip(" )]")]
    else:
        pattern = (
            rf"(?i)\b{re.escape(column.partition('_')[0])}[\w ]{{0,20}}?(?:\bin |[(\[])([\w²^/]+)"
        )
        units = re.findall(pattern, text)
    return [sizes[name] for name in map(unit_name, units) if name in sizes]


def refuse_other_unit(
    text: str, place: str, column: str, label: str, request: Request, *, is_its_own: bool = False
) -> None:
    """Refuse text that states another unit for a column, unless the config gives one."""
    if column in request.mapping.units:
        return
    for size in _sizes_stated(text, column, is_its_own=is_its_own):
        if isclose(size, 1):
            continue
        sizes, setting = UNITS[unit_of(column)], f"tables.{request.table.name}.units.{column}"
        own, stated = (next((u for u in sizes if isclose(sizes[u], n)), None) for n in (1, size))
        remedy = f'set {setting} = "{stated}"' if stated else "convert it in a query"
        cause = (
            f"{place} says {text.strip()[:120]}, and {column} is in {unit_of(column)}; {remedy}. "
            f'If the values are already in {unit_of(column)}, set {setting} = "{own}"'
        )
        raise refusal(label, column, cause)
