"""Simulates what is recorded: skippers' estimates, daily tallies, landings and mistakes."""

import numpy as np
import polars as pl

PRODUCTS = pl.DataFrame(
    [
        ("HS", "hg_small", 1.46),
        ("HM", "hg_medium", 1.46),
        ("HL", "hg_large", 1.46),
        ("HU", "hg_ungraded", 1.46),
        ("PQ", "pq", 1.1),
        ("BR", "broken", 1.94),
        ("FS", "fillet_small", 1.94),
        ("FM", "fillet_medium", 1.94),
        ("FU", "fillet_ungraded", 2.25),
        ("SN", "snoek", 1.0),
        ("MB", "horse_mackerel", 1.0),
        ("MK", "monk", 3.44),
        ("KK", "kingklip", 1.52),
        ("RB", "other", 1.0),
        ("ROE", "ignore", 1.0),
    ],
    ["product_code", "category", "raising_factor"],
    orient="row",
)
CODES_OF_BYCATCH = {
    "SN": "snoek",
    "MB": "horse_mackerel",
    "MK": "monk",
    "KK": "kingklip",
    "RB": "other",
}
RAISING = dict(PRODUCTS.select("product_code", "raising_factor").iter_rows())

# The share of trips, days and drags with each fault. Each is named for the fate that it aims at.
TRIP_FAULTS = {
    "no_landing": 0.002,
    "no_drags": 0.003,
    "single_drag": 0.004,
    "no_hake": 0.004,
    "no_sized_hake": 0.02,
    "dne_fillets": 0.02,
    "dne_pq_without_large": 0.01,
    "dne_sized_hake": 0.03,
    "unmatched_product": 0.02,
    "foreign_vessel": 0.01,
    "not_offshore_company": 0.02,
    "before_1978": 0.002,
}
DAY_FAULTS = {
    "no_dominant_division": 0.015,
    "outside_divisions": 0.003,
    "effort_too_long": 0.015,
    "no_catch": 0.005,
    "not_hake_targeted": 0.04,
    "no_depth": 0.003,
    "no_position": 0.003,
}
DRAG_FAULTS = {
    "ungraded_only": 0.004,
    "grid_above_899": 0.003,
    "no_effort": 0.003,
    "depth_gap": 0.01,
    "mesh_gap": 0.005,
    "hake_cpue_outlier": 0.001,
}
TRIP, DAY, DRAG = pl.col("trip_fault"), pl.col("day_fault"), pl.col("drag_fault")


def _draw(
    rates: dict[str, float], size: int, faults: bool, random: np.random.Generator
) -> pl.Series:
    """Draw the fault, if any, of each of `size` records."""
    names = ["none", *rates]
    chances = np.array([0, *rates.values()]) * faults
    chances[0] = 1 - chances.sum()
    return pl.Series(names, dtype=pl.Enum(names)).gather(random.choice(len(names), size, p=chances))


def _where(test: pl.Expr, fault: object, value: pl.Expr | object) -> pl.Expr:
    """Return `fault` in the rows that pass `test`, and `value` in the others."""
    right = value if isinstance(value, pl.Expr) else pl.lit(value)
    return (
        pl.when(test).then(fault if isinstance(fault, pl.Expr) else pl.lit(fault)).otherwise(right)
    )


def _products() -> dict[str, pl.Expr]:
    """Return each product's landed-weight kg on a drag. Freezers fillet their small hake."""
    freezer = pl.col("freezer").cast(pl.Float64)
    small, medium, large = pl.col("small"), pl.col("medium"), pl.col("large")
    all_pq = (TRIP == "dne_pq_without_large").cast(pl.Float64)
    sized = {
        "HS": small * (1 - freezer),
        "FS": small * freezer,
        "HM": medium,
        "HL": large * (1 - all_pq),
        "PQ": large * all_pq,
    }
    ungraded = (TRIP == "no_sized_hake") | (DRAG == "ungraded_only")
    hake = {code: _where(ungraded, 0, mass) for code, mass in sized.items()}
    hake["HU"] = _where(
        ungraded, small + medium + large, _where(pl.col("drag_id") % 4 == 0, 0.05 * small, 0)
    )
    masses = {code: _where(TRIP == "no_hake", 0, mass) for code, mass in hake.items()}
    masses |= {code: pl.col(name) for code, name in CODES_OF_BYCATCH.items()}
    return {
        code: _where(DAY == "no_catch", 0, mass) / RAISING[code] for code, mass in masses.items()
    }


def _landed(totals: pl.DataFrame, code: str) -> list[pl.DataFrame]:
    """Return what the factory records for a product, which turns some medium hake into others."""
    parts = {code: pl.lit(1.0)}
    if code == "HM":
        parts = {
            "HM": _where(TRIP == "unmatched_product", 0, 1),
            "BR": _where(TRIP == "unmatched_product", RAISING["HM"] / RAISING["BR"], 0.01),
            "FM": _where(TRIP == "dne_fillets", 0.02, 0),
        }
    return [
        totals.with_columns(pl.col("landed_kg") * share, product_code=pl.lit(booked))
        for booked, share in parts.items()
    ]


def _catch_tables(drags: pl.DataFrame, random: np.random.Generator) -> dict[str, pl.DataFrame]:
    codes = pl.Enum(sorted(RAISING))
    landed, logged = [], []
    unlogged = {"PQ": TRIP == "dne_pq_without_large", "HM": TRIP == "dne_sized_hake"}
    for code, mass in _products().items():
        caught = drags.select(
            "drag_id", "landing_id", "day", "freezer", "last_of_day", TRIP, DRAG, kg=mass
        )
        totals = caught.group_by("landing_id").agg(TRIP.first(), landed_kg=pl.sum("kg"))
        landed += _landed(totals, code)
        tally = pl.when("last_of_day").then(pl.sum("kg").over("day")).otherwise(0)
        estimate = _where(pl.col("freezer"), tally, pl.col("kg")) * random.lognormal(
            -0.05, 0.12, drags.height
        )
        estimate = _where(DRAG == "hake_cpue_outlier", 10 * estimate, estimate).round()
        hidden = (TRIP == "no_drags") | unlogged.get(code, pl.lit(False))
        rows = caught.with_columns(estimated_kg=estimate).filter(
            pl.col("estimated_kg") > 0, ~hidden
        )
        logged.append(
            rows.select("drag_id", pl.lit(code, codes).alias("product_code"), "estimated_kg")
        )
    landing_catch = (
        pl.concat(landed, how="diagonal")
        .filter(TRIP != "no_landing")
        .select("landing_id", pl.col("product_code").cast(codes), pl.col("landed_kg").round(1))
        .filter(pl.col("landed_kg") > 0)
    )
    as_text = pl.col("product_code").cast(pl.String)
    return {
        "landing_catch": landing_catch.sort("landing_id", "product_code").with_columns(as_text),
        "drag_catch": pl.concat(logged).sort("drag_id", "product_code").with_columns(as_text),
    }


def _drag_table(drags: pl.DataFrame) -> pl.DataFrame:
    latitude, longitude, effort = pl.col("latitude"), pl.col("longitude"), pl.col("effort_min")
    division = _where(pl.col("west"), "1.6", _where(longitude < 25, "2.1", "2.2"))
    torn = (DAY == "no_dominant_division") & (pl.col("drag_id") % 2 == 0)
    grid = ((latitude - 28) * 3).floor() * 30 + ((longitude - 14) * 3).floor() % 30
    return drags.filter(TRIP != "no_drags").select(
        "drag_id",
        "landing_id",
        "drag_date",
        effort_min=_where(
            DRAG == "no_effort", 0, _where(DAY == "effort_too_long", effort * 3, effort)
        ),
        division=_where(
            DAY == "outside_divisions",
            "1.5",
            _where(torn, _where(pl.col("west"), "2.1", "1.6"), division),
        ),
        grid=_where(DRAG == "grid_above_899", 999, grid.cast(pl.Int64)),
        depth_m=_where(DAY == "no_depth", 0, _where(DRAG == "depth_gap", 999, pl.col("depth_m"))),
        mesh_mm=_where(DRAG == "mesh_gap", 0, _where(pl.col("west"), 110, 75)),
        target=_where(DAY == "not_hake_targeted", "monk", "hake"),
        latitude=_where(DAY == "no_position", None, latitude),
        longitude=_where(DAY == "no_position", None, longitude),
    )


def simulate_logbooks(
    trips: pl.DataFrame,
    drags: pl.DataFrame,
    faults: bool,
    first_foreign: int,
    random: np.random.Generator,
) -> dict[str, pl.DataFrame]:
    """Return the logbook tables. With `faults`, some records meet each exclusion rule."""
    trips = trips.with_columns(trip_fault=_draw(TRIP_FAULTS, trips.height, faults, random))
    days = int(trips["days"].sum())

    def misdated(day: pl.Expr) -> pl.Expr:
        return _where(TRIP == "before_1978", pl.date(1976, day.dt.month(), day.dt.day()), day)

    drags = drags.with_columns(
        trip_fault=trips["trip_fault"].gather(drags["landing_id"] - 1),
        day_fault=_draw(DAY_FAULTS, days, faults, random).gather(drags["day"]),
        drag_fault=_draw(DRAG_FAULTS, drags.height, faults, random),
    ).with_columns(drag_date=misdated(pl.col("drag_date")))
    drags = drags.filter((TRIP != "single_drag") | pl.col("landing_id").is_first_distinct())
    drags = drags.with_columns(last_of_day=pl.col("last_of_day") | (TRIP == "single_drag"))
    landings = trips.filter(TRIP != "no_landing").select(
        "landing_id",
        company_code=_where(TRIP == "not_offshore_company", 999, pl.col("company_code")),
        vessel_code=pl.col("vessel_code") + _where(TRIP == "foreign_vessel", first_foreign, 0),
        landing_date=misdated(pl.col("start") + pl.duration(days="days")),
    )
    return {"landings": landings, "drags": _drag_table(drags), **_catch_tables(drags, random)}
