"""The same result from files as people, Excel, SAS and R write them."""

import csv
import io
import sys
from datetime import date

import pandas as pd
import polars as pl
import pyreadstat
import pytest
from xlsxwriter import Workbook

from hakeomp import pipeline
from hakeomp.etl.read.single_table import read_table
from hakeomp.schemas.frozen import read_toml
from hakeomp.schemas.layouts.table import Table
from hakeomp.schemas.settings.reading import Reading
from support import books, drag, refused, trip, write_folder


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


@pytest.mark.slow
@pytest.mark.parametrize("form", FORMS)
def test_the_reference_case_in_each_form(form, reference, gives_reference, tmp_path):
    gives_reference(rewritten(reference, tmp_path, **FORMS[form]))


@pytest.mark.slow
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


@pytest.mark.slow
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


@pytest.mark.slow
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


@pytest.fixture
def folder(tmp_path):
    return write_folder(books(trip(drag(), drag())), tmp_path)


HEAD = b"drag_id,product_code,estimated_kg\n"


@pytest.mark.slow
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


@pytest.mark.slow
def test_a_near_miss_of_an_optional_name_is_refused(folder):
    (folder / "corections.csv").write_text("table,key\n")
    (folder / "landings.csv").write_text(
        "landing_id,company_code,vessel_code,landing_dat\n1,1,1,x\n"
    )
    message = refused(pipeline.check, folder)
    assert "corrections: corections.csv in the source is not read" in message
    assert "landing_dat: not read, but named like landing_date" in message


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
    assert "B5 has #DIV/0!" in refused(saved, "#DIV/0!")


def test_a_sheet_that_is_exactly_full_is_refused(tmp_path):
    with Workbook(tmp_path / "drags.xlsx") as book:
        books(trip(drag()))["drags"].write_excel(book, position="A65535")
    assert "65,536 rows fill a sheet" in refused(pipeline.check, tmp_path)


@pytest.mark.slow
def test_the_hashes_do_not_depend_on_the_format_or_the_order(folder, tmp_path_factory):
    def hashes(source):
        out = tmp_path_factory.mktemp("out") / "extract"
        pipeline.extract(source, out=out)
        return pl.read_json(out / "manifest.json")["inputs"].item()

    tables = books(trip(drag(), drag()))
    assert hashes(folder) == hashes({name: frame.reverse() for name, frame in tables.items()})
    changed = hashes(books(trip(drag(), drag(target="monk"))))
    assert [name for name, about in hashes(folder).items() if about != changed[name]] == ["drags"]


@pytest.mark.parametrize(
    ("written", "setting"),
    [
        *((name, None) for name in ("utf-8", "utf-8-sig", "utf-16", "cp1252")),
        *((name, name) for name in ("cp850", "UTF-16-LE")),
        ("utf-8-sig", "cp850"),
    ],
)
def test_an_accent_far_down_a_file_is_read_in_each_encoding(tmp_path, written, setting):
    (tmp_path / "t.csv").write_text("vessel\n" + "A\n" * 200_000 + "Voë\n", encoding=written)
    table = Table("t", "row", (), ("vessel",))
    assert read_table(table, tmp_path / "t.csv", Reading(encoding=setting), [])[-1, 0] == "Voë"


@pytest.mark.parametrize(
    ("content", "setting"),
    [
        (b"vessel\nM\x81ller", None),
        (b"vessel\nVo\xeb", "utf-8"),
        ("vessel".encode("utf-16-le"), None),
    ],
)
def test_another_encoding_is_not_guessed(tmp_path, content, setting):
    (tmp_path / "t.csv").write_bytes(content)
    table, settings = Table("t", "row", (), ("vessel",)), Reading(encoding=setting)
    assert "set reading.encoding" in refused(read_table, table, tmp_path / "t.csv", settings, [])


def test_a_config_pasted_from_a_document(tmp_path):
    (tmp_path / "c.toml").write_bytes("year\xa0=\xa02021\rlast_tac = 5\r".encode("utf-16"))
    assert read_toml(tmp_path / "c.toml") == {"year": 2021, "last_tac": 5}


def test_points_among_semicolons_are_decimal_only_if_something_shows_it(tmp_path):
    def masses(text, **settings):
        (tmp_path / "t.csv").write_text(f"year;biomass_t\n{text}\n", encoding="utf-8")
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
