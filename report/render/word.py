"""Writes blocks as a Word file, with real headings, captions, tables and cross-references.

The page, its footer and the named styles come from `template.docx`, which can be edited in Word.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from io import BytesIO
from itertools import count
from pathlib import Path
from typing import Any

import docx
from docx.enum.table import WD_CELL_VERTICAL_ALIGNMENT
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Cm
from docx.table import Table as WordTable
from docx.table import _Row
from docx.text.paragraph import Paragraph as WordParagraph

from ...schemas.diagnostics import worded
from ...schemas.simulated import SIMULATED
from ..blocks import Block, Bullets, Figure, Heading, Notice, Paragraph, Table, flattened
from ..display import View
from ..figures.picture import Picture, pictures_of
from ..numbering import Number, Numbering

# The width between the template's margins, and the height of a figure that fits with its caption.
TEXT_WIDTH_CM, TALLEST_CM = 16.6, 21
STYLE_OF_KIND = {"equation": "Equation", "aside": "Note"}
SHADE = "E4EEF6"
# Species' names are set in italics, and the MSY of B_MSY as a subscript.
TYPOGRAPHY = re.compile(r"(M\. (?:paradoxus|capensis)|(?<=\bB)_MSY)")
# A table of up to this many rows is kept on one page.
MOST_ROWS_TOGETHER = 16
# The width of a character of a table's text and of a cell's margins, in centimetres.
CHARACTER_CM, MARGINS_CM = 0.18, 0.38
# A word or a number must not break, even in bold or in a font that is wider than the template's.
WIDE_CHARACTER_CM = 0.21
# A longer word, or a longer text, claims no more of the table's width than these.
LONGEST_WORD, LONGEST_LINE = 30, 200


def _add_text(paragraph: WordParagraph, text: str, bold: bool = False) -> None:
    """Add plain text. Control characters, which a Word file cannot hold, become spaces."""
    text = "".join(each if each.isprintable() or each == "\n" else " " for each in text)
    for position, part in enumerate(TYPOGRAPHY.split(text)):
        if not part:
            continue
        is_match, is_subscript = position % 2 == 1, position % 2 == 1 and part == "_MSY"
        run = paragraph.add_run("MSY" if is_subscript else part)
        if is_subscript:
            run.font.subscript = True
        elif is_match:
            run.italic = True
        if bold:
            run.bold = True


def _styled(paragraph: WordParagraph, style: str) -> WordParagraph:
    """Set a style by its id. By its name, python-docx would search every style for every cell."""
    paragraph.paragraph_format.element.style = style.replace(" ", "")
    return paragraph


def _add_field(paragraph: WordParagraph, instruction: str, value: str, bold: bool = False) -> None:
    """Add a field that Word keeps up to date, such as a table's number, with its present value."""

    def add_mark(kind: str) -> None:
        paragraph.add_run().element.append(OxmlElement("w:fldChar", {qn("w:fldCharType"): kind}))

    add_mark("begin")
    code = OxmlElement("w:instrText", {qn("xml:space"): "preserve"})
    code.text = f" {instruction} "
    paragraph.add_run().element.append(code)
    add_mark("separate")
    _add_text(paragraph, value, bold)
    add_mark("end")


def _add_reference(paragraph: WordParagraph, number: Number) -> None:
    _add_field(paragraph, f"REF {number.bookmark} \\h \\* MERGEFORMAT", str(number.value))


def _add_row(table: WordTable, is_heading: bool) -> _Row:
    """Add a row that does not break across pages. A row of headings is repeated on each page."""
    row = table.add_row()
    properties = row._tr.get_or_add_trPr()
    properties.append(OxmlElement("w:cantSplit"))
    if is_heading:
        properties.append(OxmlElement("w:tblHeader"))
    return row


def _line_cm(texts: Sequence[str]) -> float:
    longest = max(len(line) for text in texts for line in text.split("\n"))
    return MARGINS_CM + CHARACTER_CM * min(longest, LONGEST_LINE)


def _column_widths_cm(view: View) -> list[float]:
    """Give each column room for its longest word, and share the rest by the length of its text."""
    narrowest, wanted, for_body = [], [], []
    for cells in zip(*filter(None, [view.headings, *view.rows]), strict=True):
        words = [word for text in cells for word in text.split()]
        word = min(max(map(len, words), default=1), LONGEST_WORD)
        narrowest.append(MARGINS_CM + WIDE_CHARACTER_CM * word)
        wanted.append(max(narrowest[-1], _line_cm(cells)))
        for_body.append(max(narrowest[-1], _line_cm(cells[-len(view.rows) :])))
    if sum(wanted) > TEXT_WIDTH_CM:
        # A heading wraps once, whereas a cell would wrap in every row.
        wanted = for_body
    if sum(wanted) <= TEXT_WIDTH_CM:
        spare = min((TEXT_WIDTH_CM - sum(wanted)) / len(wanted), 0.7)
        return [width + spare for width in wanted]
    share = max(TEXT_WIDTH_CM - sum(narrowest), 0) / (sum(wanted) - sum(narrowest) or 1)
    widths = [low + share * (high - low) for low, high in zip(narrowest, wanted, strict=True)]
    return [width * TEXT_WIDTH_CM / sum(widths) for width in widths]


def _add_group_headings(row: _Row, groups: Sequence[str]) -> None:
    cells = row.cells
    span = (len(cells) - 1) // len(groups)
    _styled(cells[0].paragraphs[0], "Table Text").paragraph_format.keep_with_next = True
    for position, text in enumerate(groups):
        merged = cells[1 + position * span].merge(cells[(position + 1) * span])
        paragraph = _styled(merged.paragraphs[0], "Table Text")
        paragraph.alignment = WD_ALIGN_PARAGRAPH.CENTER
        _add_text(paragraph, text, bold=True)


def _fill_table(table: WordTable, block: Table, view: View) -> None:
    table.autofit = False
    for column, width in zip(table.columns, _column_widths_cm(view), strict=True):
        column.width = Cm(width)
    if block.groups:
        _add_group_headings(_add_row(table, is_heading=True), block.groups)
    is_short = len(view.rows) <= MOST_ROWS_TOGETHER and any(view.numeric)
    rows = enumerate([view.headings, *view.rows], -1) if view.headings else enumerate(view.rows)
    for position, texts in rows:
        is_heading = position < 0
        row = _add_row(table, is_heading)
        for column, (cell, text) in enumerate(zip(row.cells, texts, strict=True)):
            style = "Table Number" if view.numeric[column] else "Table Text"
            paragraph = _styled(cell.paragraphs[0], style)
            _add_text(paragraph, text, bold=is_heading or (position, column) in block.bold)
            if column == 0 and (is_heading or (is_short and position < len(view.rows) - 1)):
                paragraph.paragraph_format.keep_with_next = True
            if column and view.numeric[column - 1] and not view.numeric[column]:
                # Text would otherwise run on from the number that is set to the right before it.
                paragraph.paragraph_format.left_indent = Cm(0.15)
            if (position, column) in block.shaded:
                shading = {qn("w:val"): "clear", qn("w:fill"): SHADE}
                cell._tc.get_or_add_tcPr().append(OxmlElement("w:shd", shading))
            if is_heading:
                cell.vertical_alignment = WD_CELL_VERTICAL_ALIGNMENT.BOTTOM


class _Writer:
    """Adds blocks to a copy of the template, and numbers the tables and figures as they come."""

    def __init__(self, pictures: Sequence[Picture]) -> None:
        self.document = docx.Document(str(Path(__file__).with_name("template.docx")))
        self._pictures = pictures
        self._numbering, self._bookmarks = Numbering(), count(1)

    def paragraph(self, style: str, text: str = "", bold: bool = False) -> WordParagraph:
        paragraph = _styled(self.document.add_paragraph(), style)
        _add_text(paragraph, text, bold)
        return paragraph

    def _caption(self, label: str, text: str) -> WordParagraph:
        """Add the caption of the next table or figure, with a bookmark around its number."""
        number, identity = self._numbering.next(label), {qn("w:id"): str(next(self._bookmarks))}
        caption = self.paragraph("Caption", f"{label} ", bold=True)
        name = {qn("w:name"): number.bookmark}
        caption._p.append(OxmlElement("w:bookmarkStart", identity | name))
        _add_field(caption, f"SEQ {label} \\* ARABIC", str(number.value), bold=True)
        caption._p.append(OxmlElement("w:bookmarkEnd", identity))
        _add_text(caption, ". ", bold=True)
        _add_text(caption, text)
        return caption

    def _prose(self, block: Paragraph) -> WordParagraph:
        """Add a paragraph, with cross-references that follow any renumbering by the author."""
        paragraph = self.paragraph(STYLE_OF_KIND.get(block.kind, "Normal"))
        for part in self._numbering.with_citations(block):
            if isinstance(part, Number):
                _add_reference(paragraph, part)
            else:
                _add_text(paragraph, part)
        return paragraph

    def _table(self, block: Table, view: View) -> None:
        self._caption("Table", block.caption).paragraph_format.keep_with_next = True
        if block.note:
            self.paragraph("Note", block.note).paragraph_format.keep_with_next = True
        _fill_table(self.document.add_table(0, len(view.numeric), "Ruled Table"), block, view)
        if view.more:
            self.paragraph("Note", f"Rows that are not shown: {view.more:,}.")

    def _figure(self, caption: str, png: bytes) -> None:
        image = self.paragraph("Figure").add_run().add_picture(BytesIO(png), Cm(TEXT_WIDTH_CM))
        if (shrink := Cm(TALLEST_CM) / image.height) < 1:
            image.width, image.height = Cm(shrink * TEXT_WIDTH_CM), Cm(TALLEST_CM)
        # Without this, LibreOffice adds a margin that pushes the picture past the text.
        image._inline.attrib.update({"distL": "0", "distR": "0"})
        image._inline.docPr.set("descr", caption)
        self._caption("Figure", caption)

    def add(self, block: Block, after_table: bool = False, leads_in: bool = False) -> None:
        match block:
            case Heading(text, level):
                self.paragraph(f"Heading {level}" if level else "Title", text)
            case Paragraph(text):
                paragraph = self._prose(block)
                if after_table:
                    paragraph.paragraph_format.space_before = Cm(0.3)
                if leads_in or text.endswith(":"):
                    paragraph.paragraph_format.keep_with_next = True
            case Notice(text):
                self.paragraph("Normal", text, bold=True)
            case Bullets(items):
                for item in items:
                    self.paragraph("List Bullet", item)
            case Table(View() as view):
                self._table(block, view)
            case Figure(name):
                for picture in pictures_of(name, self._pictures):
                    if picture.for_paper:
                        self._figure(picture.caption, picture.for_paper)


def write_word(
    blocks: Iterable[Block], pictures: Sequence[Picture], manifest: Mapping[str, Any], path: Path
) -> None:
    """Write the blocks. The first is the title, which the manifest's date and version follow."""
    content, writer = list(flattened(blocks)), _Writer(pictures)
    created, version = datetime.fromisoformat(manifest["created"]), manifest["versions"]["hakeomp"]
    writer.add(content[0])
    writer.paragraph(
        "Subtitle", f"Calculated with hakeomp {version} on {created.day} {created:%B %Y}"
    )
    if manifest.get("simulated"):
        writer.add(Notice(worded(SIMULATED)))
    for earlier, block, later in zip(content, content[1:], [*content[2:], None], strict=False):
        leads_in = isinstance(earlier, Heading) and isinstance(later, Figure | Table)
        writer.add(block, isinstance(earlier, Table), leads_in)
    about = writer.document.core_properties
    about.title = writer.document.paragraphs[0].text[:255]
    about.created = about.modified = created
    writer.document.save(str(path))
