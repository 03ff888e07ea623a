"""Leave-one-out leverage: the move in the TAC before limits without a haul, vessel or point.

Nothing is refitted. Each removal is expressed as factors on the points that the rule reads, and
the rule is applied to all the removals at once, as if they were trials.
"""

import numpy as np
import polars as pl

from ..schemas.models import validated
from .calculation import Calculation
from .input_table import CPUE_NAME, SURVEY_NAME
from .rules.history import Point

# A removal has a row for each point that it changes: what is removed, and the factor by which that
# multiplies the point. An empty factor takes the point away.
REMOVAL = ("subject", "series", "year", "factor")


def _hauls(hauls: pl.DataFrame, calibration: pl.DataFrame) -> pl.DataFrame:
    """Return each haul's removal. Without a stratum's only haul, the survey is not used."""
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


def _moves(calculation: Calculation, kind: str, changes: pl.DataFrame) -> pl.DataFrame:
    changes = changes.select(REMOVAL).join(calculation.point_table, on=Point._fields)
    subjects = changes["subject"].unique().sort()
    # The first row is the TAC as it stands.
    factors = np.ones((1 + len(subjects), len(calculation.points)))
    rows = changes["subject"].rank("dense").to_numpy()
    factors[rows, changes["position"].to_numpy()] = changes["factor"].cast(pl.Float64).to_numpy()
    with np.errstate(divide="ignore"):
        tac_t = calculation.scaled(factors, cpue_may_gap=kind == "point").proposal.unconstrained_t
    moves = np.where(np.isfinite(tac_t), tac_t - tac_t[0], np.nan)[1:]
    frame = pl.DataFrame({"subject": subjects, "unconstrained_move_t": moves}).fill_nan(None)
    return frame.with_columns(kind=pl.lit(kind))


def leverage(
    calculation: Calculation,
    vessel_influence: pl.DataFrame,
    survey_hauls: pl.DataFrame | None = None,
    survey_calibration: pl.DataFrame | None = None,
) -> pl.DataFrame:
    """Return the `leverage` table, with the largest move first.

    The move is empty for something without which the rule would give no TAC.
    """
    changes = {
        "point": calculation.point_table.with_columns(
            subject=pl.format("{} {}", "series", "year"), factor=None
        ),
        "vessel": _vessels(vessel_influence),
    }
    if survey_hauls is not None and survey_calibration is not None:
        changes["haul"] = _hauls(survey_hauls, survey_calibration)
    moves = pl.concat(_moves(calculation, kind, frame) for kind, frame in changes.items())
    # A move is the difference of two TACs, so its last digits would differ between reruns.
    moves = moves.with_columns(pl.col("unconstrained_move_t").round(4))
    size = pl.col("unconstrained_move_t").abs()
    ranked = moves.sort(size, "kind", "subject", descending=[True, False, False], nulls_last=True)
    return validated("leverage", ranked, sort=False)
