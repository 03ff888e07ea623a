"""The page and the named styles of the paper, through which its author can change its look."""

from typing import cast

import docx
from docx.document import Document
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Cm, Pt, RGBColor
from docx.styles.style import ParagraphStyle

FONT = "Calibri"
TEXT_WIDTH_CM = 16.6
TABLE_STYLE = "Ruled Table"
# For each paragraph style: its size, and the space before and after it, all in points.
PARAGRAPH_STYLES = {
    "Normal": (10.5, 0, 6),
    "Title": (18, 0, 4),
    "Subtitle": (10, 0, 10),
    "Heading 1": (13, 14, 4),
    "Heading 2": (11, 10, 3),
    "List Bullet": (10.5, 0, 3),
    "Caption": (9.5, 8, 5),
    "Equation": (10.5, 0, 6),
    "Figure": (10.5, 8, 0),
    "Table Text": (9, 1, 1),
    "Table Number": (9, 1, 1),
    "Footer": (9, 0, 0),
}
# A scientific table: rules above and below it and under its headings, and faint ones between rows.
_RULED_TABLE = f"""
<w:style {nsdecls("w")} w:type="table" w:customStyle="1" w:styleId="RuledTable">
  <w:name w:val="{TABLE_STYLE}"/><w:basedOn w:val="TableNormal"/>
  <w:tblPr>
    <w:tblBorders>
      <w:top w:val="single" w:sz="8" w:color="000000"/>
      <w:bottom w:val="single" w:sz="8" w:color="000000"/>
      <w:insideH w:val="single" w:sz="2" w:color="D0D0D0"/>
    </w:tblBorders>
    <w:tblCellMar><w:left w:w="60" w:type="dxa"/><w:right w:w="60" w:type="dxa"/></w:tblCellMar>
  </w:tblPr>
  <w:tblStylePr w:type="firstRow">
    <w:tcPr><w:tcBorders><w:bottom w:val="single" w:sz="6" w:color="000000"/></w:tcBorders></w:tcPr>
  </w:tblStylePr>
</w:style>"""


def new_document() -> Document:
    """Return an empty A4 document with the paper's styles."""
    document = docx.Document()
    page = document.sections[0]
    page.page_width, page.page_height = Cm(21), Cm(29.7)
    page.left_margin = page.right_margin = Cm((21 - TEXT_WIDTH_CM) / 2)
    page.top_margin = page.bottom_margin = Cm(2.2)

    styles = document.styles

    def style(name: str) -> ParagraphStyle:
        return cast(ParagraphStyle, styles[name])

    styles.element.append(parse_xml(_RULED_TABLE))
    for name in ("Equation", "Figure", "Table Text", "Table Number"):
        styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
        style(name).base_style = style("Normal")
    for name, (size, before, after) in PARAGRAPH_STYLES.items():
        font, layout = style(name).font, style(name).paragraph_format
        # The template's theme fonts would take precedence over a font that is named.
        for theme_fonts in styles[name].element.xpath("w:rPr/w:rFonts"):
            theme_fonts.getparent().remove(theme_fonts)
        font.name, font.size, font.color.rgb = FONT, Pt(size), RGBColor(0, 0, 0)
        layout.space_before, layout.space_after, layout.line_spacing = Pt(before), Pt(after), 1.0
    for spacing in styles.element.xpath("w:style[@w:styleId='ListBullet']//w:contextualSpacing"):
        spacing.set(qn("w:val"), "0")
    for language in styles.element.xpath("w:docDefaults//w:lang"):
        language.set(qn("w:val"), "en-ZA")
    for spacing in styles.element.xpath("w:style/w:rPr/w:spacing"):
        spacing.getparent().remove(spacing)
    style("Caption").font.bold = style("Subtitle").font.italic = False
    style("Table Number").paragraph_format.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    style("Figure").paragraph_format.keep_with_next = True
    for name in ("Equation", "Figure", "Footer"):
        style(name).paragraph_format.alignment = WD_ALIGN_PARAGRAPH.CENTER
    return document
