"""Writes a draft config: what is settled as settings, and everything else as comments."""

from collections.abc import Iterator
from pathlib import Path

from ...schemas.errors import listed
from ...schemas.layouts.table import unit_of
from ...schemas.settings.reading import Reading
from ...schemas.tables import SOURCE_TABLES
from ...schemas.toml_text import comment, setting, toml_key
from ..demersal.raw_tables import is_demersal
from ..read.sources import OpenSource, open_source
from .catalogue import Catalogue, SourceTable, described, value_counts
from .demersal import demersal_sections
from .matching import TableMatch, match_column, match_tables
from .names import listed_code, other_unit, our_codes, units_of, words
from .opening import catalogue_of
from .source_setting import source_setting

# A source may well have none of these, so their absence is not remarked on.
_OPTIONAL_TABLES = ("drag_extract", "strata", "survey_estimates", "corrections", "grid_blocks")
_MOST_SUGGESTIONS = 4
_MOST_CODES = 100


def _code_lines(table: str, column: str, counts: list[tuple[str, int]]) -> Iterator[str]:
    """List a column's values with their rows. Only a listed spelling is mapped."""
    codes = {value: listed_code(value, table, column) for value, _ in counts}
    same = [value for value, code in codes.items() if value.casefold() == (code or "").casefold()]
    if same:
        yield from comment(f"{column} needs no mapping for {listed(same, _MOST_CODES)}.")
    if None in codes.values():
        known = listed(our_codes(table, column), _MOST_CODES)
        yield from comment(f"TODO: say what each ? stands for. The method knows {known}.")
    shown = [pair for rank, pair in enumerate(counts) if rank < _MOST_CODES or codes[pair[0]]]
    for value, rows in shown:
        if value not in same:
            name, note = f"values.{column}.{toml_key(value)}", f"{rows:,} row{'s' * (rows > 1)}"
            yield setting(name, codes[value] or "?", note, live=bool(codes[value]))
    if len(shown) < len(counts):
        yield from comment(f"It has {len(counts) - len(shown):,} rarer values.")


def _note(source: SourceTable, theirs: str, table: str, column: str, settings: Reading) -> str:
    """Show a column's codes or its range, and ask about its unit if its name gives none."""
    if our_codes(table, column) or SOURCE_TABLES[table].kind(column) == "code":
        return listed((value[:30] for value, _ in value_counts(source, theirs, settings)), 20)
    note = described(source.columns[theirs], settings)
    if source.count_all:
        note += " in the first rows"
    if units_of(column) and words(theirs).isdisjoint(units_of(column)):
        note += f". TODO: in {unit_of(column)}? If not, set units.{column}"
    return note


def _column_lines(source: SourceTable, table: str, column: str, settings: Reading) -> Iterator[str]:
    match = match_column(source, table, column)
    if not match.is_settled:
        if match.candidates:
            yield from comment(f"TODO: {column} is not settled. It could be:")
        elif column in SOURCE_TABLES[table].required:
            yield from comment(f"TODO: name the column for {column}, or make it in a query.")
            yield setting(f"columns.{column}", "?", live=False)
    for theirs in match.candidates[:_MOST_SUGGESTIONS]:
        note = _note(source, theirs, table, column, settings)
        yield setting(f"columns.{column}", theirs, note, live=match.is_settled)
        if unit := other_unit(theirs, column):
            yield setting(f"units.{column}", unit, "goes with the line above", live=False)
    if match.is_settled and our_codes(table, column):
        yield from _code_lines(table, column, value_counts(source, match.candidates[0], settings))


def _section(table: str, match: TableMatch | None, settings: Reading) -> list[str]:
    """Write one table's section, which is commented out as a whole if the table is in doubt."""
    if match is None:
        required = ", ".join(SOURCE_TABLES[table].required)
        todo = comment(f"TODO: no table was found for {table}, which needs {required}.")
        return [] if table in _OPTIONAL_TABLES else [*todo, f"# [tables.{table}]", '# table = "?"']
    todo, lines = [], [f"[tables.{table}]", setting("table", match.table.name)]
    for column in SOURCE_TABLES[table].columns:
        lines += _column_lines(match.table, table, column, settings)
    if match.doubt:
        todo += comment(f"TODO: {match.table.name} could be {table}, but {match.doubt}.")
        lines = [line if line.startswith("##") else f"# {line}" for line in lines]
    if match.rivals:
        todo += comment(
            f"TODO: look at {listed(match.rivals)}. If the rows of {table} are in several tables, "
            "join them in a query (docs/recipes.md)."
        )
    return todo + lines


def _contents(catalogue: Catalogue, read: set[str], settings: Reading) -> Iterator[list[str]]:
    """List every table of the source with its columns. `read` names the settled ones."""
    yield comment("The rest of this file lists what the source holds.")
    if unread := [table.name for table in catalogue.tables if table.name not in read]:
        yield comment(f"TODO: no setting reads these. Is any needed? {listed(unread, 50)}.")
    for table in catalogue.tables:
        rows = max((len(each) for each in table.columns.values() if each is not None), default=0)
        lines = comment(f"{table.name} ({'the first ' if table.count_all else ''}{rows:,} rows)")
        for name, values in table.columns.items():
            lines += comment(f"  {name:<24} {described(values, settings)}")
        yield lines
    for name, cause in catalogue.unreadable.items():
        yield comment(f"TODO: {name} could not be read: {cause}")


def _opening(
    source: str | Path, file: Path, settings: Reading, *top_level: str
) -> Iterator[list[str]]:
    yield [
        *comment("A draft mapping for hakeomp. To use a line that has one #, remove the #."),
        *comment(f"Settle each TODO, and then run: hakeomp check --config {file.name}"),
        *comment(f"Never write a password here: put it in the variable {settings.password_env}."),
    ]
    written = source_setting(source, file.parent)
    note = "TODO: options that could be secret were left out" if written.is_shortened else ""
    yield [setting("source", written.text, note), *top_level]
    # `check` will need the settings with which the source was read here.
    if changed := settings.model_dump(mode="json", exclude_defaults=True):
        yield ["[reading]", *(setting(name, value) for name, value in changed.items())]


def _matched_sections(opened: OpenSource, settings: Reading) -> Iterator[list[str]]:
    catalogue = catalogue_of(opened, settings)
    matches = match_tables(catalogue.tables)
    read = {match.table.name for match in matches.values() if match and not match.doubt}
    yield from (_section(table, match, settings) for table, match in matches.items())
    yield from _contents(catalogue, read, settings)


def draft_config(source: str | Path, file: Path, settings: Reading) -> str:
    """Return the text of a config that maps a source, and is to be saved as `file`."""
    with open_source(source, settings) as opened:
        if is_demersal(opened.names):
            opening = _opening(source, file, settings, setting("layout", "demersal"))
            sections = [*opening, *demersal_sections(opened, source, file.parent, settings)]
        else:
            sections = [*_opening(source, file, settings), *_matched_sections(opened, settings)]
    return "\n\n".join("\n".join(lines) for lines in sections if lines) + "\n"
