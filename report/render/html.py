"""Writes blocks as one HTML file that holds its figures, and needs no network or script."""

import re
from base64 import b64encode
from collections.abc import Iterable, Iterator, Sequence
from html import escape
from pathlib import Path

from ..blocks import (
    Block,
    Bullets,
    Figure,
    Heading,
    Notice,
    Paragraph,
    Section,
    Table,
    with_content,
)
from ..display import View
from ..figures.picture import Picture, pictures_of
from ..numbering import Number, Numbering

PAGE = """<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<link rel="icon" href="data:,">
<style>{style}</style>
</head>
<body>
<header>
<h1>{title}</h1>
{opening}
</header>
<nav aria-label="Contents">{links}</nav>
{sections}
</body>
</html>
"""
# A cell may break a word this long, such as a hash or a path.
LONG_WORD = re.compile(r"\S{50}")
SPECIES_NAME = re.compile(r"\b(?:M\.|Merluccius) (?:paradoxus|capensis)\b")
FILE_OR_COMMAND = re.compile(r"\b[\w/]+\.(?:csv|parquet|svg)\b|\bhakeomp [a-z]+(?: --[a-z]+)?")


def _prose(text: str) -> str:
    """Escape text, and set the names of species in italics and those of files as code."""
    return FILE_OR_COMMAND.sub(
        r"<code>\g<0></code>", SPECIES_NAME.sub(r"<i>\g<0></i>", escape(text))
    )


def _element(tag: str, content: str, **classes: bool) -> str:
    """Put HTML in an element, which has each class that is true."""
    names = " ".join(name for name, applies in classes.items() if applies)
    return f'<{tag} class="{names}">{content}</{tag}>' if names else f"<{tag}>{content}</{tag}>"


def _rows(table: Table, view: View) -> Iterator[str]:
    for row, texts in enumerate(view.rows):
        cells = (
            _element(
                "td",
                escape(text),
                number=view.numeric[column],
                long=bool(LONG_WORD.search(text)),
                bold=(row, column) in table.bold,
                shaded=(row, column) in table.shaded,
            )
            for column, text in enumerate(texts)
        )
        yield _element("tr", "".join(cells))


def _headings(table: Table, view: View) -> Iterator[str]:
    if table.groups:
        span = (len(view.headings) - 1) // len(table.groups)
        groups = "".join(f'<th colspan="{span}">{escape(text)}</th>' for text in table.groups)
        yield _element("tr", "<th></th>" + groups)
    if view.headings:
        cells = zip(view.headings, view.numeric, strict=True)
        yield _element("tr", "".join(_element("th", escape(t), number=n) for t, n in cells))


def _caption(number: Number, text: str) -> str:
    return f"<strong>{number.label} {number.value}.</strong> {_prose(text)}"


def _table(table: Table, view: View, number: Number) -> Iterator[str]:
    yield f'<p class="caption" id="{number.bookmark}">{_caption(number, table.caption)}</p>'
    if table.note:
        yield _element("p", _prose(table.note), aside=True)
    head = _element("thead", "".join(_headings(table, view)))
    body = _element("tbody", "\n".join(_rows(table, view)))
    yield _element("div", _element("table", head + body), scroll=True)
    if view.more:
        yield _element("p", f"The table's CSV file has {view.more} more rows.", aside=True)


def _figure(picture: Picture, number: Number) -> str:
    source = "data:image/svg+xml;base64," + b64encode(picture.files["svg"]).decode()
    file = f"<code>figures/{escape(picture.name)}.svg</code>"
    caption = _element("figcaption", f"{_caption(number, picture.caption)} {file}")
    image = f'<img alt="{escape(picture.caption)}" src="{source}">'
    return f'<figure id="{number.bookmark}">{image}{caption}</figure>'


def _paragraph(block: Paragraph, numbering: Numbering) -> str:
    parts = (
        f'<a href="#{part.bookmark}">{part.value}</a>' if isinstance(part, Number) else _prose(part)
        for part in numbering.with_citations(block)
    )
    return _element("p", "".join(parts), **{block.kind: block.kind != "body"})


def _section(section: Section, content: str) -> str:
    title = _element("h2", escape(section.title))
    if section.closed:
        title, content = "", _element("details", _element("summary", title) + content)
    return f'<section id="{escape(section.anchor)}">{title}\n{content}\n</section>'


def _html(blocks: Iterable[Block], pictures: Sequence[Picture], numbering: Numbering) -> str:
    parts = []
    for block in with_content(blocks):
        match block:
            case Heading(text, level):
                parts.append(_element(f"h{level + 1}", escape(text)))
            case Paragraph():
                parts.append(_paragraph(block, numbering))
            case Notice(text, kind):
                parts.append(_element("p", _prose(text), **{kind: True}))
            case Bullets(items, kind):
                listed = "".join(_element("li", escape(item)) for item in items)
                parts.append(_element("ul", listed, warnings=kind == "warnings"))
            case Table(View() as view):
                parts += _table(block, view, numbering.next("Table"))
            case Figure(name):
                shown = pictures_of(name, pictures)
                parts += (_figure(picture, numbering.next("Figure")) for picture in shown)
            case Section():
                parts.append(_section(block, _html(block.blocks, pictures, numbering)))
    return "\n".join(parts)


def as_html(
    title: str, opening: Iterable[Block], sections: Sequence[Section], pictures: Sequence[Picture]
) -> str:
    """Return a page with its `opening` blocks, then a link to each section, then the sections."""
    links = (f'<a href="#{escape(each.anchor)}">{escape(each.title)}</a>' for each in sections)
    numbering = Numbering()
    return PAGE.format(
        title=escape(title),
        style=Path(__file__).with_name("report.css").read_text(encoding="utf-8"),
        opening=_html(opening, pictures, numbering),
        links=" ".join(links),
        sections=_html(sections, pictures, numbering),
    )
