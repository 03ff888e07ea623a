"""The named quantities of a trip, and what a change in each is likely to mean.

These are the ratios between columns, and the columns whose faults call for advice of their own.
Every other column is profiled by `columns.py`.
"""

from math import inf
from typing import LiteralString

import polars as pl

from ....schemas import Config
from ....schemas.unit_slips import PlausibleRange
from ..general.companies import TripMeasure
from ..general.measure import Measure
from ..general.series_tests import PLAIN, RATIO, SHARE, Limits, limits_with_step

LOOK = "Check it against the source."
# The CPUE model allows for depth, area and the records left out, so they move it less than in full.
PARTLY_MODELLED_EFFECT = 0.5


def _catch(config: Config) -> list[TripMeasure]:
    """Return the measures of what was landed, and of how it agrees with the logbooks."""
    settings, landed = config.screening, pl.col("landed_kg")
    mass = limits_with_step(RATIO, settings.mass_change)
    return [
        TripMeasure(
            landed / pl.col("logged_kg"),
            Measure(
                "landed_to_logged",
                "landing_catch",
                "Hake landed per kg logged",
                mass,
                "{value} kg of hake were landed for each kg logged",
                low="Are drags loaded twice, or landed products missing? Compare a few trips with "
                "their papers.",
                high="Are drags missing, or the landings in pounds or already raised? Compare a "
                "few trips with their papers.",
                subtle="Check whether {@landed_kg} is weighed as before, and whether every drag is "
                "still logged. A change in the skippers' estimates alone does not move the TAC.",
                power=1,
            ),
            uniform=True,
            plausible=PlausibleRange(0.7, 1.4),
        ),
        TripMeasure(
            landed / pl.col("product_kg"),
            Measure(
                "mean_raising_factor",
                "products",
                "Mean raising factor of hake",
                mass,
                "the mean raising factor applied to hake was {value}",
                either="Are there new product codes, or were products booked under other codes? "
                "Check their raising factors.",
                subtle="Check for new product codes, and for products booked under other codes.",
                power=1,
                varies_by_vessel=True,
            ),
            company_factor=inf,
        ),
        TripMeasure(
            (landed > 0) != (pl.col("logged_kg") > 0),
            Measure(
                "landings_without_drags",
                "landings",
                "Trips with hake only landed or only logged",
                limits_with_step(SHARE, settings.share_change / 2),
                "{value} of trips have hake landed and none logged, or the reverse",
                high="Are drags or catch rows missing, or landings loaded twice? Extract the year "
                "again.",
                sensitivity=PARTLY_MODELLED_EFFECT,
            ),
            plausible=PlausibleRange(0, 0.3),
        ),
        TripMeasure(
            (pl.col("small_kg") - pl.col("large_kg")) / landed,
            Measure(
                "size_mix",
                "landing_catch",
                "Small less large hake, per kg landed",
                limits_with_step(PLAIN, settings.share_change),
                "small hake less large hake came to {value} of each kg landed",
                either="Are product codes swapped or missing? Size splits the species, so check.",
                subtle="Check whether the size grades, or the discarding of small hake, changed.",
            ),
        ),
        TripMeasure(
            landed / (pl.col("effort_min") * pl.col("drags")),
            Measure(
                "catch_rate",
                "landing_catch",
                "Hake per minute towed (kg)",
                Limits(RATIO, settings.volume_change, least_step=settings.shift),
                "a typical trip took {value} kg of hake a minute",
                either=f"Is the catch in another unit, or raised twice or not at all? {LOOK}",
                subtle="The change may be real. Check whether the gear, or how the catch is "
                "weighed, changed then.",
                sensitivity=0,
            ),
            within_vessels=True,
        ),
    ]


def _effort(config: Config) -> list[TripMeasure]:
    """Return the measures of how much fishing was logged."""
    settings = config.screening
    shift = limits_with_step(RATIO, settings.shift)
    merged = "Are drags missing, merged or misdated? Compare a few trips with their logbooks."
    return [
        TripMeasure(
            pl.col("effort_min"),
            Measure(
                "drag_effort",
                "drags",
                "Effort per drag (min)",
                shift,
                "a typical drag lasted {value} min",
                low="Is {@effort_min} in hours? Convert it in the source or a query.",
                high="Is {@effort_min} written as hhmm, or in seconds? Convert it in the source "
                "or a query.",
                subtle="Check whether {@effort_min} is still timed between the same two moments.",
                power=-1,
            ),
            uniform=True,
        ),
        TripMeasure(
            pl.col("empty"),
            Measure(
                "empty_drags",
                "drags",
                "Drags with no catch of hake",
                limits_with_step(SHARE, settings.share_change),
                "{value} of drags have no catch of hake",
                low="Were the empty drags left out? Their effort is real, so extract them too.",
                high="Are rows of {@drag_catch} missing, or is the catch now tallied by the day?",
                subtle="Check whether empty drags are still captured, as their effort is real.",
                power=1,
                varies_by_vessel=True,
            ),
            company_factor=inf,
        ),
        TripMeasure(
            pl.col("drags") / pl.col("days"),
            Measure(
                "drags_per_day",
                "drags",
                "Drags per day of a trip",
                shift,
                "a typical trip logged {value} drags a day",
                either=merged,
                subtle=merged,
                varies_by_vessel=True,
            ),
            company_factor=inf,
        ),
        TripMeasure(
            pl.col("repeated"),
            Measure(
                "repeated_drags",
                "drags",
                "Drags with a twin",
                limits_with_step(SHARE, settings.stray_share),
                "{value} of drags have a twin of the same date, effort, place and catch",
                high="Were they loaded twice under new ids? Drop the copies.",
            ),
        ),
    ]


def _place(config: Config) -> list[TripMeasure]:
    """Return the measures of where the fishing was."""
    settings = config.screening
    moved = f"Did the fishing move, or are positions or Divisions miscoded? {LOOK}"

    def position(column: str, direction: LiteralString) -> TripMeasure:
        # It is measured within each Division, so that the mix of coasts adds no noise.
        return TripMeasure(
            pl.col(column) - pl.col(column).median().over("division"),
            Measure(
                f"drag_{column}",
                "drags",
                f"Degrees {direction} of the Division's middle",
                limits_with_step(PLAIN, settings.shift_deg),
                f"drags lay {{value}} degrees {direction} of their Division's middle",
                either=moved,
                subtle=moved,
                sensitivity=0.1,
            ),
        )

    return [
        TripMeasure(
            pl.col("depth_m"),
            Measure(
                "drag_depth",
                "drags",
                "Depth of drags (m)",
                limits_with_step(RATIO, settings.shift),
                "a typical drag was {value} m deep",
                low="Is {@depth_m} in fathoms? Convert it, as depth splits the two species.",
                high="Is {@depth_m} in feet, or converted twice? Mend it, as depth splits the two "
                "species.",
                subtle="Check whether {@depth_m} is measured as before, as it splits the two "
                "species.",
                sensitivity=PARTLY_MODELLED_EFFECT,
            ),
        ),
        position("latitude", "south"),
        position("longitude", "east"),
        TripMeasure(
            pl.col("upper_degree"),
            Measure(
                "minutes_as_decimals",
                "drags",
                "Latitudes that end in .6 or more",
                limits_with_step(SHARE, 2 * settings.share_change),
                "{value} of latitudes end in .6 or more",
                low="Are minutes written as decimals, or positions rounded? Convert them.",
                sensitivity=0.1,
            ),
        ),
    ]


def _excluded(config: Config) -> list[TripMeasure]:
    """Return the share of trips that the rules on companies and vessels exclude."""
    rules, share = config.cleaning, limits_with_step(SHARE, config.screening.share_change)
    offshore = pl.col("company_code").is_in(rules.offshore_companies)
    return [
        TripMeasure(
            ~offshore | (pl.col("vessel_code") >= rules.first_foreign_vessel),
            Measure(
                "outside_fleet",
                "landings",
                "Trips outside the offshore fleet",
                share,
                "{value} of trips were by foreign vessels or companies that are not offshore",
                high="Does a company or vessel have a new code? Map it, or its trips are left out.",
                sensitivity=PARTLY_MODELLED_EFFECT,
            ),
        ),
    ]


def trip_measures(config: Config) -> list[TripMeasure]:
    """Return every named quantity of a trip."""
    return [*_catch(config), *_effort(config), *_place(config), *_excluded(config)]
