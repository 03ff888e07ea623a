"""Numbers, ids, codes and units: how a column's values are read, and when they are refused."""

from decimal import Decimal

import polars as pl
import pytest
from pytest import approx

from column_values import read
from hakeomp import pipeline
from hakeomp.etl.read.single_table import read_table
from hakeomp.schemas.formula_guard import guard_formulas
from hakeomp.schemas.layouts.table import Table
from hakeomp.schemas.settings.reading import Reading, TableMap
from hakeomp.schemas.unit_slips import PlausibleRange
from support import books, drag, fates, refused, trip


@pytest.mark.parametrize(
    ("texts", "options", "numbers"),
    [
        (
            ["1 234,5", "1,234", "-0,5", "1,5E+03", " 7 ", "na"],
            {},
            [1234.5, 1.234, -0.5, 1500, 7, None],
        ),
        (["1,234.5", "1,234", "2.500", "1,234,567"], {}, [1234.5, 1234, 2.5, 1234567]),
        (["1.234,5", "1.234"], {}, [1234.5, 1234]),
        (["1.234", "0.5"], {}, [1.234, 0.5]),
        (["0,123", "1,234"], {}, [0.123, 1.234]),
        (["1,234"], {"beside": ["0,5"]}, [1.234]),
        (["1,234"], {"beside": ["0.5"]}, [1234]),
        (["1,234", "1.234"], {"decimal_mark": ","}, [1.234, 1234]),
        ([Decimal("1.234")], {"beside": ["0,5"]}, [1.234]),
    ],
)
def test_numbers(texts, options, numbers):
    assert read("number", texts, **options) == numbers


@pytest.mark.parametrize(
    ("kind", "texts", "message"),
    [
        ("number", ["1,234", "12"], "set reading.decimal_mark (1 row): data row 1 has '1,234'"),
        ("number", ["1.234", "12,5"], "set reading.decimal_mark"),
        ("number", ["12 5", "1,2,3", "<5", "7 kg"], "text in a number column (4 rows)"),
        ("whole", ["7.5"], "not a whole number"),
        ("date", ["03/04/2019", "01/12/2019"], "ambiguous; set reading.date_order (2 rows)"),
        ("date", ["13/04/2019", "04/13/2019"], "ambiguous"),
        ("date", ["14/03/19"], "ambiguous"),
        ("date", ["21622"], "too small for Excel's; set reading.serial_origin"),
        ("date", ["31/02/2019", "soon", "0219-03-14"], "not a date"),
        (
            "division",
            ["2019-06-01 00:00:00", "01-Jun"],
            ("a date, which a spreadsheet made of the Division (2 rows)"),
        ),
        ("flag", ["perhaps"], "not true or false"),
    ],
)
def test_what_cannot_be_read_for_sure_is_refused(kind, texts, message):
    assert message in refused(read, kind, texts)


def test_ids_are_integers_only_if_nothing_is_lost():
    assert read("id", ["1e+05", "12.0", "1 234"]) == [100_000, 12, 1234]
    assert read("id", ["999", "1,000", "1,001"]) == [999, 1000, 1001]
    assert read("id", ["007", "7"]) == ["007", "7"]
    assert read("id", ["9007199254740993", "1"]) == [9007199254740993, 1]
    assert read("division", ["1,60", "2.1", "2.0"]) == ["1.6", "2.1", "2"]


@pytest.mark.slow
def test_a_reference_takes_its_parents_spelling():
    tables = books(trip(drag(), drag()))
    tables["landings"] = tables["landings"].with_columns(landing_id=pl.lit("001"))
    results = pipeline.clean(tables)
    assert results["drag_fates"].select("landing_id", "fate").rows() == [("001", "kept")] * 2


@pytest.mark.parametrize(
    ("value", "unit"),
    [
        (3420.5, "ddmm"),
        (34.205, "dd.mm"),
        ("34°20.5'S", None),
        ("34 20 30", None),
        ("34:20,5", None),
    ],
)
def test_degrees_and_minutes(value, unit):
    table = Table("t", "row", (), ("latitude",))
    mapping = TableMap(units={"latitude": unit} if unit else {})
    assert read_table(
        table, pl.DataFrame({"latitude": [value]}), Reading(), [], mapping
    ).item() == approx(34 + 20.5 / 60)


@pytest.mark.parametrize("text", ["34 20 60", "34°205", "34.5°20'", "34°20.5'30\"", "34°60'"])
def test_a_position_that_makes_no_sense_is_refused(text):
    table = Table("t", "row", (), ("latitude",))
    assert "(1 row)" in refused(
        read_table, table, pl.DataFrame({"latitude": [text]}), Reading(), []
    )


@pytest.mark.slow
def test_hours_do_not_push_a_day_over_its_limit():
    tables = books(trip(*[drag(effort_min=hours) for hours in (3.15, 1090 / 60 - 3.15)]))
    assert (
        fates(
            pipeline.clean(tables, config={"tables": {"drags": {"units": {"effort_min": "hours"}}}})
        )
        == ["kept"] * 2
    )


@pytest.mark.slow
def test_a_target_that_looks_like_hake_is_refused_until_it_is_mapped():
    tables = books(trip(*(drag(target=target) for target in ("ＨＡＫＥ", "Hake.", "monk"))))
    assert "Not mapped: 'Hake.'. Give" in refused(pipeline.clean, tables)
    for meaning, fate in (("hake", "kept"), ("other", "not_hake_targeted")):
        config = {"tables": {"drags": {"values": {"target": {"Hake.": meaning}}}}}
        assert fates(pipeline.clean(tables, config=config)) == [fate] * 3


def test_a_message_shows_control_characters_on_one_line():
    assert str(refused(read, "number", ["1\n\x1b[32m"])).endswith(r"has '1\n\x1b[32m'")


@pytest.mark.parametrize("values", [["-999", "5"], [-999.0, 5.0]])
def test_a_number_can_stand_for_a_missing_value(values):
    assert read("number", values, missing=[-999]) == [None, 5]


@pytest.mark.parametrize(
    ("column", "unit", "size"),
    [
        ("depth_m", "fathoms", 6 * 12 * 0.0254),
        ("depth_m", "feet", 12 * 0.0254),
        ("depth_m", "negative_m", -1),
        ("effort_min", "seconds", 1 / 60),
        ("catch_kg", "g", 1e-3),
        ("biomass_t", "kt", 1e3),
        ("biomass_t", "kg", 1e-3),
        ("catch_kg", "lb", 0.45359237),
        ("swept_km2", "ha", 0.01),
        ("swept_km2", "m²", 1e-6),
        ("swept_nm2", "Hectares", 0.01 / 1.852**2),
        ("area_nm2", "km2", 1 / 1.852**2),
        ("area_km2", "nm2", 3.429904),
        ("speed_kn", "km/h", 1 / 1.852),
        ("speed_kn", "m/s", 3.6 / 1.852),
        ("mesh_mm", "inches", 25.4),
        ("capensis_west_survey", "tonnes", 1e-3),
    ],
)
def test_units(column, unit, size):
    table, mapping = Table("t", "row", (), (column,)), TableMap(units={column: unit})
    assert read_table(table, pl.LazyFrame({column: [7]}), Reading(), [], mapping).item() == approx(
        7 * size
    )


@pytest.mark.parametrize("code", ["-9", "-9.0", -9])
@pytest.mark.parametrize("kind", ["number", "whole", "id"])
@pytest.mark.parametrize(
    "values",
    [
        ["-9.0", "5"],
        ["-9,00", "5"],
        [" -9 ", "5"],
        [-9, 5],
        [-9.0, 5.0],
        [Decimal("-9.00"), Decimal(5)],
    ],
)
def test_a_missing_number_matches_however_it_is_written(values, kind, code):
    assert read(kind, values, missing=[code]) == [None, 5]


def test_thousands_are_not_taken_for_a_missing_number():
    assert read("number", ["9,000", "9.000", "0.5"], missing=["9"]) == [9000, None, 0.5]


@pytest.mark.parametrize("kind", ["division", "id", "code", "label"])
@pytest.mark.parametrize(
    "stored",
    [1.600000023841858, "1.60000002384186", "1,60000002", pl.Series([1.6], dtype=pl.Float32)],
)
def test_a_code_that_was_stored_in_single_precision(kind, stored):
    assert read(kind, stored if isinstance(stored, pl.Series) else [stored]) == ["1.6"]


def test_a_long_code_that_no_single_gave_is_kept():
    assert read("id", ["1.60000005", "1.23456788"]) == ["1.60000005", "1.23456788"]


def test_a_name_that_was_guarded_against_formulas_reads_back_as_it_was(tmp_path):
    names = ["=A1", "'=A1", "@sea", "+SUM(B2)", "'t Zandt", "-35:a", "'-5", " =1"]
    guarded = guard_formulas(pl.DataFrame({"=B2": names}))
    assert guarded.columns == ["'=B2"]
    assert guarded.to_series()[:3].to_list() == ["'=A1", "''=A1", "'@sea"]
    guarded.write_csv(tmp_path / "t.csv")
    table = Table("t", "row", (), ("=B2",), kinds={"=B2": "text"})
    read_back = read_table(table, tmp_path / "t.csv", Reading(), [])
    assert read_back["=B2"].to_list() == [name.strip() for name in names]


@pytest.mark.parametrize(
    ("usual", "value", "unit"),
    [
        (PlausibleRange(0.05, 30, "km"), 2800, "metres"),
        (PlausibleRange(15, 1500, "min"), 2.5, "hours"),
        (PlausibleRange(15, 1500, "min"), 9000, "seconds"),
        (PlausibleRange.around(140_000, 5, "t"), 160, "thousand tonnes"),
        (PlausibleRange(0.01, 20, "kg"), 900, "grams"),
        (PlausibleRange.around(1, 200), 1000, "another unit"),
    ],
)
def test_the_unit_that_would_explain_an_implausible_value(usual, value, unit):
    assert usual.excludes(value) and not usual.excludes(usual.high)
    assert usual.likely_unit(value) == unit


def test_codes_that_differ_only_in_case_or_padding_keep_their_own_meanings():
    table = Table("t", "row", (), ("target",))
    codes = {"H": "hake", "h": "horse_mackerel", "01": "monk", "1": "snoek", "KK": "kingklip"}
    frame = pl.DataFrame({"target": ["H ", "h", "01", "1", "kk", "001"], "row": range(6)})
    targets = read_table(table, frame, Reading(), [], TableMap(values={"target": codes}))["target"]
    # 001 could be either of two codes, and so is not mapped.
    assert targets.to_list() == ["hake", "horse_mackerel", "monk", "snoek", "kingklip", "001"]


def test_a_column_of_whole_numbers_is_converted_from_its_unit():
    def tacs(unit, *values):
        table, mapping = Table("t", "row", (), ("tac_t",)), TableMap(units={"tac_t": unit})
        return read_table(table, pl.DataFrame({"tac_t": values}), Reading(), [], mapping)["tac_t"]

    assert tacs("kt", 140, 146).to_list() == [140_000, 146_000]
    assert tacs("kt", 146.431).to_list() == tacs("kg", 146_431_000).to_list() == [146_431]
    assert "not a whole number" in refused(tacs, "kg", 1500)
