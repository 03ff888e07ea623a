"""Logbooks and tables of tows that contradict themselves."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from hakeomp import pipeline
from support import SOUTH, books, drag, refused, trip


def days(count, year=2012, **columns):
    """Two different drags on each of some days."""
    return [
        drag({"hg_medium": 100 + 2 * day + turn}, drag_date=date(year, 5, 1) + timedelta(day))
        | columns
        for day in range(count)
        for turn in range(2)
    ]


def voyage(drags, **columns):
    return trip(*drags, landing_date=drags[-1]["drag_date"], **columns)


def findings(check, *trips):
    results = pipeline.clean(books(*map(voyage, trips)), config={"strict": False})
    return results["findings"].filter(check=check)


def severities(found):
    return found.sort("year").select("year", "severity").rows()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("division", "longitude", "expected"),
    [
        ("1.6", 23.0, [(2012, "error")]),
        ("2.1", 17.0, [(2012, "error")]),
        ("2.1", 27.0, [(2012, "error")]),
        ("2.2", 22.0, [(2012, "error")]),
        ("1.6", 20.3, []),
        ("2.1", 20.1, []),
        ("2.2", 26.0, []),
        ("1.5", 23.0, []),
        ("2.1", 0.0, []),
    ],
)
def test_a_division_against_its_longitude(division, longitude, expected):
    placed = days(12, division=division, longitude=longitude)
    assert severities(findings("division_position", days(30), placed)) == expected


@pytest.mark.slow
def test_a_few_misplaced_days_are_a_notice_and_an_outvoted_drag_is_nothing():
    assert severities(findings("division_position", days(110), days(2, division="2.2"))) == [
        (2012, "notice")
    ]
    outvoted = [*days(1), drag(drag_date=date(2012, 5, 1), division="2.2")]
    assert findings("division_position", outvoted).is_empty()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("count", "place", "expected"),
    [
        (10, SOUTH, [("vessel 7", 10, "error")]),
        (2, SOUTH, [("vessel 7", 2, "notice")]),
        # This is 90 nm from the other trip.
        (10, {"latitude": -34.0}, []),
        (10, {"latitude": 0.0, "longitude": 0.0}, []),
    ],
)
def test_one_vessel_on_two_trips_at_once(count, place, expected):
    trips = (voyage(each, vessel_code=7) for each in (days(20), days(count, **place)))
    found = pipeline.clean(books(*trips), config={"strict": False})["findings"]
    found = found.filter(check="vessel_in_two_places")
    assert found.select("subject", "value", "severity").rows() == expected


@pytest.mark.slow
@pytest.mark.parametrize(
    ("effort", "count", "expected"),
    [(-1320.0, 10, "error"), (-1100.0, 1, "notice"), (-999.0, 10, None), (-5.0, 10, None)],
)
def test_an_effort_that_is_negative_by_about_a_day(effort, count, expected):
    found = findings("overnight_effort", days(40), days(count, effort_min=effort))
    assert found["severity"].to_list() == ([expected] if expected else [])
    assert all("midnight" in message for message in found["message"])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("copied", "expected"),
    [
        ((2011, 2012, 2013), [(None, "error")]),
        ((2012, 2013), [(2012, "error"), (2013, "error")]),
        ((), []),
    ],
)
def test_drags_that_are_copied_in_most_years(copied, expected):
    trips = [days(20, year) + days(4 * (year in copied), year) for year in (2011, 2012, 2013)]
    assert severities(findings("copied_drags", *trips)) == expected


def test_vessels_that_fish_alike_and_empty_drags_are_not_copies():
    empty = [each | {"catch": {}} for each in days(20)]
    assert findings("copied_drags", days(20), days(20) + empty * 2).is_empty()


def tows(coarse=False):
    """Five years of 80 tows. `coarse` ones are in whole hours and bins of 20 kg."""
    random = np.random.default_rng(8)
    hours, kg = random.uniform(1, 4, 400), random.lognormal(5, 0.5, 400)
    return pl.DataFrame(
        {
            "year": np.repeat(np.arange(2001, 2006), 80),
            "shot": np.arange(400),
            "hours": hours.round(0 if coarse else 2),
            "kg": np.ceil(kg / 20) * 20 if coarse else kg.round(1),
        }
    )


def standardised(table, strict=False, **options):
    model = {"catch": "kg", "effort": "hours", "year_column": "year"} | options
    return pipeline.standardise(table, **model, config={"strict": strict})["findings"]


@pytest.mark.parametrize(("coarse", "ids"), [(False, True), (False, False), (True, True)])
def test_rows_copied_in_every_year_are_an_error_and_chance_agreement_is_not(coarse, ids):
    table = tows(coarse) if ids else tows(coarse).drop("shot")
    assert standardised(table).filter(check="copied_records").is_empty()
    found = standardised(pl.concat([table, table.gather_every(4)])).filter(check="copied_records")
    assert found.select("year", "value", "severity").rows() == [(None, 0.2, "error")]


def test_coarse_rows_without_ids_are_not_copies():
    assert standardised(tows(coarse=True).drop("shot")).filter(check="copied_records").is_empty()


def test_tows_that_share_a_days_catch_evenly_are_told_apart_by_their_ids(tmp_path):
    pl.concat([tows(), tows().with_columns(pl.col("shot") + 400)]).write_csv(tmp_path / "t.csv")
    assert standardised(tmp_path / "t.csv").filter(severity="error").is_empty()


def planted(column, value, rows):
    changed = pl.when(pl.col("shot") < rows).then(value).otherwise(column)
    return tows().with_columns(changed.alias(column))


@pytest.mark.parametrize("code", [99999.0, float(np.float32(9999.9))])
def test_a_code_among_the_catches_stops_the_index(code):
    assert "not recorded" in refused(standardised, planted("kg", code, 3), strict=None)


def test_a_code_that_the_model_does_not_take_for_a_measurement_is_a_notice():
    zone = pl.when(pl.col("shot") % 9 == 0).then(99).otherwise(pl.col("shot") % 3)
    found = standardised(planted("hours", -9.0, 3).with_columns(zone=zone), factors=["zone"])
    assert sorted(found.filter(check="missing_code").select("subject", "severity").rows()) == [
        ("hours", "notice"),
        ("zone", "notice"),
    ]


def test_hours_past_midnight_are_named():
    found = standardised(planted("hours", pl.col("hours") - 24, 20))
    assert severities(found.filter(check="overnight_record")) == [(2001, "error")]


@pytest.mark.parametrize(("column", "value"), [("hours", 1e-9), ("kg", 4e12)])
def test_one_impossible_catch_rate_stops_the_index(column, value):
    message = refused(standardised, planted(column, value, 1), strict=None, family="lognormal")
    assert "2001, kg: a row has a catch rate of" in message
