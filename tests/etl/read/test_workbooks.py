"""Workbooks whose cells hold formulas, flags or nothing, and formats that cannot show which."""

from zipfile import ZipFile

import openpyxl
import pytest
from xlsxwriter import Workbook

from hakeomp.etl.read.single_table import read_table
from hakeomp.schemas.layouts.table import Table
from hakeomp.schemas.settings.reading import Reading
from support import refused

COLUMNS = ("year", "vessel", "catch_kg")
ROWS = [(2018, "Dr Nansen", 1.5), (2019, "Africana", None), (2020, "Africana", 4)]


def read(path):
    return read_table(Table("t", "row", (), COLUMNS, COLUMNS), path, Reading(), []).rows()


def sheet_with(path, cell, value):
    book = openpyxl.Workbook()
    book.create_sheet("First", 0)["D4"] = "Read me"
    for row in ((), *((None, *row) for row in ((*COLUMNS, "remark"), *ROWS))):
        book["Sheet"].append(row)
    book["Sheet"][cell] = value
    book.save(path)
    return path


@pytest.mark.parametrize("cell", ["D4", "B6"])
def test_a_formula_with_no_stored_value_is_not_an_empty_cell(tmp_path, cell):
    path = sheet_with(tmp_path / "t.xlsx", cell, "=2*3")
    assert f"sheet Sheet: the formula in {cell} has no stored value" in refused(read, path)


def test_a_formula_in_a_column_that_is_not_read_does_no_harm(tmp_path):
    assert read(sheet_with(tmp_path / "t.xlsx", "E4", "=2*3")) == ROWS


def test_a_formula_for_which_a_library_stored_0_is_refused(tmp_path):
    def saved(*value):
        with Workbook(tmp_path / "t.xlsx") as book:
            sheet = book.add_worksheet()
            sheet.write_row(0, 0, COLUMNS)
            sheet.write_formula("C2", "=2*3", None, *value)
        return read(tmp_path / "t.xlsx")

    assert "the formula in C2 has no stored value" in refused(saved)
    assert saved(6) == [(None, None, 6)]


def test_a_chart_sheet_does_not_hide_a_formula_with_no_stored_value(tmp_path):
    with Workbook(tmp_path / "t.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, COLUMNS)
        sheet.write_formula("C2", "=2*3")
        chart = book.add_chart({"type": "line"})
        chart.add_series({"values": "=Sheet1!$C$2:$C$2"})
        book.add_chartsheet().set_chart(chart)
    assert "the formula in C2 has no stored value" in refused(read, tmp_path / "t.xlsx")


def with_catch(tmp_path, cell):
    """Read a sheet whose catch of 2019 is this XML, beside a formula that has been calculated."""
    path = sheet_with(tmp_path / "plain.xlsx", "D4", 77)
    with ZipFile(path) as plain, ZipFile(tmp_path / "t.xlsx", "w") as edited:
        for name in plain.namelist():
            xml = plain.read(name).replace(b'<c r="D4" t="n"><v>77</v></c>', cell.encode())
            edited.writestr(name, xml.replace(b"<v>1.5</v>", b"<f>3/2</f><v>1.5</v>"))
    return read(tmp_path / "t.xlsx")[1][2]


@pytest.mark.parametrize(
    "cell",
    ["<c><f>2*3</f><v/></c>", '<c r="D4" t="str"><f>2*3</f></c>', '<c><f>IF(1,6,"")</f></c>'],
)
def test_one_uncalculated_formula_among_calculated_ones_is_refused(tmp_path, cell):
    assert "the formula in D4 has no stored value" in refused(with_catch, tmp_path, cell)


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ('<c t="str"><f>IF(1,"",6)</f><v></v></c>', None),
        ("<c><f>3-3</f><v>0</v></c>", 0),
        ("<c><f>2*3</f><v>6</v></c>", 6),
    ],
)
def test_a_calculated_formula_gives_its_value(tmp_path, cell, value):
    assert with_catch(tmp_path, cell) == value


@pytest.mark.parametrize("cell", ['<c t="b"><v>1</v></c>', '<c t="b"><f>1=1</f><v>1</v></c>'])
def test_true_is_not_a_number(tmp_path, cell):
    assert "data row 2 has 'TRUE'" in refused(with_catch, tmp_path, cell)


def test_a_stray_cell_far_from_the_table_does_no_harm(tmp_path):
    assert read(sheet_with(tmp_path / "t.xlsx", "XFD200000", 1))[:3] == ROWS


@pytest.mark.parametrize("suffix", ["xls", "xlsb", "ods"])
def test_a_format_that_cannot_show_its_formulas_is_refused(tmp_path, suffix):
    (tmp_path / f"t.{suffix}").touch()
    for source in (tmp_path, tmp_path / f"t.{suffix}"):
        assert "save it as .xlsx or CSV" in refused(read, source)
