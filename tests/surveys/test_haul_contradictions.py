"""Hauls that contradict themselves, their strata or the table of catches."""

import numpy as np
import polars as pl
import pytest

from hakeomp import pipeline
from support import refused

STRATA = pl.DataFrame(
    {
        "stratum": ["bank", "slope"],
        "area_nm2": [300.0, 100.0],
        "from_depth_m": [0.0, 200.0],
        "to_depth_m": [200.0, 600.0],
    }
)
FIRST = (pl.col("survey_id") == "K") & (pl.col("haul_id") == 0)


def source(**changes):
    """Surveys K, L and M of 24 hauls, each of which goes 1.5 nm and sweeps 0.015 nm²."""
    random = np.random.default_rng(4)
    hauls = pl.DataFrame(
        {
            "survey_id": np.repeat(["K", "L", "M"], 24),
            "haul_id": np.tile(np.arange(24), 3),
            "stratum": ["bank", "slope"] * 36,
            "depth_m": np.tile([100.0, 400.0], 36) + random.integers(-60, 60, 72),
            "speed_kn": 3.0,
            "duration_min": 30.0,
            "mouth_width_m": 18.52,
            "catch_kg": random.uniform(20, 90, 72).round(1),
        }
    ).with_columns(**changes)
    return {
        "surveys": pl.DataFrame({"survey_id": ["K", "L", "M"], "year": [2001, 2002, 2003]}),
        "strata": STRATA,
        "hauls": hauls.drop("catch_kg"),
        "haul_catch": hauls.select("survey_id", "haul_id", "catch_kg", species=pl.lit("ling")),
    }


def in_first(value, otherwise):
    return pl.when(FIRST).then(pl.lit(value)).otherwise(otherwise)


def found(tables, check):
    findings = pipeline.survey(tables, config={"strict": False})["findings"]
    return findings.filter(check=check).sort("year").select("year", "severity").rows()


def test_hauls_that_agree_have_no_finding():
    tables = source(distance_m=2778.0, swept_nm2=0.016)
    assert pipeline.survey(tables)["findings"].is_empty()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"distance_nm": in_first(1.9, 1.5)}, [(2001, "notice")]),
        ({"distance_nm": in_first(15.0, 1.5)}, [(2001, "error")]),
        ({"swept_nm2": in_first(0.0015, 0.015)}, [(2001, "error")]),
        # These are kilometres and square kilometres, under the wrong headings.
        ({"distance_nm": 2.778}, [(2001, "error"), (2002, "error"), (2003, "error")]),
        ({"swept_nm2": 0.0514}, [(2001, "error"), (2002, "error"), (2003, "error")]),
        ({"distance_nm": in_first(15.0, 1.5), "usable": ~FIRST}, []),
        ({"distance_nm": in_first(-9.0, 1.5)}, []),
    ],
)
def test_a_distance_or_area_against_speed_duration_and_width(changes, expected):
    assert found(source(**changes), "towing_contradiction") == expected


def test_a_misspelt_stratum_stops_the_survey():
    message = refused(pipeline.survey, source(stratum=in_first("bnak", "stratum")))
    assert "do not include bnak. This leaves out haul K/0. Did you mean bank?" in message
    assert "K/0" in message


def test_a_haul_in_a_stratum_beyond_those_given_is_a_notice():
    tables = source(stratum=in_first("trench", "stratum"))
    assert found(tables, "unknown_stratum") == [(2001, "notice")]


def test_one_haul_outside_its_stratum_is_a_notice_and_swapped_codes_are_an_error():
    other = pl.col("stratum").replace({"bank": "slope", "slope": "bank"})
    swapped = pl.when(FIRST | (pl.col("survey_id") == "M")).then(other).otherwise("stratum")
    assert found(source(stratum=swapped), "haul_outside_stratum") == [
        (2001, "notice"),
        (2003, "error"),
    ]


def test_a_survey_with_no_catch_row_is_an_error_unless_a_zero_is_stated():
    tables = source()
    catch = tables["haul_catch"]
    others = catch.filter(pl.col("survey_id") != "L")
    assert "no row in haul_catch" in refused(pipeline.survey, tables | {"haul_catch": others})
    zero = catch.filter(survey_id="L", haul_id=0).with_columns(catch_kg=0.0)
    assert found(tables | {"haul_catch": pl.concat([others, zero])}, "survey_without_catch") == []


def test_hauls_copied_in_every_survey_are_an_error():
    tables = source()
    for name in ("hauls", "haul_catch"):
        copies = tables[name].filter(pl.col("haul_id") < 6).with_columns(pl.col("haul_id") + 100)
        tables[name] = pl.concat([tables[name], copies])
    assert found(tables, "copied_hauls") == [(None, "error")]


def test_a_haul_past_midnight_is_named():
    tables = source(duration_min=in_first(-1410.0, "duration_min"))
    assert found(tables, "overnight_haul") == [(2001, "notice")]
