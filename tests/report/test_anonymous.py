"""Which levels get aliases, and that nothing but the key leads back from an alias to its code."""

import re

import numpy as np
import polars as pl
import pytest

from hakeomp import pipeline
from hakeomp.report.aliases import Aliases
from hakeomp.report.anonymous import shared_tables
from support import books, drag, trip

BOATS = [f"Boat{letter}" for letter in "ABCDEFGHIJKL"]


def tows(boats=BOATS, rows=600):
    random = np.random.default_rng(0)
    return pl.DataFrame(
        {
            "year": random.integers(2015, 2020, rows),
            "radio": random.choice(boats, rows),
            "Gear": random.choice(["otter", "beam"], rows),
            "ground": random.choice(["Bank", "Deep"], rows),
            "moon": random.choice(["full", "dark"], rows),
            "metres": random.uniform(100, 300, rows),
            "kg": random.lognormal(size=rows),
        }
    )


def standardise(table, out, settings=None, **model):
    config = {"strict": False, "standardise": settings or {}}
    return pipeline.standardise(
        table, catch="kg", year_column="year", out=out, config=config, **model
    )


def sheet(folder, name):
    return pl.read_excel(folder / "tables.xlsx", sheet_name=name, infer_schema_length=None)


def key(folder):
    return dict(pl.read_csv(folder / "aliases.csv", infer_schema=False)["alias", "code"].rows())


@pytest.mark.slow
def test_only_factors_that_are_known_to_be_harmless_keep_their_levels(tmp_path):
    results = standardise(
        tows(),
        tmp_path,
        {"public_factors": ["moon"]},
        factors=["radio", "Gear", "ground", "moon", "metres"],
        bands={"metres": 100},
        areas=pl.DataFrame({"ground": ["Bank", "Deep"], "weight": 1.0}),
    )
    assert sorted(key(tmp_path).values()) == BOATS
    shown = sheet(tmp_path, "coefficients")
    assert {"otter", "Bank", "full", "100", "2015"} <= set(shown["level"])
    restored = shown.with_columns(pl.col("level").replace(key(tmp_path))).sort("term", "level")
    real = results["coefficients"].sort("term", "level")
    assert restored["level"].to_list() == real["level"].to_list()
    # No alias may stand out as the reference level.
    assert restored.filter(term="radio")["estimate"].count() == 0
    public = [frame.filter(pl.col("term") != "radio")["estimate"] for frame in (restored, real)]
    assert public[0].to_list() == pytest.approx(public[1].to_list())


@pytest.mark.slow
@pytest.mark.parametrize("boats", [BOATS[:3], ["Boat:A", "Boat", "A:Boat:Boat"]])
def test_the_cells_of_interactions_have_aliases(boats, tmp_path):
    model = {"interactions": ["radio:year", "Gear:radio", "metres:radio"], "splines": {"metres": 2}}
    hold = {"radio": boats[0], "Gear": "beam"}
    results = standardise(tows(boats), tmp_path, factors=["radio", "Gear"], hold=hold, **model)
    shown = sheet(tmp_path, "coefficients")
    assert shown.height == results["coefficients"].height
    assert "Boat" not in shown.write_csv() + (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.slow
def test_aliases_are_listed_in_their_own_order_and_not_in_that_of_the_codes(tmp_path):
    lone = tows(rows=8).with_columns(radio=pl.format("Lone{}", pl.int_range(8)))
    standardise(pl.concat([tows(), lone]), tmp_path, factors=["radio"])
    listed = sheet(tmp_path, "coefficients").filter(term="radio")["level"].to_list()
    codes = [key(tmp_path)[alias] for alias in listed]
    assert listed == sorted(listed) and codes != sorted(codes)
    page = (tmp_path / "report.html").read_text("utf-8")
    warned = re.search("radio ([A-Z, ]+) has only one record", page)[1].split(", ")
    assert len(warned) == 8 and warned == sorted(warned)


@pytest.mark.slow
def test_aliases_are_the_same_in_a_rerun_and_differ_with_the_records(tmp_path):
    for name, table in {"first": tows(), "again": tows(), "other": tows()[1:]}.items():
        standardise(table, tmp_path / name, factors=["radio"])
    assert key(tmp_path / "first") == key(tmp_path / "again")
    assert not key(tmp_path / "first").keys() & key(tmp_path / "other").keys()


@pytest.mark.slow
def test_a_finding_about_a_factor_quotes_none_of_its_codes(tmp_path):
    standardise(tows([73101, 73102, 73103, 999]), tmp_path, factors=["radio"])
    assert "73102" in (tmp_path / "findings.csv").read_text("utf-8")
    assert not re.search("7310|73,10|999", sheet(tmp_path, "findings").write_csv())


def squares(tables, min_vessels):
    return shared_tables(tables, Aliases(), min_vessels)["effort_squares"]


def test_a_square_needs_enough_vessels_however_many_drags():
    crowded, thin = drag(latitude=32.5), drag(latitude=30.5)
    tables = books(
        *[trip(crowded, crowded)] * 3, *[trip(thin, thin, vessel_code=v) for v in (8, 8, 8, 9)]
    )
    cleaned = pipeline.clean(tables, config={"strict": False})
    assert cleaned["effort_squares"]["drags"].to_list() == [8, 6]
    assert cleaned["square_vessels"]["vessels"].to_list() == [2, 3]
    assert squares(cleaned.tables, 3)["drags"].to_list() == [6]
    assert squares(cleaned.tables, 2)["drags"].to_list() == [8, 6]
