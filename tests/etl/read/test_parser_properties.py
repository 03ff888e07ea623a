"""Any input gives the value that was written, or is refused: never another value, nor a crash."""

import csv
import io
import re
from datetime import date

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from hakeomp.etl.read.files.delimited import read_delimited
from hakeomp.etl.read.files.footnotes import without_notes
from hakeomp.etl.read.request import Request
from hakeomp.etl.read.values.columns import Context, read_column
from hakeomp.etl.read.values.units import read_position
from hakeomp.schemas import InputError
from hakeomp.schemas.layouts.table import Table
from hakeomp.schemas.settings.reading import Reading, TableMap

pytestmark = pytest.mark.slow

seeded = settings(max_examples=40, derandomize=True, deadline=None, database=None)
KINDS = ("number", "whole", "year", "date", "id", "division", "flag", "label")


def read(texts, kind, **reading):
    return read_column(pl.Series(texts, dtype=pl.String), kind, Context(Reading(**reading)))


def assert_right_or_refused(parsed, truths, *, may_refuse):
    reasons = [None] * len(truths) if parsed.why is None else parsed.why
    for value, why, truth in zip(parsed.values, reasons, truths, strict=True):
        assert (value is None and may_refuse) if why else value == truth


def some(values):
    return st.lists(values, min_size=1, max_size=8)


@seeded
@given(
    some(st.tuples(st.integers(-(10**7), 10**7) | st.integers(0, 9999), st.integers(0, 4))),
    st.sampled_from([".", ".,", ". ", ".'", ",", ",.", ", ", ",\xa0"]),
)
def test_numbers(digits, marks):
    truths = [whole / 10**places for whole, places in digits]
    style = str.maketrans({".": marks[0], ",": marks[1:]})
    texts = [f"{whole / 10**places:,.{places}f}".translate(style) for whole, places in digits]
    assert_right_or_refused(read(texts, "number", decimal_mark=marks[0]), truths, may_refuse=False)
    # With no comma in sight, 1.234 is a decimal.
    if marks != ",." or any("," in text for text in texts):
        assert_right_or_refused(read(texts, "number"), truths, may_refuse=True)


@seeded
@given(
    some(st.integers(0, 3000) | st.integers(0, 9).map(lambda n: n * 1000)),
    st.sampled_from(["{}", "{}.0", "{:,}", "{:.2f}"]),
)
def test_ids(ids, form):
    assert read([form.format(one) for one in ids], "id").values.to_list() == ids


ORDERS = {
    "dmy": ["%d/%m/%Y", "%d.%m.%y", "%d-%m-%Y %H:%M", "%d%b%Y", "%d-%b-%y", "%d %B %Y"],
    "mdy": ["%m/%d/%Y", "%m/%d/%y", "%m/%d/%Y %I:%M:%S %p", "%b %d, %Y"],
    "ymd": ["%Y-%m-%d", "%y/%m/%d", "%Y%m%d", "%Y/%m/%dT%H:%M:%S.%f", "%Y %b %d"],
}


@seeded
@given(
    some(st.dates(date(1950, 1, 1), date(2049, 12, 31))),
    st.sampled_from([(order, form) for order, forms in ORDERS.items() for form in forms]),
)
def test_dates_and_their_years(days, style):
    order, form = style
    texts = [day.strftime(form) for day in days]
    assert_right_or_refused(read(texts, "date", date_order=order), days, may_refuse=False)
    assert_right_or_refused(read(texts, "date"), days, may_refuse=True)
    assert_right_or_refused(read(texts, "year"), [day.year for day in days], may_refuse=True)


POSITIONS = [
    ("{sign}{d}°{m:.2f}'", None),
    ("{sign}{d} {m:05.2f}", None),
    ("{sign}{d}:{whole}:{s:.1f}", None),
    ("{d}° {whole}′ {s:.1f}″ {side}", None),
    ("{side} {d} {m:.2f}", None),
    ("{size:.9f}°{side}", None),
    ("{sign}{d}{m:05.2f}", "ddmm"),
    ("{sign}{d}.{hundredths:04}", "dd.mm"),
]


@seeded
@given(
    some(st.tuples(st.booleans(), st.integers(0, 179), st.integers(0, 5999))),
    st.sampled_from(POSITIONS),
)
def test_positions(places, style):
    form, unit = style
    texts, truths = [], []
    for west, d, hundredths in places:
        size, (whole, rest) = d + hundredths / 6000, divmod(hundredths, 100)
        parts = {"d": d, "m": hundredths / 100, "whole": whole, "s": rest * 0.6, "size": size}
        marks = {"sign": "-" * west, "side": "EW"[west], "hundredths": hundredths}
        texts.append(form.format(**parts, **marks))
        truths.append(approx(-size if west else size, abs=1e-8))
    parsed = read_position(pl.Series(texts), unit, Context(Reading()))
    assert_right_or_refused(parsed, truths, may_refuse=False)


PIECES = [
    *"0123456789",
    *".,-+/: 'eETZSW°−\xa0\n٣²",
    "2019",
    "000",
    "mar",
    "nan",
    "inf",
    "1e999",
    "PM",
]


@seeded
@given(some(st.lists(st.sampled_from(PIECES), max_size=9).map("".join) | st.text(max_size=6)))
def test_any_text_is_read_or_refused_and_never_lost(texts):
    position = read_position(pl.Series(texts), None, Context(Reading()))
    for parsed in (position, *(read(texts, kind) for kind in KINDS)):
        reasons = [None] * len(texts) if parsed.why is None else parsed.why
        for text, value, why in zip(texts, parsed.values, reasons, strict=True):
            assert value is not None or why or not re.search(r"\d", text)
    for text, value in zip(texts, read(texts, "number").values, strict=True):
        if value and "e" not in text.lower() and re.search(r"\d", text):
            assert re.sub(r"\D", "", text).strip("0")[:12] in re.sub(r"\D|e.*", "", repr(value))


NAMES = ["year", "name", "kg"]


def table_in(data):
    request = Request(Table("t", "row", (), tuple(NAMES)), TableMap(), Reading(), [])
    return without_notes(read_delimited("t", data, NAMES, None), "t", request)


@seeded
@given(
    some(st.tuples(st.integers(1, 2020), st.text('ab é,;|\t"\\', min_size=1), st.integers(0, 99))),
    st.sampled_from(",;\t|"),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL, csv.QUOTE_NONNUMERIC]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_delimited_text(rows, separator, quoting, ending, encoding):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, quoting=quoting, lineterminator=ending)
    writer.writerows([NAMES, *rows])
    assert table_in(text.getvalue().encode(encoding)).select(NAMES).rows() == [
        tuple(map(str, row)) for row in rows
    ]


BYTES = [
    b"year",
    b"name",
    b"kg",
    b"1",
    b"2.5",
    b"a b",
    b"Note: x",
    *(bytes([b]) for b in b',,;\t "\\\n\n\r\0\xff*#^$'),
]


@seeded
@given(
    st.sampled_from([b"", b"year,name,kg\n", b'"year" "kg"\n']),
    st.lists(st.sampled_from(BYTES), max_size=40).map(b"".join),
)
def test_any_bytes_give_a_table_or_a_refusal(head, rest):
    try:
        frame = table_in(head + rest)
    except InputError as error:
        assert str(error).startswith("t")
    else:
        assert frame.height <= len(re.findall(rb"[\r\n]", head + rest))
