"""Builders of small inputs whose results can be worked out on paper."""

import subprocess
import sys
from collections import Counter
from datetime import date
from itertools import count
from pathlib import Path

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from hakeomp import pipeline
from hakeomp.schemas.series import SERIES

ROOT = Path(__file__).parent.parent
REFERENCE = ROOT / "tests" / "reference"
DAY = date(2015, 3, 14)
# Each code is its category's name with a raising factor of 1, but for the last two.
CATEGORIES = (
    "hg_small hg_medium hg_large hg_ungraded pq broken fillet_small fillet_medium fillet_ungraded "
    "snoek horse_mackerel monk ignore"
)
PRODUCTS = pl.DataFrame(
    [
        *((name, name, 1.0) for name in CATEGORIES.split()),
        ("small_x2", "hg_small", 2.0),
        ("monk_x3", "monk", 3.0),
    ],
    ["product_code", "category", "raising_factor"],
    orient="row",
)
DRAG = {
    "drag_date": DAY,
    "effort_min": 100.0,
    "division": "1.6",
    "grid": 400,
    "depth_m": 350.0,
    "mesh_mm": 110.0,
    "target": "hake",
    "latitude": 32.5,
    "longitude": 17.0,
}
SOUTH = {"division": "2.1", "latitude": 35.0, "longitude": 22.5}
OLD_BOUNDARY = {"cleaning": {"coast_boundary": "old"}}
# Among a few days the highest is always above the 99% quantile.
NO_OUTLIERS = ["hake_cpue_outlier", "bycatch_cpue_outlier"]


def drag(catch=None, **columns):
    return {"catch": {"hg_medium": 100} if catch is None else catch, **DRAG, **columns}


def trip(*drags, landed=None, dne=None, **columns):
    """A landing of what its drags logged, or of `landed`, and of `dne` besides."""
    logged = Counter()
    for one in drags:
        logged.update(one["catch"])
    return {
        "drags": drags,
        "catch": dict(logged if landed is None else landed) | (dne or {}),
        **columns,
    }


def donors(catch, number=5, **columns):
    return trip(*[drag(catch, **columns)] * number)


def books(*trips):
    """Logbook tables. Landings, their vessels and drags are each numbered from 1."""
    rows = {name: [] for name in ("landings", "landing_catch", "drags", "drag_catch")}
    drag_ids = count(1)
    for number, one in enumerate(trips, start=1):
        landing = {
            "landing_id": number,
            "company_code": 1,
            "vessel_code": number,
            "landing_date": DAY,
        }
        rows["landings"].append(landing | {k: v for k, v in one.items() if k in landing})
        rows["landing_catch"] += [(number, code, kg) for code, kg in one["catch"].items()]
        for tow in one["drags"]:
            columns = {name: value for name, value in tow.items() if name != "catch"}
            rows["drags"].append(
                {"drag_id": (drag_id := next(drag_ids)), "landing_id": number} | columns
            )
            rows["drag_catch"] += [(drag_id, code, kg) for code, kg in tow["catch"].items()]

    def catch(name, key, mass):
        return pl.DataFrame(
            rows[name], {key: pl.Int64, "product_code": pl.String, mass: pl.Float64}, orient="row"
        )

    # Factors of 1 pass the screen only if all are 1, so the others are listed only when used.
    used = [code for _, code, _ in rows["landing_catch"] + rows["drag_catch"]]
    listed = (pl.col("raising_factor") == 1) | pl.col("product_code").is_in(used)
    return {
        "landings": pl.DataFrame(rows["landings"]),
        "landing_catch": catch("landing_catch", "landing_id", "landed_kg"),
        "drags": pl.DataFrame(rows["drags"], infer_schema_length=None),
        "drag_catch": catch("drag_catch", "drag_id", "estimated_kg"),
        "products": PRODUCTS.filter(listed),
    }


def cleaned(*trips, out=None, **cleaning):
    config = {"cleaning": {"rules_off": NO_OUTLIERS} | cleaning, "report": False, "strict": False}
    return pipeline.clean(books(*trips), out=out, config=config)


def fates(results):
    return results["drag_fates"]["fate"].to_list()


def day_values(results, *columns, vessel=1):
    """The columns of a vessel's days, in order of date, as one flat list."""
    rows = results["days"].filter(vessel_code=vessel).select(columns).rows()
    return [value for row in rows for value in row]


def hake_by_fate(results):
    return dict(results["audit"].group_by("fate").agg(pl.sum("hake_kg")).iter_rows())


def series_table(years=range(2000, 2025), **series):
    """An OMP input table of ones. A keyword is the start or end of some columns' names, and gives
    their value as a function of the year."""
    columns = {"year": list(years)} | {name: [1.0] * len(years) for name in SERIES}
    for pattern, value in series.items():
        for name in SERIES:
            if name.startswith(pattern) or name.endswith(pattern):
                columns[name] = pl.Series([value(year) for year in years], dtype=pl.Float64)
    return pl.DataFrame(columns)


def since_2015(level):
    return lambda year: level if year >= 2015 else 1.0


def refused(call, *arguments, **keywords):
    """The message with which the call refuses its input."""
    with pytest.raises(pipeline.InputError) as caught:
        call(*arguments, **keywords)
    return str(caught.value)


def assert_close(got, expected, tolerance=1e-9):
    assert_frame_equal(got, expected, check_dtypes=False, rel_tol=tolerance, abs_tol=1e-12)


def write_folder(tables, folder, **options):
    folder.mkdir(parents=True, exist_ok=True)
    for name, frame in tables.items():
        frame.write_csv(folder / f"{name}.csv", **options)
    return folder


def hakeomp(*arguments, **options):
    command = [sys.executable, "-m", "hakeomp.cli", *map(str, arguments)]
    return subprocess.run(
        command, capture_output=True, encoding="utf-8", errors="replace", **options
    )
