"""Dates and years: the forms in which they are read, and those that are refused."""

from datetime import UTC, date, datetime

import polars as pl
import pytest

from column_values import read
from hakeomp import pipeline
from support import refused


@pytest.mark.parametrize(
    ("value", "settings"),
    [
        *(
            (text, {})
            for text in (
                "14.03.2019",
                "3/14/2019 1:05 PM",
                "14MAR2019:08:00:00",
                "14-Mar-19",
                "14 March 2019",
                "Mar 14, 2019",
                "20190314",
                "43538,75",
                "2019-03-14T23:59:59.5",
                "2019-03-13T22:00:00Z",
                "2019-03-13 22:00:00+00",
            )
        ),
        (43538, {}),
        (datetime(2019, 3, 13, 22, tzinfo=UTC), {}),
        (21622.0, {"serial_origin": date(1960, 1, 1)}),
        ("14/03/19", {"date_order": "dmy"}),
        ("19/03/14", {"date_order": "ymd"}),
    ],
)
def test_dates(value, settings):
    assert read("date", [value], **settings) == [date(2019, 3, 14)]


def test_the_date_order_setting_settles_an_ambiguous_file():
    assert read("date", ["03/04/2019"], date_order="dmy") == [date(2019, 4, 3)]
    assert read("date", ["03/04/2019"], date_order="mdy") == [date(2019, 3, 4)]


def test_dates_that_a_spreadsheet_half_converted_are_refused():
    assert "may have swapped their day and month" in refused(
        read, "date", ["2019-12-03", "13/03/2019"]
    )
    assert len(read("date", ["2019-12-13", "13/03/2019"])) == 2


@pytest.mark.parametrize(
    "value",
    [
        *(2018, 2018.0, "2018,0", "2 018", date(2018, 12, 31), datetime(2018, 1, 1, 5)),
        *("2018/19", "2018-2019", "2018–19", "2018/9", "2018-03", "03/2018", "Mar 2018"),
        *("2018-04-15", "03/04/2018", "14.03.2018", "3/14/2018 1:05 PM", "14MAR2018"),
        datetime(2017, 12, 31, 23, tzinfo=UTC),
    ],
)
def test_years(value):
    assert read("year", [value]) == [2018]


def test_a_season_that_crosses_a_century():
    assert read("year", ["1999/00", "1999/2000"]) == [1999, 1999]


@pytest.mark.parametrize(
    "value",
    [
        20,
        20190,
        20190314,
        "20190314",
        43538,
        2018.25,
        -2018,
        "18/19",
        "2018/20",
        "14/03/19",
        "13/2018",
    ],
)
def test_a_year_that_is_impossible_or_unclear_is_refused_by_its_row(value):
    sound = type(value)(2019)
    assert f"(1 row): data row 2 has '{value}'" in refused(read, "year", [sound, value])


@pytest.mark.parametrize("kind", ["date", "year"])
@pytest.mark.parametrize(
    ("text", "order"),
    [("05/11/2017", "ymd"), ("25.11.2017", "ymd"), ("25/11/2017", "mdy"), ("11/25/2017", "dmy")],
)
def test_a_date_that_contradicts_the_setting_is_refused(kind, text, order):
    assert "contradicts reading.date_order" in refused(read, kind, [text], date_order=order)


@pytest.mark.parametrize("order", ["dmy", "mdy", "ymd"])
def test_a_date_that_has_one_reading_suits_any_order(order):
    dates = read("date", ["2017-11-05", "5 Nov 2017"], date_order=order)
    assert dates == [date(2017, 11, 5)] * 2


def test_day_numbers_in_a_year_column_are_dates_only_if_their_origin_is_set():
    # In Excel, 42735 is 31 December 2016.
    assert "set reading.serial_origin" in refused(read, "year", [42735, 42736])
    assert read("year", [42735.0, 42736.5], serial_origin=date(1899, 12, 30)) == [2016, 2017]


@pytest.mark.parametrize("years", [[42735, 42736], [20161231, 20170101]])
def test_standardise_does_not_take_dates_for_numbered_time_steps(years):
    table = pl.DataFrame({"year": years * 2, "kg": [1, 2, 3, 4]})
    assert "not a year" in refused(pipeline.standardise, table, catch="kg", year_column="year")
