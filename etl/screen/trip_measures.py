"""What is measured on each trip, and what a change in it is likely to mean."""

from math import inf
from typing import NamedTuple

import polars as pl

from ...schemas import Config
from .measure import Measure
from .series_tests import PLAIN, RATIO, SHARE, Limits

LOOK = "Check it against the source."
# One new vessel can double a small company's catch rate.
NEW_VESSEL = 3.5


class TripMeasure(NamedTuple):
    """`unit_slip` marks what should be much the same in every company, and on every vessel.

    `plausible` is the range for the whole source, which would show a fault in every year. A
    company's least change is `unsteady` times the fleet's.
    """

    value: pl.Expr
    measure: Measure
    unit_slip: bool = False
    plausible: tuple[float, float] | None = None
    unsteady: float = 1.5


def _agreement(config: Config) -> list[TripMeasure]:
    settings = config.screening
    return [
        TripMeasure(
            pl.col("landed_kg") / pl.col("logged_kg"),
            Measure(
                "landed_to_logged",
                "landing_catch",
                "Hake landed per kg logged",
                Limits(RATIO, settings.mass_change),
                "{value} kg of hake were landed for each kg logged",
                low="Are drags loaded twice, or landed products missing? Compare a few trips with "
                "their papers.",
                high="Are drags missing, or the landings in pounds or already raised? Compare a "
                "few trips with their papers.",
            ),
            unit_slip=True,
            plausible=(0.7, 1.4),
        ),
        TripMeasure(
            pl.col("repeated"),
            Measure(
                "repeated_drags",
                "drags",
                "Drags with a twin",
                Limits(SHARE, settings.stray_share),
                "{value} of drags have a twin of the same date, effort, place and catch",
                high="Were they loaded twice under new ids? Drop the copies.",
            ),
            plausible=(0, 0.5),
        ),
        TripMeasure(
            (pl.col("landed_kg") > 0) != (pl.col("logged_kg") > 0),
            Measure(
                "landings_without_drags",
                "landings",
                "Trips with hake only landed or only logged",
                Limits(SHARE, settings.share_change / 2),
                "{value} of trips have hake landed and none logged, or the reverse",
                high="Are drags or catch rows missing, or landings loaded twice? Extract the year "
                "again.",
            ),
            plausible=(0, 0.3),
        ),
    ]


def _shifts(config: Config) -> list[TripMeasure]:
    settings = config.screening
    shift, move = Limits(RATIO, settings.shift), Limits(PLAIN, settings.shift_deg)
    moved = f"Did the fishing move, or are positions or Divisions miscoded? {LOOK}"

    def position(column: str, direction: str) -> TripMeasure:
        # Against the Division's own, so that the mix of coasts adds no noise.
        offset = pl.col(column) - pl.col(column).median().over("division")
        title = f"Degrees {direction} of the Division's middle"
        seen = f"drags lay {{value}} degrees {direction} of their Division's middle"
        return TripMeasure(
            offset, Measure(f"drag_{column}", "drags", title, move, seen, either=moved)
        )

    return [
        TripMeasure(
            pl.col("effort_min"),
            Measure(
                "drag_effort",
                "drags",
                "Effort per drag (min)",
                shift,
                "a typical drag lasted {value} min",
                low="Is effort_min in hours? Convert it in the source or a query.",
                high="Is effort_min written as hhmm, or in seconds? Convert it in the source or a "
                "query.",
            ),
            unit_slip=True,
        ),
        TripMeasure(
            pl.col("depth_m"),
            Measure(
                "drag_depth",
                "drags",
                "Depth of drags (m)",
                shift,
                "a typical drag was {value} m deep",
                low="Is depth_m in fathoms? Convert it, as depth splits the two species.",
                high="Is depth_m in feet, or converted twice? Mend it, as depth splits the two "
                "species.",
            ),
        ),
        position("latitude", "south"),
        position("longitude", "east"),
        TripMeasure(
            pl.col("landed_kg") / (pl.col("effort_min") * pl.col("drags")),
            Measure(
                "catch_rate",
                "landing_catch",
                "Hake per minute towed (kg)",
                Limits(RATIO, settings.volume_change),
                "a typical trip took {value} kg of hake a minute",
                either=f"Is the catch in another unit, or raised twice or not at all? {LOOK}",
            ),
            unsteady=NEW_VESSEL,
        ),
    ]


def _shares(config: Config) -> list[TripMeasure]:
    rules, least = config.cleaning, config.screening.share_change
    share = Limits(SHARE, least)
    small, large, bycatch = pl.col("small_kg"), pl.col("large_kg"), pl.col("bycatch_kg")
    offshore = pl.col("company_code").is_in(rules.offshore_companies)
    return [
        TripMeasure(
            pl.col("unrecorded"),
            Measure(
                "unrecorded_values",
                "drags",
                "Drags that lack a value",
                share,
                "{value} of drags have no usable effort, Division, depth or position",
                high="Is a column empty, shifted or in another form? audit_values says which.",
            ),
        ),
        TripMeasure(
            pl.col("upper_degree"),
            Measure(
                "minutes_as_decimals",
                "drags",
                "Latitudes that end in .6 or more",
                Limits(SHARE, 2 * least),
                "{value} of latitudes end in .6 or more",
                low="Are minutes written as decimals, or positions rounded? Convert them.",
            ),
        ),
        TripMeasure(
            pl.col("hake_targeted"),
            Measure(
                "hake_targeted",
                "drags",
                "Drags that target hake",
                share,
                "{value} of drags target hake",
                low="Is the target empty, or under a new code? Map it in tables.drags.values.",
                high=f"Were other targets left out of the extraction, or recoded? {LOOK}",
            ),
        ),
        TripMeasure(
            pl.col("division").is_in(rules.west_divisions),
            Measure(
                "west_share",
                "drags",
                "Trips on the west coast",
                share,
                "{value} of trips were on the west coast",
                either=f"Is one coast missing, or are Divisions miscoded? {LOOK}",
            ),
            # A company is free to change coast.
            unsteady=inf,
        ),
        TripMeasure(
            ~offshore | (pl.col("vessel_code") >= rules.first_foreign_vessel),
            Measure(
                "outside_fleet",
                "landings",
                "Trips outside the offshore fleet",
                share,
                "{value} of trips were by foreign vessels or companies that are not offshore",
                high="Does a company or vessel have a new code? Map it, or its trips are left out.",
            ),
        ),
        TripMeasure(
            (small - large) / pl.col("landed_kg"),
            Measure(
                "size_mix",
                "landing_catch",
                "Small less large hake, per kg landed",
                Limits(PLAIN, least),
                "small hake less large hake came to {value} of each kg landed",
                either="Are product codes swapped or missing? Size splits the species, so check.",
            ),
        ),
        TripMeasure(
            bycatch / pl.col("landed_kg") + 0.001,
            Measure(
                "bycatch_share",
                "landing_catch",
                "By-catch per kg of hake",
                Limits(RATIO, config.screening.volume_change),
                "{value} kg of by-catch were landed for each kg of hake",
                low=f"Was by-catch left out of the extraction? {LOOK}",
                high=f"Is hake booked under a by-catch code, or by-catch in another unit? {LOOK}",
            ),
            unsteady=NEW_VESSEL,
        ),
    ]


def trip_measures(config: Config) -> list[TripMeasure]:
    return [*_agreement(config), *_shifts(config), *_shares(config)]
