"""One document as text, HTML and Word."""

import re
import subprocess
import sys
from io import BytesIO

import docx
import pytest
from PIL import Image

from hakeomp.report.blocks import Bullets, Figure, Heading, Notice, Paragraph, Section, Table
from hakeomp.report.display import labelled_rows
from hakeomp.report.figures.picture import Picture
from hakeomp.report.render.html import as_html
from hakeomp.report.render.text import as_text
from hakeomp.report.render.word import write_word
from support import ROOT

MANIFEST = {"created": "2021-03-04T00:00:00+00:00", "versions": {"hakeomp": "9.9"}}
CATCHES = Section(
    "catches",
    "Catches",
    [
        Paragraph("They rose.", tables=1),
        Table(None, "No rows"),
        Table(labelled_rows(["Year", "Tonnes"], [["2019", "1,200"], ["2020", ""]]), "By year"),
        Figure("not drawn"),
        Bullets([]),
    ],
    closed=True,
)


def word(blocks, folder, pictures=()):
    write_word([Heading("Title", 0), *blocks], pictures, MANIFEST, folder / "paper.docx")
    return docx.Document(folder / "paper.docx")


def test_text_lines_up_columns_and_leaves_out_what_is_empty():
    lines = ["Catches", "They rose.", "", "By year", "Year  Tonnes", "2019   1,200", "2020       -"]
    assert as_text([CATCHES]).splitlines() == lines


def test_a_closed_section_is_folded_away_and_still_listed():
    page = as_html("Title", [], [CATCHES], [])
    assert '<a href="#catches">Catches</a>' in page
    assert "<details><summary><h2>Catches</h2></summary>" in page
    assert "No rows" not in page


def test_word_numbers_the_tables_that_it_shows_and_takes_its_styles_from_the_template(tmp_path):
    document = word([CATCHES], tmp_path)
    assert [(each.style.name, each.text) for each in document.paragraphs[2:]] == [
        ("Heading 1", "Catches"),
        ("Normal", "They rose (Table 1)."),
        ("Caption", "Table 1. By year"),
    ]
    (table,) = document.tables
    assert [cell.paragraphs[0].style.name for cell in table.rows[1].cells] == [
        "Table Text",
        "Table Number",
    ]
    assert round(document.sections[0].page_width.cm) == 21


def test_html_and_word_give_the_same_numbers_and_citations(tmp_path):
    png = BytesIO()
    Image.new("RGB", (10, 100)).save(png, "png")
    pictures = [Picture(name, "maps", name, {"svg": b""}, png.getvalue()) for name in "AB"]
    blocks = [CATCHES, Paragraph("See.", tables=1, figures=2), *CATCHES.blocks[1:], Figure("maps")]
    expected = [
        "They rose (Table 1).",
        "Table 1. By year",
        "See (Table 2; Figures 1 and 2).",
        "Table 2. By year",
        "Figure 1. A",
        "Figure 2. B",
    ]
    page = as_html("Title", blocks, [], pictures).replace("<p", "\n<p")
    page = re.sub("<code>.*?</code>|<[^>]+>", "", page)
    assert [line.strip() for line in page.splitlines() if line.strip() in expected] == expected
    document = word(blocks, tmp_path, pictures)
    assert [each.text for each in document.paragraphs[3:] if each.text] == expected
    # A tall figure is shrunk to fit an A4 page, and keeps its shape.
    shape = document.inline_shapes[0]
    assert shape.height.cm < 25 and shape.height / shape.width == pytest.approx(10)


def test_markup_stays_text_in_every_block(tmp_path):
    text = '"><q>&{0}.csv'
    table = Table(labelled_rows([text, text], [[text, text]]), text, text, groups=[text])
    blocks = [Heading(text, 2), Paragraph(text), Bullets([text]), Notice(text), table]
    assert "<q>" not in as_html(text, blocks, [Section(text, text, blocks)], [])
    assert all(each.text.endswith(text) for each in word(blocks, tmp_path).paragraphs[2:])


def test_control_characters_become_spaces_in_word(tmp_path):
    assert word([Paragraph("a\x07\x00b")], tmp_path).paragraphs[-1].text == "a  b"


@pytest.mark.slow
def test_a_worksheet_loads_nothing_that_draws_or_writes_word():
    table = ROOT / "schemas" / "data" / "tac_2021_series.csv"
    command = ["-m", "hakeomp.cli", "tac", table, "--year", "2021", "--last-tac", "146431"]
    done = subprocess.run(
        [sys.executable, "-P", "-X", "importtime", *command], capture_output=True, text=True
    )
    assert "139,109 t" in done.stdout
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "polars" in loaded and loaded.isdisjoint({"matplotlib", "docx"})
