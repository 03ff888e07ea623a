"""How far the TAC before limits would move without one haul, one vessel or one point."""

import numpy as np
import polars as pl

from ..schemas.models import validated
from ..schemas.stage_result import Tables
from .case import Case
from .input_table import CPUE_NAME, SURVEY_NAME
from .rules.history import Point

# Each kind of removal is rows of these: what is removed, and the factor by which it scales a point.
# An empty factor takes the point away.
CHANGE = ("subject", "series", "year", "factor")


def _hauls(hauls: pl.DataFrame, calibration: pl.DataFrame) -> pl.DataFrame:
    """Without a stratum's only haul a survey is incomplete, and leaves the table."""
    used = calibration.filter("used", origin="hauls").select(
        "survey_id", "species", "year", series=SURVEY_NAME, whole_t="biomass_t"
    )
    return (
        hauls.cast({"survey_id": pl.String})
        .join(used, on=("survey_id", "species"))
        .with_columns(
            subject=pl.format("{}/{}", "survey_id", "haul_id"),
            factor=1 + pl.col("removal_t") / pl.col("whole_t"),
        )
    )


def _vessels(vessels: pl.DataFrame) -> pl.DataFrame:
    return vessels.with_columns(
        subject=pl.col("vessel_code").cast(pl.String),
        series=CPUE_NAME,
        factor=pl.col("removal").exp(),
    )


def _moves(case: Case, kind: str, changes: pl.DataFrame) -> pl.DataFrame:
    changes = changes.select(CHANGE).join(case.places, on=Point._fields)
    subjects = changes["subject"].unique().sort()
    # The first row is the TAC as it stands.
    factors = np.ones((1 + len(subjects), len(case.points)))
    rows = changes["subject"].rank("dense").to_numpy()
    factors[rows, changes["place"].to_numpy()] = changes["factor"].cast(pl.Float64).to_numpy()
    with np.errstate(divide="ignore"):
        wanted = case.scaled(factors, cpue_may_gap=kind == "point").proposal.wanted_t
    moves = np.where(np.isfinite(wanted), wanted - wanted[0], np.nan)[1:]
    frame = pl.DataFrame({"subject": subjects, "unconstrained_move_t": moves}).fill_nan(None)
    return frame.with_columns(kind=pl.lit(kind))


def leverage(case: Case, tables: Tables) -> pl.DataFrame:
    """The largest move first. It is empty for what the rule cannot do without."""
    changes = {
        "point": case.places.with_columns(
            subject=pl.format("{} {}", "series", "year"), factor=None
        ),
        "vessel": _vessels(tables["vessel_influence"]),
    }
    if "survey_hauls" in tables:
        changes["haul"] = _hauls(tables["survey_hauls"], tables["survey_calibration"])
    moves = pl.concat(_moves(case, kind, frame) for kind, frame in changes.items())
    size = pl.col("unconstrained_move_t").abs().round(6)
    ranked = moves.sort(size, "kind", "subject", descending=[True, False, False], nulls_last=True)
    return validated("leverage", ranked, sort=False)
