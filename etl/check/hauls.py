"""Checks the columns that the survey tables need between them, where a layout offers a choice."""

from collections.abc import Iterator

import polars as pl

from ...schemas import Config
from ...schemas.errors import Problem
from ...schemas.layouts.surveys import LIMITS
from ...schemas.models import row_problem
from ...schemas.tables import SOURCE_TABLES

_DISTANCES = {"distance_nm", "distance_km", "distance_m"}


def _swept_area_problems(columns: set[str], config: Config) -> Iterator[Problem]:
    towed = {"speed_kn", "duration_min"} <= columns or bool(columns & _DISTANCES)
    width = "mouth_width_m" in columns or config.survey.standard_width_m
    if not (columns & {"swept_nm2", "swept_km2"} or (towed and width)):
        cause = (
            "no such column; give it, or swept_km2, or a width (mouth_width_m, or the setting "
            "survey.standard_width_m) with distance_nm or with speed_kn and duration_min"
        )
        yield Problem("hauls", "swept_nm2", cause)


def _strata_problems(strata: pl.DataFrame) -> Iterator[Problem]:
    if strata.is_empty():
        yield Problem("strata", "", "has no rows")
    if {"area_nm2", "area_km2"}.isdisjoint(strata.columns):
        yield Problem("strata", "area_nm2", "no such column; give it or area_km2")
    for _, low, high in LIMITS:
        if low in strata.columns and high in strata.columns:
            backwards = pl.col(low) >= pl.col(high)
            cause = f"not below {high}"
            yield from row_problem(SOURCE_TABLES["strata"], strata, backwards, low, cause)
        elif low in strata.columns or high in strata.columns:
            cause = "no such column; limits come in pairs, with an empty cell for an open side"
            yield Problem("strata", high if low in strata.columns else low, cause)


def haul_problems(tables: dict[str, pl.DataFrame], config: Config) -> Iterator[Problem]:
    """Yield a problem for each way in which hauls cannot be given an area or a stratum."""
    if "hauls" in tables:
        yield from _swept_area_problems(set(tables["hauls"].columns), config)
    if "strata" in tables:
        yield from _strata_problems(tables["strata"])
    elif "hauls" in tables and "depth_m" not in tables["hauls"].columns:
        yield Problem("hauls", "depth_m", "no such column; give it, or a strata table")
