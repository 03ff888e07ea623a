"""Calculates the area that each haul swept, in square nautical miles."""

from collections.abc import Iterator

import polars as pl

from ..schemas.diagnostics import Diagnostic, instruction, warning
from .notes import hauls_are
from .strata import KM2_PER_NM2, METRES_PER_NM


def _positive(column: str) -> pl.Expr:
    """Empty a measure that is 0 or negative, which is how sources mark one that was not taken."""
    return pl.when(pl.col(column) > 0).then(pl.col(column))


GIVEN_NM2 = pl.coalesce(_positive("swept_nm2"), _positive("swept_km2") / KM2_PER_NM2)
TIMED_NM = _positive("speed_kn") * _positive("duration_min") / 60
LOGGED_NM = pl.coalesce(
    _positive("distance_nm"),
    _positive("distance_km") * 1000 / METRES_PER_NM,
    _positive("distance_m") / METRES_PER_NM,
)
TOWED_NM = pl.coalesce(TIMED_NM, LOGGED_NM)
# Ratios that are 1 for a haul whose measures agree, and empty if it has no second measure.
DISAGREEMENT = {
    "distance and speed x duration": LOGGED_NM / TIMED_NM,
    "swept area and width x distance towed": (
        GIVEN_NM2 / (TOWED_NM * _positive("mouth_width_m") / METRES_PER_NM)
    ),
}
LACKS_ONLY_WIDTH = (
    GIVEN_NM2.is_null() & TOWED_NM.is_not_null() & _positive("mouth_width_m").is_null()
)


def with_swept_area(hauls: pl.DataFrame, standard_width_m: float | None) -> pl.DataFrame:
    """Add `swept_nm2`: the area given, or else the distance towed times the net's width.

    The ratios of `DISAGREEMENT` are added too, since they need the area as it was given.
    """
    width = pl.coalesce(_positive("mouth_width_m"), pl.lit(standard_width_m, pl.Float64))
    return hauls.with_columns(
        swept_nm2=pl.coalesce(GIVEN_NM2, TOWED_NM * width / METRES_PER_NM),
        standard_width=LACKS_ONLY_WIDTH & (standard_width_m is not None),
        **DISAGREEMENT,
    )


def swept_area_warnings(
    hauls: pl.DataFrame, standard_width_m: float | None
) -> Iterator[Diagnostic]:
    unmeasured = hauls.filter(LACKS_ONLY_WIDTH)
    if unmeasured.height and standard_width_m is None:
        yield warning(
            "haul_without_width",
            "{hauls_are} short of only a net width.{remedy}",
            remedy=instruction("survey.standard_width_m can stand in for it."),
            hauls_are=hauls_are(unmeasured.height),
        )
