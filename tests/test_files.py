"""The same result from files as people, Excel, SAS and R write them."""

import csv
import io
import sys
from datetime import UTC, date, datetime
from decimal import Decimal

import pandas as pd
import polars as pl
import pyreadstat
import pytest
from pytest import approx
from xlsxwriter import Workbook

from hakeomp import pipeline
from hakeomp.etl.files import read_table
from hakeomp.schemas.config import Reading, TableMap
from hakeomp.schemas.frozen import decode, read_toml
from hakeomp.schemas.tables import Table
from support import books, drag, fates, refused, trip, write_folder


def rewritten(
    tables,
    folder,
    cell=lambda column, value: value,
    header=str,
    name=str,
    separator=",",
    encoding="utf-8",
    above="",
    between=False,
    suffix="csv",
):
    for table, frame in tables.items():
        text = io.StringIO()
        writer = csv.writer(text, delimiter=separator)
        writer.writerow(map(header, frame.columns))
        for number, row in enumerate(frame.iter_rows()):
            writer.writerow(map(cell, frame.columns, row))
            if between and number % 500 == 3:
                text.write("\r\n" + separator * (frame.width - 1) + "\r\n")
        (folder / f"{name(table)}.{suffix}").write_bytes((above + text.getvalue()).encode(encoding))
    return folder


def south_african(column, value):
    if isinstance(value, float):
        return f"{value:,}".replace(",", "\xa0").replace(".", ",")
    if column == "division":
        return value.replace(".", ",")
    return f"{value:,}".replace(",", " ") if isinstance(value, int) else value


def dated(form):
    return lambda column, value: (
        form(date.fromisoformat(value)) if column.endswith("_date") else value
    )


def shouted(column, value):
    codes = ("product_code", "category", "target", "coast", "season", "vessel", "gear", "species")
    return (
        f" {value.swapcase()} "
        if column in codes and (column != "product_code" or value < "I")
        else value
    )


def missing_as(word):
    return lambda column, value: (
        word if column in ("depth_m", "mesh_mm") and value in (0, 999) else value
    )


FORMS = {
    "utf-8 with a BOM": {"encoding": "utf-8-sig"},
    "utf-16 with tabs": {"encoding": "utf-16", "separator": "\t", "suffix": "tsv"},
    "south african excel": {"encoding": "cp1252", "separator": ";", "cell": south_african},
    "quoted decimal commas": {"cell": south_african},
    "case and spaces": {
        "cell": shouted,
        "header": lambda name: f" {name.upper()} ",
        "name": lambda name: f"{name.title()} ",
        "suffix": "CSV",
    },
    "titles and empty rows": {
        "above": "Demersal extract – 2020, final\r\n\r\n",
        "between": True,
        "encoding": "cp1252",
    },
    **{f"missing as {word}": {"cell": missing_as(word)} for word in ("NA", "NULL", ".")},
    **{
        form: {"cell": dated(lambda day, form=form: day.strftime(form).upper())}
        for form in ("%Y/%m/%d", "%d/%m/%Y", "%d%b%Y", "%Y-%m-%d 13:45:00")
    },
    "excel serials": {"cell": dated(lambda day: (day - date(1899, 12, 30)).days)},
    "negative latitudes, padded vessels": {
        "cell": lambda c, v: -v if c == "latitude" else f"{v:03}" if c == "vessel_code" else v
    },
}


@pytest.mark.parametrize("form", FORMS)
def test_the_reference_case_in_each_form(form, reference, gives_reference, tmp_path):
    gives_reference(rewritten(reference, tmp_path, **FORMS[form]))


def test_the_reference_case_as_parquet_with_extra_columns(reference, gives_reference, tmp_path):
    for name, frame in reference.items():
        typed = frame.with_columns(
            pl.col("^division$").cast(pl.Float32),
            pl.col("^.*_date$").str.to_datetime(),
            pl.col("^drag_id$").cast(pl.Float64),
            remarks=pl.lit([1, 2]),
        )
        typed.write_parquet(tmp_path / f"{name}.parquet")
    gives_reference(tmp_path)


def test_the_reference_case_as_a_workbook(reference, gives_reference, tmp_path):
    with Workbook(tmp_path / "all.xlsx") as book:
        book.add_worksheet("Notes").write(0, 0, "Read me")
        for name, frame in reference.items():
            sheet = book.add_worksheet(name.upper())
            sheet.write(0, 0, "A title")
            typed = frame.with_columns(
                pl.col("^.*_date$").str.to_date(), pl.col("^division$").cast(pl.Float64)
            )
            typed.write_excel(book, sheet, position="B3")
    gives_reference(tmp_path / "all.xlsx")


def test_the_reference_case_from_sas(reference, gives_reference, tmp_path):
    for name, frame in reference.items():
        data = pd.DataFrame(
            frame.with_columns(pl.col("^.*_date$").str.to_date()).to_dict(as_series=False)
        )
        pyreadstat.write_xport(data, str(tmp_path / f"{name}.xpt"))
    gives_reference(tmp_path)


def test_sas_without_its_extra_names_the_install_command(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyreadstat", None)
    (tmp_path / "drags.sas7bdat").touch()
    assert 'pip install ".[sas]"' in refused(pipeline.check, tmp_path)


def read(kind, values, beside=(), **settings):
    """The values of one column, read beside an optional column of numbers."""
    table = Table("t", "row", (), ("x", "y"), ("x",), ("y",), kinds={"x": kind, "y": "number"})
    frame = pl.DataFrame(
        {"x": values, "row": range(len(values))} | ({"y": beside} if beside else {})
    )
    return read_table(table, frame, Reading(**settings), [])["x"].to_list()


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


def test_ids_are_integers_only_if_nothing_is_lost():
    assert read("id", ["1e+05", "12.0", "1 234"]) == [100_000, 12, 1234]
    assert read("id", ["007", "7"]) == ["007", "7"]
    assert read("id", ["9007199254740993", "1"]) == [9007199254740993, 1]
    assert read("division", ["1,60", "2.1", "2.0"]) == ["1.6", "2.1", "2"]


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


def test_hours_do_not_push_a_day_over_its_limit():
    tables = books(trip(*[drag(effort_min=hours) for hours in (3.15, 1090 / 60 - 3.15)]))
    assert (
        fates(
            pipeline.clean(tables, config={"tables": {"drags": {"units": {"effort_min": "hours"}}}})
        )
        == ["kept"] * 2
    )


@pytest.fixture
def folder(tmp_path):
    return write_folder(books(trip(drag(), drag())), tmp_path)


HEAD = b"drag_id,product_code,estimated_kg\n"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            HEAD + b"1,hg_medium,12,5\n",
            ("rows that do not have the header's 3 cells (1 row): '1,hg_medium,12,5'"),
        ),
        (HEAD + b"1,hg_medium,12\n2,hg_med", "rows that do not have the header's 3 cells"),
        (HEAD[:-1] + b',note\n1,hg_medium,1,"open\n2,hg_medium,1,x\n', "quotation mark"),
        (b"drag_id,product_code,estimated_kg,Estimated KG\n", "two columns have this name"),
        (b"", "the file is empty"),
        (b"PK\x03\x04\0\0", "is not a text file"),
    ],
)
def test_a_damaged_file_is_refused(folder, content, message):
    (folder / "drag_catch.csv").write_bytes(content)
    assert message in refused(pipeline.check, folder)


def test_two_files_for_one_table_are_refused(folder):
    pl.read_csv(folder / "drags.csv").write_parquet(folder / "Drags.parquet")
    assert "drags: could be" in refused(pipeline.check, folder)


@pytest.mark.parametrize("suffix", ["parquet", "xlsx", "sas7bdat"])
def test_a_file_that_is_not_what_its_name_says_is_refused(folder, suffix):
    (folder / "drags.csv").rename(folder / f"drags.{suffix}")
    assert f"drags.{suffix}: not a readable" in refused(pipeline.check, folder)


def test_a_near_miss_of_an_optional_name_is_warned_of(folder):
    (folder / "corections.csv").write_text("table,key\n")
    (folder / "landings.csv").write_text(
        "landing_id,company_code,vessel_code,landing_dat\n1,1,1,x\n"
    )
    warnings = " ".join(pipeline.check(folder).warnings)
    assert "Is it the table corrections?" in warnings
    assert "Is it landing_date?" in warnings


def test_a_workbook_keeps_every_digit_and_its_error_cells_are_not_empty(tmp_path):
    table = Table("t", "row", (), ("swept_nm2",), ("swept_nm2",))

    def saved(error):
        with Workbook(tmp_path / "t.xlsx") as book:
            sheet = book.add_worksheet()
            sheet.write_row(1, 1, ["swept_nm2", "other"])
            sheet.write_column(2, 1, [1.23456789012345e-7, "0,5"])
            sheet.write_column(2, 2, [1, 2, 3])
            sheet.write_formula(4, 1, "=1/0", None, error)
        return read_table(table, tmp_path / "t.xlsx", Reading(), [])["swept_nm2"].to_list()

    assert saved("#N/A") == [1.23456789012345e-7, 0.5, None]
    assert "text in a number column (1 row): data row 3 has '#ERROR'" in refused(saved, "#DIV/0!")


def test_a_sheet_that_is_exactly_full_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("hakeomp.etl.workbook.FULL_SHEETS", (3,))
    books(trip(drag(), drag()))["drags"].write_excel(tmp_path / "drags.xlsx")
    assert "3 rows fill a sheet, so rows were probably cut off" in refused(pipeline.check, tmp_path)


def test_the_hashes_do_not_depend_on_the_format_or_the_order(folder, tmp_path_factory):
    def hashes(source):
        out = tmp_path_factory.mktemp("out") / "extract"
        pipeline.extract(source, out=out)
        return pl.read_json(out / "manifest.json")["inputs"].item()

    tables = books(trip(drag(), drag()))
    assert hashes(folder) == hashes({name: frame.reverse() for name, frame in tables.items()})
    changed = hashes(books(trip(drag(), drag(target="monk"))))
    assert [name for name, about in hashes(folder).items() if about != changed[name]] == ["drags"]


def test_a_stray_windows_byte_does_not_garble_utf_8():
    assert decode("Voë Bérî ".encode() + "é".encode("cp1252")) == "Voë Bérî é"
    assert decode("Voë 1\xa0234".encode("cp1252")) == "Voë 1\xa0234"


def test_a_config_pasted_from_a_document(tmp_path):
    (tmp_path / "c.toml").write_bytes("year\xa0=\xa02021\rlast_tac = 5\r".encode("utf-16"))
    assert read_toml(tmp_path / "c.toml") == {"year": 2021, "last_tac": 5}


@pytest.mark.parametrize(
    ("targets", "named"),
    [
        (["ＨＡＫＥ", "Hake.", "monk"], "'hake.' (1 drags)."),
        (["H", "H", "M"], "'h' (2 drags), 'm' (1 drags)."),
    ],
)
def test_a_target_that_may_mean_hake_is_warned_of(targets, named):
    tables = books(trip(*(drag(target=target) for target in targets)))
    assert f"do not count as hake: {named}" in pipeline.check(tables).warnings[0]


def test_a_message_shows_control_characters_on_one_line():
    assert str(refused(read, "number", ["1\n\x1b[32m"])).endswith(r"has '1\n\x1b[32m'")


def test_points_among_semicolons_are_decimal_only_if_something_shows_it(tmp_path):
    def masses(text, **settings):
        (tmp_path / "t.csv").write_text(f"year;biomass_t\n{text}\n")
        table = Table("t", "row", (), ("year", "biomass_t"))
        return read_table(table, tmp_path / "t.csv", Reading(**settings), [])["biomass_t"].to_list()

    assert "set reading.decimal_mark" in refused(masses, "2014;63.389")
    assert masses("2014;63.389", decimal_mark=",") == [63_389]
    assert masses("2014;63.389\n2015;0.5") == [63.389, 0.5]


@pytest.mark.parametrize("settings", [{}, {"decimal_mark": ","}])
def test_a_workbooks_stored_numbers_are_never_reinterpreted(tmp_path, settings):
    def saved(*cells):
        with Workbook(tmp_path / "t.xlsx") as book:
            book.add_worksheet().write_column(0, 0, ["depth_m", *cells])
        table = Table("t", "row", (), ("depth_m",))
        return read_table(table, tmp_path / "t.xlsx", Reading(**settings), [])["depth_m"].to_list()

    assert saved(6.189, "0,5", 0, "1,234") == [6.189, 0.5, 0, 1.234]
    if not settings:
        assert "set reading.decimal_mark" in refused(saved, 0.5, "1,234")


def test_two_sheets_that_could_be_the_table_are_refused(tmp_path):
    with Workbook(tmp_path / "t.xlsx") as book:
        book.add_worksheet("2019").write_row(0, 0, ["table", "key", "new_value", "reason"])
        book.add_worksheet("2020").write_row(
            0, 0, ["table", "key", "column", "new_value", "reason"]
        )
    config = {"corrections": tmp_path / "t.xlsx"}
    assert "sheets 2019 and 2020 could each be" in refused(
        pipeline.check, books(trip(drag())), config=config
    )


def test_dates_that_a_spreadsheet_half_converted_are_refused():
    assert "may have swapped their day and month" in refused(
        read, "date", ["2019-12-03", "13/03/2019"]
    )
    assert len(read("date", ["2019-12-13", "13/03/2019"])) == 2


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
        ("capensis_west_survey", "tonnes", 1e-3),
    ],
)
def test_units(column, unit, size):
    table, mapping = Table("t", "row", (), (column,)), TableMap(units={column: unit})
    assert read_table(table, pl.LazyFrame({column: [7]}), Reading(), [], mapping).item() == approx(
        7 * size
    )
