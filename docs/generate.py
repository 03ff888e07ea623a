"""Writes columns.md, settings.md and checks.md from the package. Run it with `make docs`."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from hakeomp.pipeline.commands.init import described_settings, toml_value
from hakeomp.schemas.layouts.screening import COLUMN_CHECKS
from hakeomp.schemas.layouts.table import COLUMNS, Table
from hakeomp.schemas.published import published_rows
from hakeomp.schemas.settings.reading import TableMap
from hakeomp.schemas.tables import FILE_TABLES, MODEL_TABLES, OUTPUT_TABLES, SOURCE_TABLES
from hakeomp.schemas.units import UNITS
from hakeomp.schemas.vocabulary import BYCATCH_CATEGORIES, FATES, HAKE_CATEGORIES

GENERATED = "<!-- Written by `make docs` from the package. Edit that, and not this page. -->"
KINDS = {
    "id": "text or integer",
    "code": "text or integer",
    "label": "text",
    "division": "text",
    "time": "date with a time",
    "whole": "whole number",
    "year": "year, date or season",
    "mass": "number ≥ 0",
    "positive": "number > 0",
    "share": "0 to 1",
    "flag": "true or false",
}
# The parts of the input whose checks each section of checks.md lists.
CHECK_SECTIONS = {
    "Logbooks": ("files", "logbooks"),
    "Surveys": ("hauls", "survey_years"),
    "What is known of the hake fishery": ("hake_logbooks", "hake_surveys"),
    "The harvest rule's inputs": ("survey_series", "advice", "rule"),
    "Changes since the previous run": ("previous",),
    "A stock model": ("model",),
    "The table of `standardise`": ("records",),
}


def _row(*cells: str) -> str:
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"


def _heading(*cells: str) -> list[str]:
    return ["", _row(*cells), "|" + "---|" * len(cells)]


def _code(words: tuple[str, ...]) -> str:
    return ", ".join(f"`{word}`" for word in words)


def _layouts(title: str, tables: Mapping[str, Table]) -> Iterator[str]:
    yield from ("", f"## {title}", *_heading("Table", "One row per", "Columns"))
    for table in tables.values():
        shown = []
        for name in table.columns:
            text = f"**{name}**" if name in table.key else name
            shown.append(
                f"[{text}]" if name in table.optional else text + "?" * (name in table.gappy)
            )
        yield _row(f"`{table.name}`", table.grain, ", ".join(shown))


def columns_page() -> Iterator[str]:
    yield from (GENERATED, "", "# Tables and columns", "")
    yield (
        "A table's key is in **bold**. A column marked ? may have empty "
        "cells, and one in [brackets]"
    )
    yield "may also be absent. A name means the same in every table."
    yield from _layouts("Tables of a source", SOURCE_TABLES)
    yield from ("", "`products.category` is one of these. Several codes may share a category.", "")
    yield f"- Hake: {_code(HAKE_CATEGORIES)}."
    yield f"- By-catch: {_code(BYCATCH_CATEGORIES)}."
    yield "- `ignore`: by-products such as roe, which count as nothing."
    yield from _layouts("Tables that a flag or a setting names", FILE_TABLES)
    yield from _layouts("Tables of a stock model", MODEL_TABLES)
    yield from _layouts("Tables that are written", OUTPUT_TABLES)
    yield from ("", "## Fates", "", "In the order in which the rules are tested.")
    yield from _heading("Fate", "Meaning")
    yield from (_row(f"`{fate}`", meaning) for fate, meaning in FATES.items())
    yield from ("", "## Columns", *_heading("Column", "Holds", "Unit", "Meaning"))
    for name, kind, unit, meaning in sorted(COLUMNS.values()):
        yield _row(f"`{name}`", KINDS.get(kind, kind), unit, meaning)


def settings_page() -> Iterator[str]:
    yield from (GENERATED, "", "# Settings", "")
    yield (
        "`hakeomp init` writes all of these into a config. A flag overrides "
        "`--set name=value`, which"
    )
    yield "overrides the config. An unknown setting is refused, and so is a `--set` that the"
    yield "command does not read. The defaults are those of OMP-2018."
    current = None
    for section, name, value, is_example, meaning in described_settings():
        if section != current:
            title = f"`[{section}]`" if section else "Top level"
            yield from ("", f"## {title}", *_heading("Setting", "Default", "Meaning"))
            current = section
        text = "" if is_example else toml_value(value)
        yield _row(f"`{name}`", f"`{text}`" if 0 < len(text) < 150 else "", meaning)
    yield from ("", "## `[tables.NAME]`", *_heading("Setting", "Meaning"))
    yield from (
        _row(f"`{name}`", field.description or "") for name, field in TableMap.model_fields.items()
    )
    yield from _heading("A column in", "May be given in")
    yield from (_row(unit, _code(tuple(others))) for unit, others in UNITS.items())


def checks_page() -> Iterator[str]:
    yield from (GENERATED, "", "# Checks", "")
    yield "These are the names under which [findings](screening.md) are reported and accepted."
    yield "A name in brackets is the [setting](settings.md#screening) that holds the threshold."
    yield "A check that is an error from some ratio is a notice below it."
    for title, parts in CHECK_SECTIONS.items():
        yield from ("", f"## {title}", *_heading("Check", "Severity", "What it finds"))
        for row in published_rows("checks"):
            if row["part"] in parts:
                ratio = row["error_ratio"]
                severity = f"error from {ratio}-fold" if ratio else str(row["severity"])
                yield _row(f"`{row['check']}`", severity, str(row["finds"]))
    yield from ("", "## Single columns", "")
    yield "Each is a notice of a change in the [profile](screening.md#profiles) of its column:"
    yield f"{_code(COLUMN_CHECKS)}."


def pages() -> dict[str, str]:
    made = {
        "columns.md": columns_page(),
        "settings.md": settings_page(),
        "checks.md": checks_page(),
    }
    return {name: "\n".join(lines) + "\n" for name, lines in made.items()}


if __name__ == "__main__":
    for name, text in pages().items():
        Path(__file__).with_name(name).write_text(text, encoding="utf-8", newline="\n")
