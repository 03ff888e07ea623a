"""Units and notes around a table, R's write.table, and files that would exhaust the machine."""

import subprocess
import sys

import polars as pl
import pytest
from xlsxwriter import Workbook

from hakeomp.etl.read.single_table import read_table
from hakeomp.schemas.diagnostics import warning_texts
from hakeomp.schemas.frozen import read_toml
from hakeomp.schemas.layouts.table import Table
from hakeomp.schemas.settings.reading import Reading, TableMap
from support import refused

COLUMNS = ("year", "vessel", "catch_kg")
ROWS = [(2018, "Dr Nansen", 1.5), (2019, "Africana", None), (2020, "Africana", 4)]
HEAD, BODY = "year,vessel,catch_kg\n", "2018,Dr Nansen,1.5\n2019,Africana,\n2020,Africana,4\n"


def read(path, **mapping):
    table, warnings = Table("t", "row", (), COLUMNS, COLUMNS), []
    rows = read_table(table, path, Reading(), warnings, TableMap(**mapping)).rows()
    return rows, list(warning_texts(warnings))


@pytest.fixture
def text(tmp_path):
    def call(content, **mapping):
        (tmp_path / "t.txt").write_text(content, encoding="utf-8")
        return read(tmp_path / "t.txt", **mapping)

    return call


@pytest.mark.parametrize("units", [",,kg", "yyyy,name,(kg)", "UTC,,kg per tow", "----,------,---"])
def test_a_row_of_units_is_skipped_with_a_warning(text, units):
    rows, warnings = text(f"{HEAD}{units}\n{BODY}")
    assert rows == ROWS
    assert "skipped as units: " in warnings[0] and units.split(",")[-1] in warnings[0]


def test_a_row_of_units_that_contradicts_the_column_is_refused(text):
    content = f"{HEAD},,t\n{BODY}"
    assert 'set tables.t.units.catch_kg = "tonnes"' in refused(text, content)
    assert text(content, units={"catch_kg": "tonnes"})[0][0][2] == 1500


@pytest.mark.parametrize("unit", ["in tonnes", "(In t)"])
def test_a_unit_after_the_word_in_is_understood(text, unit):
    assert 'set tables.t.units.catch_kg = "tonnes"' in refused(text, f"{HEAD},,{unit}\n{BODY}")


@pytest.mark.parametrize("heading", ["Catch (t)", "Catch [tonnes]", "catch in tons"])
def test_a_mapped_heading_that_states_another_unit_is_refused(text, heading):
    content, columns = f"year,vessel,{heading}\n{BODY}", {"catch_kg": heading}
    assert 'set tables.t.units.catch_kg = "tonnes"' in refused(text, content, columns=columns)
    assert text(content, columns=columns, units={"catch_kg": "tonnes"})[0][0][2] == 1500


@pytest.mark.parametrize("heading", ["Catch (kg)", "Catch (total)", "Total T"])
def test_a_mapped_heading_that_states_no_other_unit_is_read(text, heading):
    assert text(f"year,vessel,{heading}\n{BODY}", columns={"catch_kg": heading})[0] == ROWS


def test_a_mapped_heading_is_checked_for_any_quantity():
    layout, mapping = Table("t", "row", (), ("depth_m",)), TableMap(columns={"depth_m": "Z (fm)"})
    message = refused(read_table, layout, pl.DataFrame({"Z (fm)": [90]}), Reading(), [], mapping)
    assert 'units.depth_m = "fathoms"' in message


def test_dashes_in_a_row_of_units_count_for_nothing():
    raw = pl.DataFrame({"age": ["-", "1"], "maturity": ["-", "0.5"], "weight_kg": ["kg", "2"]})
    layout, warnings = Table("t", "row", (), tuple(raw.columns)), []
    assert read_table(layout, raw, Reading(), warnings).rows() == [(1, 0.5, 2)]
    assert "skipped as units" in warning_texts(warnings)[0]


@pytest.mark.parametrize("first", ["2017,Africana,kg", "unknown,Africana,lost", "-,Africana,-"])
def test_a_bad_first_row_is_not_taken_for_units(text, first):
    assert "data row 1 has" in refused(text, f"{HEAD}{first}\n{BODY}")


@pytest.mark.slow
@pytest.mark.parametrize(
    "notes",
    [
        "* 2019 was not weighed\n",
        "\nNotes\n1. From the logbooks,,\n\n",
        "Source: the logbooks, 2018, 2019, 2020\n",
        '"Weighed at sea, by hand"\n(3 rows affected)',
    ],
)
def test_footnotes_are_skipped_with_a_warning(text, notes):
    rows, warnings = text(HEAD + BODY + notes)
    assert rows == ROWS
    assert notes.split()[-1].strip(",") in warnings[0]
    assert text(HEAD + BODY + notes, query="from t where year > 0")[0] == ROWS


@pytest.mark.parametrize(
    "content",
    [
        f"{HEAD}{BODY}Grand total,,5.5\n",
        f"{HEAD}{BODY}2021,Dr Nan",
        f"{HEAD}{BODY}* a note\n2021,Africana,1\n",
        "vessel,year,catch_kg\nDr Nansen,2018,1\nDr Nansen",
    ],
)
def test_a_total_or_a_broken_row_is_not_taken_for_a_footnote(text, content):
    assert "(1 row)" in refused(text, content)


@pytest.mark.parametrize(
    "content",
    [
        '"year" "vessel" "catch_kg"\n"1" 2018 "Dr Nansen" 1.5\n"2" 2019 "Africana" NA\n'
        '"3" 2020 "Africana" 4\n',
        '"year"\t"vessel"\t"catch_kg"\n"7"\t2018\t"Dr Nansen"\t1,5\n"3"\t2019\t"Africana"\t\n'
        '"3.1"\t2020\t"Africana"\t4\n',
        '"year","vessel","catch_kg","note"\n"1",2018,"Dr Nansen",1.5,"a \\"big\\", net"\n'
        '"2",2019,"Africana",NA,NA\n"3",2020,"Africana",4,NA\n',
        "year;vessel;catch_kg\n1;2018;Dr Nansen;1,5\n2;2019;Africana;NA\n3;2020;Africana;4\n",
        ' year  vessel  catch_kg\n 2018  "Dr Nansen"  1.5\n 2019  Africana  NA \n2020 Africana 4',
        HEAD + BODY.replace("\n", ",\n"),
    ],
)
def test_rs_write_table_and_its_like(text, content):
    assert text(content) == (ROWS, [])


@pytest.mark.parametrize("row", ["{},2018,1,5", '"{}7",2018,1,5'])
def test_a_decimal_comma_in_every_row_does_not_pass_for_row_names(text, row):
    content = "vessel,year,catch_kg\n" + "\n".join(map(row.format, (1, 2, 3)))
    assert "do not have the header's 3 cells (3 rows)" in refused(text, content)


@pytest.mark.parametrize(
    "rows",
    [
        ['"7"\t2018\t"A"\t1', '"7"\t2019\t"A"\t1'],
        [*(f"{year}\tA\t1\t" for year in range(1900, 2020)), "2020\tA\t1\t5"],
    ],
    ids=["row names that repeat", "a late row that fills the last cell"],
)
def test_an_extra_cell_that_holds_data_is_refused(text, rows):
    assert "the header's 3 cells" in refused(text, "\n".join(["\t".join(COLUMNS), *rows]))


@pytest.mark.parametrize(
    "content",
    ["x = " + "[" * 5000, "x = " + "{a=" * 5000, "a" + ".a" * 5000 + " = 1", "x = " + "9" * 5000],
    ids=["arrays", "tables", "keys", "digits"],
)
def test_toml_beyond_all_reason_is_refused(tmp_path, content):
    (tmp_path / "c.toml").write_text(content, encoding="utf-8")
    assert "not valid TOML" in refused(read_toml, tmp_path / "c.toml")


@pytest.mark.slow
def test_a_huge_line_is_refused_and_python_then_exits(text, tmp_path):
    assert "its first line is longer than" in refused(text, "year," * 100_000)
    script = """
from hakeomp.etl.read.files.delimited_rows import parse_rows
parse_rows(b"1" * 50_000_000, 0, ",", ["year"], "t")"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=100)
    assert (done.returncode, b"a row is longer than 4 MiB" in done.stderr) == (1, True)


@pytest.mark.parametrize("gap", ["", "\n", "Later years\n"])
def test_an_earlier_table_with_fewer_columns_is_not_skipped_as_titles(text, tmp_path, gap):
    content = f"Export\nyear,catch_kg\n2016,3\n2017,5\n{gap}{HEAD}{BODY}"
    message = f"rows 2 and {6 if gap else 5} are both headers"
    assert message in refused(text, content)
    with Workbook(tmp_path / "t.xlsx") as book:
        sheet = book.add_worksheet()
        for number, line in enumerate(content.splitlines()):
            sheet.write_row(number, 0, line.split(","))
    assert message in refused(read, tmp_path / "t.xlsx")


@pytest.mark.parametrize(
    "titles", ["year,2020\nvessel,Africana\n", "Year,Vessel\n", "year,,catch_kg\nyyyy,,kg/nm2\n"]
)
def test_titles_that_name_some_columns_are_still_titles(text, titles):
    assert text(f"{titles}{HEAD}{BODY}")[0] == ROWS


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize("title", ["", 'Mesh of 5"\n', '"A title\nof two lines"\n', '"Unclosed\n'])
def test_a_heading_that_is_wrapped_over_two_lines_is_read(text, separator, title):
    body = BODY.replace("\n", ",x\n")
    content = f'{title}year,vessel,"Catch\nkg","Notes\n(if any)"\n{body}'.replace(",", separator)
    assert text(content) == (ROWS, [])
