"""Each threshold of the screen decides whether its own kind of fault is reported."""

import numpy as np
import polars as pl
import pytest
from polars import col

from hakeomp import pipeline
from hakeomp.schemas.models import published_table
from planted_faults import FAULTS, Source, part, planted, screen

pytestmark = pytest.mark.slow

# Each setting has a fault that is found by default, and a value at which that fault passes.
LOOSENED = {
    "deviations": ("effort as hhmm", 500),
    "count_change": ("vessels recoded", 5),
    "volume_change": ("survey catch times 10", 50),
    "mass_change": ("landings already raised", 2),
    "shift": ("effort as hhmm", 2),
    "shift_deg": ("positions moved east", 10),
    "share_change": ("target recoded", 0.99),
    "company_change": ("company in pounds", 5),
    "vessel_change": ("vessel in hours", 500),
    "stray_share": ("drags after their landing", 0.99),
    "gear_ratio": ("one haul too narrow", 20),
}


def checks(tables, names_it=True, **screening):
    return screen(tables, config={"screening": screening}).findings.filter(names_it)["check"]


@pytest.mark.parametrize("setting", LOOSENED)
def test_a_planted_fault_passes_a_looser_threshold(reference, setting):
    fault, loose = LOOSENED[setting]
    tables, names_it = planted(fault, reference, 2015, 1)
    # A haul's swept area would show its narrow net too.
    others = {"record_ratio": 20} if setting == "gear_ratio" else {}
    assert FAULTS[fault].check in checks(tables, names_it, **others)
    assert FAULTS[fault].check not in checks(tables, names_it, **others, **{setting: loose})


@pytest.mark.parametrize(("setting", "factor"), [("duration_ratio", 4), ("record_ratio", 6)])
def test_one_long_haul(reference, setting, factor):
    source = Source(part(reference, surveys=True), 2016)
    source.scale("hauls", source.good_haul(), "duration_min", factor)
    others = {"duration_ratio": 20, "record_ratio": 20}
    assert "odd_haul" in checks(source.tables, **others | {setting: factor / 2})
    assert "odd_haul" not in checks(source.tables, **others)


@pytest.mark.parametrize(
    ("setting", "tight", "check"),
    [
        ("longest_trip_days", 2, "misdated_drags"),
        ("stop_chance", 0.5, "missing_company"),
        ("dominant_share", 0.05, "dominant_haul"),
    ],
)
def test_sound_data_fail_a_tighter_threshold(reference, setting, tight, check):
    assert check in checks(reference, **{setting: tight})


def test_a_company_that_always_differs_from_the_fleet(reference):
    source = Source(part(reference, surveys=False), 2016)
    ids = reference["landings"].filter(company_code=27)["landing_id"].to_list()
    source.scale("drags", col("landing_id").is_in(ids), "effort_min", 1.6)
    assert "unlike_fleet" not in checks(source.tables)
    assert "unlike_fleet" in checks(source.tables, fleet_ratio=1.3)


def series_checks(table, last_tac=146_431, **screening):
    advice = pipeline.tac(table, year=2021, last_tac=last_tac, config={"screening": screening})
    return advice.findings["check"].to_list()


@pytest.mark.parametrize("kind", ["cpue", "survey"])
def test_a_slipped_point_passes_a_wider_ratio(kind):
    name, table = f"paradoxus_west_{kind}", published_table("tac_2021_series")
    slipped = table.with_columns(pl.when(year=2015).then(col(name) * 10).otherwise(name))
    assert series_checks(slipped) == [f"{kind}_point"]
    assert series_checks(slipped, **{f"{kind}_ratio": [20, 30]}) == []


def test_more_neighbours_outvote_a_run_of_slipped_points():
    name, table = "paradoxus_west_cpue", published_table("tac_2021_series")
    is_slipped = col("year").is_between(2013, 2015)
    slipped = table.with_columns(pl.when(is_slipped).then(col(name) * 10).otherwise(name))

    def years(neighbours):
        config = {"screening": {"neighbours": neighbours}}
        return pipeline.tac(slipped, year=2021, last_tac=146_431, config=config).findings["year"]

    assert 2014 in years(7)
    assert 2014 not in years(2)


def test_a_tac_before_limits_that_is_far_from_the_last():
    # The published table gives 112,904 t before limits, which is 1.3 times below the last TAC.
    table = published_table("tac_2021_series")
    assert series_checks(table, tac_ratio=1.35) == []
    assert series_checks(table, tac_ratio=1.25) == ["tac_far_from_last"]


def test_a_covariate_that_moves_in_one_year():
    random, year = np.random.default_rng(1), np.repeat(np.arange(2010, 2020), 200)
    depth = random.normal(300, 30, year.size) + 60 * (year == 2015)
    table = pl.DataFrame({"year": year, "depth": depth, "kg": random.lognormal(3, 0.5, year.size)})

    def found(**screening):
        model = {"catch": "kg", "year_column": "year", "covariates": ["depth"]}
        results = pipeline.standardise(table, **model, config={"screening": screening})
        return results["findings"]["check"].to_list()

    assert found() == ["record_covariate"]
    assert found(covariate_shift=3) == []
