"""The words by which a reader knows the input's tables, columns, codes and surveys.

Each can stand in the middle of a sentence, and `capitalised` fits it to begin one. A name that is
not the package's own, such as a column of another fishery, is returned as it is.
"""

from collections.abc import Mapping, Sequence

import polars as pl

from .series import LOBSTER_SERIES, SERIES, SHARE_SERIES, Series
from .vocabulary import SPECIES

_TABLES = {
    "landings": "landings",
    "landing_catch": "landed catches",
    "drags": "drags",
    "drag_catch": "logged catches",
    "products": "products",
    "grid_blocks": "grid blocks",
    "surveys": "surveys",
    "hauls": "hauls",
    "haul_catch": "haul catches",
    "strata": "survey strata",
    "survey_estimates": "survey estimates",
    "omp_input": "rule's input series",
    "capensis_share": "shares of M. capensis",
    "drag_extract": "drag records",
    "corrections": "corrections",
    "audit_corrections": "corrections",
}
_COLUMNS = {
    "landing_id": "landing number",
    "drag_id": "drag number",
    "survey_id": "survey code",
    "haul_id": "haul number",
    "company_code": "company code",
    "vessel_code": "vessel code",
    "landing_date": "landing date",
    "drag_date": "drag date",
    "start_time": "start time",
    "end_time": "end time",
    "valid_from": "first date of the raising factor",
    "product_code": "product code",
    "raising_factor": "raising factor",
    "assumed_factor": "assumed raising factor",
    "landed_kg": "landed mass",
    "estimated_kg": "logged mass",
    "nominal_kg": "stored nominal mass",
    "effort_min": "effort",
    "division": "Division",
    "grid": "grid block",
    "depth_m": "depth",
    "mesh_mm": "mesh size",
    "usable": "usability flag",
    "speed_kn": "towing speed",
    "duration_min": "duration",
    "mouth_width_m": "net width",
    "swept_nm2": "swept area",
    "swept_km2": "swept area",
    "distance_nm": "distance towed",
    "distance_km": "distance towed",
    "distance_m": "distance towed",
    "catch_kg": "catch",
    "area_nm2": "area",
    "area_km2": "area",
    "biomass_t": "biomass",
    "se_t": "standard error",
    "from_depth_m": "shallow limit",
    "to_depth_m": "deep limit",
    "from_latitude": "lower limit of latitude",
    "to_latitude": "upper limit of latitude",
    "from_longitude": "lower limit of longitude",
    "to_longitude": "upper limit of longitude",
    "hake_kg": "hake catch",
}
_CATEGORIES = {
    "hg_small": "small headed and gutted hake",
    "hg_medium": "medium headed and gutted hake",
    "hg_large": "large headed and gutted hake",
    "hg_ungraded": "ungraded headed and gutted hake",
    "pq": "prime quality hake",
    "broken": "broken hake",
    "fillet_small": "small hake fillets",
    "fillet_medium": "medium hake fillets",
    "fillet_ungraded": "ungraded hake fillets",
    "horse_mackerel": "horse mackerel",
    "east_coast_sole": "east coast sole",
    "west_coast_sole": "west coast sole",
    "white_squid": "white squid",
    "red_squid": "red squid",
    "other": "other by-catch",
    "ignore": "by-products",
}


def capitalised(words: str) -> str:
    return words[:1].upper() + words[1:]


def and_list(items: Sequence[object]) -> str:
    """Join items as in a sentence: "a, b and c"."""
    *others, last = map(str, items)
    return f"{', '.join(others)} and {last}" if others else last


def table_words(name: str, otherwise: str | None = None) -> str:
    """Name an input table, in the plural and without "the", such as "logged catches"."""
    return _TABLES.get(name, name if otherwise is None else otherwise)


def column_words(name: str) -> str:
    """Name a column of an input table, without its unit, such as "swept area"."""
    return _COLUMNS.get(name, series_words(name))


def category_words(name: str) -> str:
    """Name a product category, such as "small headed and gutted hake"."""
    return _CATEGORIES.get(name, name)


def species_words(name: str) -> str:
    return f"M. {name}" if name in SPECIES else name.replace("_", " ")


def series_words(name: str) -> str:
    """Name a series, such as "M. capensis west CPUE"."""
    return Series(name).label if name in SERIES + SHARE_SERIES + LOBSTER_SERIES else name


def survey_names(surveys: pl.DataFrame) -> dict[str, str]:
    """Return each survey's name, such as "West coast summer 2010", by its id as text.

    `surveys` is any table with a `survey_id` and a `year`. A survey keeps its id if it has no
    `coast` or `season`, or if another would have the same name.
    """
    survey_id = pl.col("survey_id").cast(pl.String)
    parts = [
        pl.col(part).cast(pl.String) if part in surveys.columns else pl.lit(None, pl.String)
        for part in ("coast", "season", "year")
    ]
    name = pl.format("{} coast {} {}", parts[0].str.to_titlecase(), *parts[1:])
    named = surveys.select(survey_id, name=name).drop_nulls("survey_id").unique("survey_id")
    unique = pl.when(pl.col("name").is_unique()).then("name")
    return dict(named.select("survey_id", pl.coalesce(unique, "survey_id").alias("name")).rows())


def haul_words(subject: str, names: Mapping[str, str]) -> str:
    """Turn "W2010su/12" into "12 of West coast summer 2010", which follows the word "haul"."""
    survey = max((each for each in names if subject.startswith(f"{each}/")), key=len, default=None)
    if survey is None or names[survey] == survey:
        return subject
    return f"{subject.removeprefix(f'{survey}/')} of {names[survey]}"
