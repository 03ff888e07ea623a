"""OpenDocument and old Excel workbooks, written here byte by byte from their specifications."""

import struct
from zipfile import ZipFile

import pytest

from hakeomp.etl.read.files.xls import inspect_xls
from hakeomp.etl.read.single_table import read_table
from hakeomp.schemas.layouts.table import Table
from hakeomp.schemas.settings.reading import Reading
from support import refused

TABLE = Table("t", "row", (), ("year", "catch_kg"), gappy=("catch_kg",))
NAMESPACES = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
    for name in ("office", "table", "text")
)
CALC = "urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0"


def cell(attributes="", text=None):
    paragraph = "" if text is None else f"<text:p>{text}</text:p>"
    return f"<table:table-cell {attributes}>{paragraph}</table:table-cell>"


def word(text):
    return cell('office:value-type="string"', text)


def number(value):
    return cell(f'office:value-type="float" office:value="{value}"', value)


def row(*cells, repeat=1):
    opening = f'<table:table-row table:number-rows-repeated="{repeat}">'
    return f"{opening}{''.join(cells)}</table:table-row>"


def read_ods(tmp_path, catch_2019, remark="", more=""):
    """Read a sheet whose table starts at B3, so that the catch of 2019 is in C5."""
    rows = [
        row(cell(), repeat=2),
        row(cell(), word("year"), word("catch_kg"), word("remark")),
        row(cell(), number(2018), number(1.5)),
        row(cell(), number(2019), catch_2019, remark),
    ]
    with ZipFile(tmp_path / "t.ods", "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest/>")
        book.writestr(
            "content.xml",
            f'<office:document-content {NAMESPACES} xmlns:calcext="{CALC}"><office:body>'
            f'<office:spreadsheet><table:table table:name="Tows">{"".join(rows)}{more}'
            "</table:table></office:spreadsheet></office:body></office:document-content>",
        )
    return read_table(TABLE, tmp_path / "t.ods", Reading(), [])["catch_kg"].to_list()


FORMULA = 'table:formula="of:=A1/B1"'
CALC_ERROR = (
    f'{FORMULA} office:value-type="string" office:string-value="" calcext:value-type="error"'
)
EXCEL_ERROR = f'{FORMULA} office:value-type="float" office:value="0"'


@pytest.mark.parametrize(
    "error",
    [cell(CALC_ERROR, "#DIV/0!"), cell(CALC_ERROR, "Err:502"), cell(EXCEL_ERROR, "#VALUE!")],
)
def test_an_error_cell_in_ods_is_refused_only_in_a_column_that_is_read(tmp_path, error):
    assert "(1 row): data row 2 has '#ERROR'" in refused(read_ods, tmp_path, error)
    assert read_ods(tmp_path, number(4), remark=error) == [1.5, 4]


@pytest.mark.parametrize("stored", ["", 'office:value-type="float"', 'office:value-type="string"'])
def test_a_formula_in_ods_with_no_stored_value_is_refused(tmp_path, stored):
    formula = cell(f"{FORMULA} {stored}")
    assert "the formula in C5 has no stored value" in refused(read_ods, tmp_path, formula)
    assert read_ods(tmp_path, number(4), remark=formula) == [1.5, 4]


@pytest.mark.parametrize(
    ("formula", "value"),
    [(cell(EXCEL_ERROR, "0"), 0), (cell(FORMULA, ""), None), (cell(CALC_ERROR, "#N/A"), None)],
)
def test_a_calculated_formula_in_ods_gives_its_value(tmp_path, formula, value):
    assert read_ods(tmp_path, formula) == [1.5, value]


def test_a_stray_cell_in_ods_is_named_and_empty_ones_do_no_harm(tmp_path):
    gap = cell('table:number-columns-repeated="16383"')
    empty = row(gap, repeat=1_048_570)
    assert read_ods(tmp_path, number(4), more=empty) == [1.5, 4]
    message = refused(read_ods, tmp_path, number(4), more=empty + row(gap, number(1)))
    assert "t.ods, sheet Tows: reaches to XFD1048576" in message


def record(kind, data=b""):
    return struct.pack("<2H", kind, len(data)) + data


def compound_file(stream):
    """Wrap a stream. The sectors are the allocation table, the directory, the mini table, data."""
    end = 0xFFFFFFFE

    def chain(first, length, size):
        return [*range(first + 1, first - (-length // size)), end]

    def sector(numbers):
        return struct.pack(f"<{len(numbers)}I", *numbers).ljust(512, b"\xff")

    def entry(name, start):
        return name.encode("utf-16-le").ljust(116, b"\0") + struct.pack("<IQ", start, len(stream))

    is_short = len(stream) < 4096
    header = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1".ljust(30, b"\0") + b"\x09".ljust(18, b"\0")
    header += struct.pack("<8I", 1, 0, 4096, 2, 1, end, 0, 0)
    directory = entry("Root Entry", 3) + entry("Workbook", 0 if is_short else 3)
    return (
        header.ljust(512, b"\xff")
        + sector([end, end, end, *chain(3, len(stream), 512)])
        + directory.ljust(512, b"\0")
        + sector(chain(0, len(stream), 64) if is_short else [])
        + stream
    )


def xls(cells):
    preamble = record(0x85, struct.pack("<IHBB", 20, 0, 4, 0) + b"Tows") + record(0x0A)
    numbers = b"".join(record(0x203, struct.pack("<3Hd", *place, 0, 1.0)) for place in cells)
    return compound_file(preamble + numbers + record(0x0A))


@pytest.mark.parametrize("rows", [3, 400], ids=["in the mini stream", "in whole sectors"])
def test_a_stray_cell_in_xls_is_named(tmp_path, rows):
    table = [(index, 0) for index in range(rows)]
    inspect_xls("t.xls", xls([*table, (65_535, 0)]))
    (tmp_path / "t.xls").write_bytes(xls([*table, (65_535, 255)]))
    message = refused(read_table, TABLE, tmp_path / "t.xls", Reading(), [])
    assert "t.xls, sheet Tows: reaches to IV65536" in message


@pytest.mark.parametrize("length", [20, 600, 1100])
def test_a_truncated_xls_is_refused(tmp_path, length):
    (tmp_path / "t.xls").write_bytes(xls([(0, 0)])[:length])
    assert "not a readable workbook" in refused(
        read_table, TABLE, tmp_path / "t.xls", Reading(), []
    )
