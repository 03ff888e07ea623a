"""Writes a draft as a config: confident guesses as settings, and what is unclear as comments."""

import json
import re
from collections.abc import Iterator
from textwrap import wrap
from typing import Any

from ...schemas.errors import listed
from ...schemas.settings.reading import Reading
from ...schemas.tables import SOURCE_TABLES
from .codes import COAST_DIVISIONS, Code
from .draft import Draft, TableDraft
from .matches import MARGIN, Candidate, TableMatch
from .source_setting import SourceSetting
from .synonyms import synonyms

HEAD = """\
## A draft mapping for hakeomp. A setting is a confident guess, with its evidence beside it.
## Settle each TODO, and then run: hakeomp check --config {file}
## To use a line that has one #, remove the #. `hakeomp init FILE` writes every other setting.
## Never write a password here: put it in the environment variable {password_env}.
"""
# The values that count for something in each code column that may also hold any other.
_OPEN_CODES = {"target": {"hake"}, "species": {"paradoxus", "capensis"}}
_ALLOWED = {"gear": ("old", "new"), "division": COAST_DIVISIONS}
_MOST_OTHER_CODES = 20


def toml_string(text: str) -> str:
    """Quote text for TOML. What is not printable is escaped, so that no reader can change it."""
    quoted = json.dumps(text, ensure_ascii=False)
    return "".join(c if c.isprintable() else f"\\U{ord(c):08x}" for c in quoted)


def _key(text: str) -> str:
    return text if re.fullmatch(r"[A-Za-z0-9_-]+", text) else toml_string(text)


def toml_value(value: Any) -> str:
    """Write a setting's value as TOML, on one line."""
    if isinstance(value, dict):
        pairs = ", ".join(f"{_key(str(key))} = {toml_value(item)}" for key, item in value.items())
        return f"{{ {pairs} }}" if pairs else "{}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(toml_value, value))}]"
    return toml_string(value) if isinstance(value, str) else json.dumps(value)


def _printable(text: str) -> str:
    """Keep a name from the source on its comment's line."""
    return "".join(c if c.isprintable() else " " for c in text)


def _comment(text: str) -> list[str]:
    return wrap(
        _printable(text),
        100,
        initial_indent="## ",
        subsequent_indent="##   ",
        break_long_words=False,
        break_on_hyphens=False,
    )


def _setting(name: str, value: str, evidence: str = "", live: bool = True) -> str:
    line = f"{name} = {value}" if live else f"# {name} = {value}"
    return f"{line:<44}  # {_printable(evidence)}" if evidence else line


def _column_lines(ours: str, found: Candidate, live: bool) -> Iterator[str]:
    value = toml_value(found.columns if found.minutes else found.column)
    evidence = "; ".join(filter(None, [*found.reasons, found.doubt and f"but {found.doubt}"]))
    yield _setting(f"columns.{ours}", value, evidence, live)
    if found.unit:
        yield _setting(
            f"units.{ours}", toml_string(found.unit), "shown by its name or values", live
        )
    if found.missing:
        yield _setting(f"missing.{ours}", f"[{found.missing}]", "stands for not recorded", live)
    if found.possible_unit and live:
        evidence = "TODO: the values are unusual, and would fit this unit"
        yield _setting(f"units.{ours}", toml_string(found.possible_unit), evidence, live=False)


def _unclear_lines(match: TableMatch, ours: str) -> Iterator[str]:
    taken = {each.column for each in match.chosen.values()}
    free = [c for c in match.candidates[ours] if c.column not in taken and c.score > -2 * MARGIN]
    is_needed = ours in SOURCE_TABLES[match.name].required or (
        ours in synonyms().tables[match.name].core and ours != "landing_date"
    )
    if not is_needed:
        free = [each for each in free if each.score > MARGIN]
    elif free:
        yield from _comment(f"TODO: {ours} is unclear. It could be:")
    else:
        yield from _comment(f"TODO: no column fits {ours}. Name one, or make it in a query.")
    for candidate in [each for each in free if each.score >= min(free[0].score - 1, 0)][:4]:
        yield from _column_lines(ours, candidate, live=False)


def _counted(code: Code) -> str:
    rows = f"{code.rows:,} row" if code.rows == 1 else f"{code.rows:,} rows"
    return f"{rows}; {code.description}" if code.description else rows


def _code_lines(table: str, ours: str, codes: list[Code]) -> Iterator[str]:
    """List a code column's values: as they stand, mapped, or ready to be mapped."""

    def summary(some: list[Code]) -> str:
        return listed((f"{code.value} ({_counted(code)})" for code in some), 40)

    def line(code: Code, unsettled: str = "?") -> str:
        name, value = f"values.{ours}.{_key(code.value)}", toml_string(code.ours or unsettled)
        return _setting(name, value, _counted(code), live=bool(code.ours))

    same = [code for code in codes if (code.ours or "").casefold() == code.value.casefold()]
    unknown = [code for code in codes if code.ours is None]
    if same:
        yield from _comment(f"{ours} needs no mapping for {summary(same)}.")
    yield from (line(code) for code in codes if code.ours and code not in same)
    if not unknown:
        return
    if wanted := _OPEN_CODES.get(ours):
        if lacking := sorted(wanted - {code.ours for code in codes}):
            yield from _comment(f"TODO: say which {ours} is {' and which is '.join(lacking)}.")
        else:
            yield from _comment(
                f"Any other {ours} does not count as {' or '.join(sorted(wanted))}. These lines "
                "confirm that, so that check does not mark the values as unmapped."
            )
        # Species keep their own codes, because merging them would add their catches together.
        for code in unknown[:_MOST_OTHER_CODES]:
            yield line(code, "?" if lacking else code.value)
        if rare := unknown[_MOST_OTHER_CODES:]:
            yield from _comment(f"Rarer values are {summary(rare)}.")
    else:
        allowed = SOURCE_TABLES[table].choices.get(ours) or _ALLOWED.get(ours)
        known = f"one of {listed(allowed, 30)}" if allowed else "a name in the [survey] settings"
        yield from _comment(f"TODO: say what these values of {ours} are. The method uses {known}.")
        yield from map(line, unknown)


def _query_lines(query: str, live: bool) -> list[str]:
    lines = [
        piece
        for select in query.split("\n")
        for piece in _broken_after_commas(toml_string(select)[1:-1].replace('\\"', '"'))
    ]
    # Three quotation marks in a row would end the string.
    lines = ['query = """', *(line.replace('"""', '""\\"') for line in lines), '"""']
    return lines if live else [f"# {line}" for line in lines]


def _broken_after_commas(select: str) -> list[str]:
    """Break a long select between its columns, and never inside a quoted name."""
    lines = [""]
    for piece in re.findall(r"""(?:"[^"]*"|'[^']*'|`[^`]*`|\[[^]]*]|[^,])+,?""", select):
        if lines[-1] and len(lines[-1] + piece) > 96:
            lines.append(" ")
        lines[-1] += piece
    return lines


def _part_lines(name: str, draft: TableDraft) -> Iterator[str]:
    choice = draft.choice
    names = [part.match.source.name for part in choice.parts]
    is_wide = any(part.products for part in choice.parts)
    recipe = "Catch in one column for each product" if is_wide else "An old and a new system"
    layout = ", in one column for each product" if is_wide else ""
    text = f"TODO: {listed(names)} seems to hold {'more' if choice.main else 'the'} rows{layout}. "
    if draft.query:
        step = "remove the line `table` above and use" if choice.main else "use"
        text += f"If so, {step} this query, after checking it"
        text += " and filling in each ?. " if "?" in draft.query else ". "
    elif any(part.reuses_ids for part in choice.parts):
        text += "Some ids are in more than one table, so a query must tell them apart. "
    text += f'See "{recipe}" in docs/recipes.md. If not, remove other_parts.'
    yield from _comment(text)
    yield _setting("other_parts", toml_value(names), "refused until read")
    if draft.query:
        yield from _query_lines(draft.query, live=False)
    for part in choice.parts:
        if part.other_numbers:
            others = listed(part.other_numbers, 30)
            yield from _comment(f"TODO: add any of these columns that hold catch too: {others}.")


def _table_lines(name: str, draft: TableDraft) -> Iterator[str]:
    choice, main = draft.choice, draft.choice.main
    yield f"[tables.{name}]"
    if main is None:
        yield from _part_lines(name, draft)
        return
    core = synonyms().tables[name].core
    found = f"has {sum(ours in main.chosen for ours in core)} of the {len(core)} usual columns"
    evidence = f"name; {found}" if main.name_score > MARGIN else found
    yield _setting("table", toml_string(main.source.name), evidence)
    if choice.rivals and not choice.doubt:
        yield from _comment(f"These look alike, and are not read: {listed(choice.rivals)}.")
    for ours in SOURCE_TABLES[name].columns:
        if ours in main.chosen:
            yield from _column_lines(ours, main.chosen[ours], live=True)
        else:
            yield from _unclear_lines(main, ours)
    if choice.parts and draft.codes:
        yield from _comment("The counts of rows include the further tables that are named below.")
    for ours in SOURCE_TABLES[name].columns:
        if ours in main.chosen and ours in draft.codes:
            yield from _code_lines(name, ours, draft.codes[ours])
    used = {column for each in main.chosen.values() for column in each.columns}
    if unused := [column for column in main.source.columns if column not in used]:
        yield from _comment(f"Columns that are not read: {listed(unused, 15)}.")
    if choice.parts:
        yield from _part_lines(name, draft)


def _section(name: str, draft: TableDraft) -> list[str]:
    choice = draft.choice
    if not choice.matches:
        hint = f"It could be {listed(choice.rivals, 5)}." if choice.rivals else ""
        columns = ", ".join(synonyms().tables[name].core)
        text = f"TODO: no table was found for {name}, whose columns are {columns}. {hint}"
        return [*_comment(text), f"# [tables.{name}]", '# table = "?"']
    lines = list(_table_lines(name, draft))
    if choice.doubt and choice.main:
        text = f"TODO: {choice.main.source.name} looks like {name}, but {choice.doubt}."
        return [*_comment(text), *(line if line[:2] == "##" else f"# {line}" for line in lines)]
    return lines


def _reading_lines(settings: Reading) -> list[str]:
    """Repeat the settings with which the source was read, as `check` will need them too."""
    changed = settings.model_dump(mode="json", exclude_defaults=True)
    lines = [_setting(name, toml_value(given)) for name, given in changed.items()]
    return ["[reading]", *lines] if lines else []


def config_text(draft: Draft, source: SourceSetting, file: str, settings: Reading) -> str:
    """Return the text of the config, which is to be saved under the name `file`."""
    head = HEAD.format(file=_printable(file), password_env=_printable(settings.password_env))
    sections = [[head, _setting("source", toml_string(source.text))]]
    if source.is_shortened:
        sections[0] += _comment("TODO: options that could be secret were left out of this URL.")
    sections += [_section(name, table) for name, table in draft.tables.items()]
    sections.append(_reading_lines(settings))
    if draft.unreadable:
        causes = [f"{name} ({cause[:120]})" for name, cause in draft.unreadable.items()]
        sections.append(_comment(f"These could not be read: {listed(causes)}."))
    return "\n\n".join("\n".join(lines) for lines in sections if lines) + "\n"
