"""Tests whether a column's values could be one of our measured quantities, and in what unit."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from ...schemas.layouts.table import unit_of
from ...schemas.units import UNITS
from ..read.values.units import read_position
from .catalogue import MOSTLY, SampledColumn, SourceTable
from .matches import DISTINCTIVE, USUAL, Candidate
from .names import meanings_of, name_words
from .synonyms import ColumnSynonyms

# Numbers that old databases write for "not recorded".
_PLACEHOLDERS = [0.0, 999.0, 9999.0, 99999.0, -1.0, -9.0, -99.0, -999.0, -9999.0]
# The 10th percentile of a distinctive quantity is at least this share of its usual range's start.
_NARROW = 0.6
# With this many distinct values, it is no accident that none has 60 minutes or more.
_ENOUGH_VALUES = 30
# The method knows this code for a missing depth, but not after a change of unit.
NO_DEPTH = "999"


@lru_cache(maxsize=4096)
def _recorded(column: SampledColumn, is_position: bool) -> np.ndarray | None:
    """Return the sorted numbers without placeholders. A position may be written as 34°20.5'S."""
    numbers = column.numbers
    if numbers is None and is_position and column.text.str.contains(r"^\D?\s*\d+[°º: ]").any():
        numbers = read_position(column.text, None, column.context).values.drop_nulls()
        numbers = numbers if len(numbers) >= MOSTLY * len(column.text) else None
    if numbers is None:
        return None
    values = numbers.to_numpy()
    values = np.sort(values[~np.isin(values, _PLACEHOLDERS)])
    return values if len(values) else None


def _percentiles(numbers: np.ndarray) -> tuple[float, float]:
    """Return the 10th and the 90th percentile of sorted numbers."""
    tenth = len(numbers) // 10
    return float(numbers[tenth]), float(numbers[-1 - tenth])


def _within(value: float, limits: tuple[float, float] | None) -> bool:
    return limits is not None and limits[0] <= value <= limits[1]


def _is_sexagesimal(numbers: np.ndarray) -> bool:
    """Tell whether the two digits after the point look like minutes, as in 2.45 for 2 h 45 min."""
    whole, minutes = np.floor(numbers), (numbers % 1 * 100).round(6)
    varied = len(np.unique(minutes)) >= 6 and len(np.unique(numbers)) >= _ENOUGH_VALUES
    return (
        varied and len(np.unique(whole)) >= 3 and bool((minutes >= 60).sum() <= 0.01 * len(numbers))
    )


def _named_unit(name: str, sizes: dict[str, float]) -> str | None:
    """Return the unit that a name states. A lone letter counts only at the end, as in MASS_T."""
    words = name_words(name)
    stated = {
        unit
        for word in words
        if not word.abbreviated and (len(word.text) > 1 or word is words[-1])
        for unit in word.meanings & sizes.keys()
    }
    return stated.pop() if len(stated) == 1 else None


def _with_unit(
    found: Candidate, high: float, sizes: dict[str, float], spec: ColumnSynonyms
) -> Candidate | None:
    """Add the unit that the name or the 90th percentile shows. Return None if no unit fits."""
    stated = _named_unit(found.column, sizes)
    if stated and _within(high * sizes[stated], spec.possible):
        return replace(found, unit=stated if sizes[stated] != 1 else None)
    others = [unit for unit in spec.units if _within(high * sizes[unit], spec.usual)]
    if _within(high, spec.possible):
        unusual = others and not _within(high, spec.usual)
        found = replace(found, possible_unit=others[0] if unusual else None)
    elif len(others) == 1:
        found = replace(found, unit=others[0])
    else:
        return None
    if stated:
        return replace(found, doubt=f"its name says {stated}, but its values do not fit that")
    return found


def _minutes_beside(table: SourceTable, degrees: str, ours: str, unit: str) -> list[str]:
    """Find the columns whose names are that of a column of degrees, with `unit` for the degrees."""

    def others(name: str) -> set[str]:
        units = {"degrees", "minutes", "seconds"}
        return {w.text for w in name_words(name) if units.isdisjoint(w.meanings) and w.text[1:]}

    def has_unit(name: str) -> bool:
        return unit in meanings_of(name) or name_words(name)[-1].text == unit[0]

    return [
        name
        for name, column in table.columns.items()
        if name != degrees and ours in meanings_of(name) and others(name) == others(degrees)
        if has_unit(name) and column.numbers is not None and (column.numbers.abs() <= 60).all()
    ]


def _as_position(
    found: Candidate, degrees: np.ndarray, table: SourceTable, ours: str
) -> Candidate | None:
    """Work out from its sorted absolute values how a position is written, if it can be one."""
    if _percentiles(degrees)[1] > 180:
        packed = (degrees % 100 < 60).sum() >= 0.99 * len(degrees)
        return replace(found, unit="ddmm") if packed else None
    if _is_sexagesimal(degrees):
        return replace(found, unit="dd.mm")
    if not (degrees % 1 == 0).all():
        return found
    minutes = _minutes_beside(table, found.column, ours, "minutes")
    if len(minutes) == 1 and not _minutes_beside(table, found.column, ours, "seconds"):
        return replace(found, minutes=minutes[0])
    return replace(found, doubt="it has only whole degrees; add the rest in a query")


def as_quantity(
    table: SourceTable, column: SampledColumn, ours: str, spec: ColumnSynonyms
) -> Candidate | None:
    """Weigh a column as one of our measured quantities. Return None if it cannot be that."""
    our_unit = unit_of(ours)
    if (numbers := _recorded(column, our_unit == "degrees")) is None:
        return None
    reason = "mostly {:,g} to {:,g}".format(*(float(f"{v:.4g}") for v in _percentiles(numbers)))
    found: Candidate | None = Candidate(column=column.name, reasons=(reason,))
    negative = 2 * (numbers < 0).sum() > len(numbers)
    numbers, sizes = np.sort(abs(numbers)), UNITS.get(our_unit, {})
    low, high = _percentiles(numbers)
    if our_unit == "degrees":
        found = _as_position(found, numbers, table, ours)
        if found and found.unit == "ddmm":
            low, high = low / 100, high / 100
        found = found if _within(high, spec.possible) else None
    else:
        found = _with_unit(found, high, sizes, spec)
    if found is None or (negative and our_unit not in ("degrees", "m")):
        return None
    if negative and our_unit == "m":
        doubt = "it is negative and not in metres; convert it in a query" if found.unit else None
        found = replace(found, unit="negative_m", possible_unit=None, doubt=doubt)
    if our_unit == "m" and found.unit and NO_DEPTH in column.codes:
        found = replace(found, missing=NO_DEPTH)
    if our_unit == "min" and _is_sexagesimal(numbers if found.unit else numbers / 100):
        found = replace(found, doubt="it looks like hours and minutes; convert it in a query")
    size = abs(sizes.get(found.unit or "", 1))
    if spec.usual is None or not _within(high * size, spec.usual):
        return found
    # Many columns fit some unit or other, so a unit that only the values show is no evidence.
    if size != 1 and not _named_unit(column.name, sizes):
        return found
    is_narrow = low * size >= _NARROW * spec.usual[0] and not column.is_constant
    return replace(found, score=DISTINCTIVE if spec.distinctive and is_narrow else USUAL)
