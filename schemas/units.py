"""The units in which a source may give a quantity."""

from collections.abc import Mapping

NAUTICAL_MILE_M = 1852
POUND_KG = 0.45359237

_MASSES = {"kg": 1, "tonnes": 1000, "g": 0.001, "kt": 1e6, "pounds": POUND_KG}
_AREAS = {"nm2": NAUTICAL_MILE_M**2, "km2": 1e6, "ha": 1e4, "m2": 1}
_DISTANCES = {"nm": NAUTICAL_MILE_M, "km": 1000, "m": 1}
_SPEEDS = {"knots": NAUTICAL_MILE_M, "km/h": 1000, "m/s": 3600}


def _in(unit: str, sizes: Mapping[str, float]) -> dict[str, float]:
    """Express the size of each unit as a multiple of one of them."""
    return {name: size / sizes[unit] for name, size in sizes.items()}


# For each of the dictionary's units, the units that a source may use and their size in it.
UNITS: dict[str, dict[str, float]] = {
    "min": {"minutes": 1, "hours": 60, "seconds": 1 / 60},
    "kg": _in("kg", _MASSES),
    "t": _in("tonnes", _MASSES),
    "kt": _in("kt", _MASSES),
    "m": {"m": 1, "fathoms": 1.8288, "feet": 0.3048, "negative_m": -1},
    "mm": {"mm": 1, "cm": 10, "inches": 25.4},
    "nm": _in("nm", _DISTANCES),
    "km": _in("km", _DISTANCES),
    "nm²": _in("nm2", _AREAS),
    "km²": _in("km2", _AREAS),
    "kn": _in("knots", _SPEEDS),
    "degrees": {"degrees": 1, "ddmm": 1, "dd.mm": 1},
}

# The sets of columns that give one quantity in different units, with the size of each one's unit.
SAME_QUANTITY = tuple(
    {f"{quantity}_{unit}": sizes[unit] for unit in units}
    for quantity, sizes, units in (
        ("area", _AREAS, ("nm2", "km2")),
        ("swept", _AREAS, ("nm2", "km2")),
        ("distance", _DISTANCES, ("nm", "km", "m")),
    )
)

_SPELLINGS = {
    "minutes": "min mins minute",
    "hours": "h hr hrs hour",
    "seconds": "s sec secs second",
    "kg": "kgs kilograms",
    "tonnes": "t mt tonne",
    "g": "grams",
    "pounds": "lb lbs pound",
    "m": "metres meters",
    "fathoms": "fm fathom",
    "feet": "ft",
    "nm": "nmi",
    "nm2": "nmi2",
    "ha": "hectares hectare",
    "knots": "kn kts knot",
    "km/h": "kmh kph",
    "degrees": "deg",
}
_NAMES = {other: name for name, others in _SPELLINGS.items() for other in others.split()}
UNIT_NAMES = {name for sizes in UNITS.values() for name in sizes}


def unit_name(spelling: str) -> str:
    """Spell a unit as `UNITS` does, so that `km²`, `km^2` and `KM2` are all the same."""
    plain = spelling.strip().lower().replace("²", "2").replace("^", "")
    return _NAMES.get(plain, plain)
