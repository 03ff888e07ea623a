"""The one record type for warnings, notes and findings, and how one is put into words.

A stage never builds a sentence. It returns a `Diagnostic`: a code, a message template and the
values that fill it. Later code decides by the code, the subjects and the values, and text is made
only for display, by `worded`. A vessel's code can therefore be replaced by an alias without
searching any sentence for it.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from string import Formatter
from typing import Any, Literal, LiteralString

from .errors import listed

# A note annotates one row of a table. A warning is about a result. A finding is about data that
# are valid but look wrong, and is in turn either an error or a notice.
Severity = Literal["note", "warning", "finding"]


@dataclass(frozen=True)
class Subject:
    """Something that a diagnostic names, such as a vessel, a company, a survey or a series.

    In `standardise`, the kind of a factor's level is the name of the factor. `private` makes the
    kind for any other text that could identify someone.
    """

    kind: str
    name: str


PRIVATE = "private"


def private(text: object) -> Subject:
    """Mark a record's id, a cell's value or the user's own words, which are never shared."""
    return Subject(PRIVATE, str(text))


NAME, INSTRUCTION, GUIDANCE = "package name", "instruction", "guidance"


def named(name: str) -> Subject:
    """Mark the name of an input table, column, category or fate, which documents put in words."""
    return Subject(NAME, name)


@dataclass(frozen=True)
class Phrase:
    """Part of a message: a `str.format` template and the values that fill it.

    A value is a number, text, a `Subject`, another `Phrase`, or a list of these. A list is shown
    joined by commas and shortened to ten items, or to as many as its format says, as in
    `{years:50}`. The template must be a literal, so that nothing from the data can hide in it.
    In it, `{@effort_min}` stands for `named("effort_min")`.
    """

    template: LiteralString
    values: Mapping[str, Any] = field(default_factory=dict)


def phrase(template: LiteralString, /, **values: Any) -> Phrase:
    return Phrase(template, values)


def series_point(series: str, year: object) -> Phrase:
    return phrase("{series} {year}", series=Subject("series", series), year=year)


class Instruction(Phrase):
    """Sentences for the operator, about flags, settings or files, which documents set apart.

    They bring their own space, so a template has none before them: "It is empty.{see}".
    """


def instruction(template: LiteralString, /, **values: Any) -> Instruction:
    return Instruction(template, values)


class Guidance(Phrase):
    """A finding's question about its cause, and its advice to whoever must look into it.

    The report gives it while the finding is open, and the papers never do. Like an `Instruction`,
    it brings its own space.
    """


def guidance(template: LiteralString, /, **values: Any) -> Guidance:
    return Guidance(template, values)


# The parts of a message that a `Naming` can leave out, by the kind of subject that it sees.
_OPTIONAL_PARTS: dict[str, type[Phrase]] = {INSTRUCTION: Instruction, GUIDANCE: Guidance}


def _part_kinds(part: Phrase) -> list[str]:
    return [kind for kind, marked in _OPTIONAL_PARTS.items() if isinstance(part, marked)]


def joined(parts: Sequence[Phrase | Subject], separator: LiteralString) -> Phrase:
    """Join one or more parts with a separator, without shortening the list."""
    if len(parts) == 1:
        return phrase("{only}", only=parts[0])
    # Halving keeps the nesting shallow, however many parts there are.
    middle = len(parts) // 2
    first, second = joined(parts[:middle], separator), joined(parts[middle:], separator)
    return phrase("{first}" + separator + "{second}", first=first, second=second)


@dataclass(frozen=True)
class Diagnostic:
    """A warning, a note or a finding. The `code` of a finding is the name of its check."""

    code: str
    severity: Severity
    message: Phrase
    # The input table that a finding is about, or the output table that a note annotates.
    table: str = ""
    # None means that it holds for every year.
    year: int | None = None
    subject: Subject | None = None
    # For a finding: what was observed and what was expected, whether the harvest rule reads that
    # year, and the reason for which the user accepted it.
    value: float | None = None
    expected: float | None = None
    in_rule: bool = False
    accepted: str | None = None
    # Whether a finding is an error rather than a notice. None leaves that to `data/checks.csv`.
    is_error: bool | None = None
    # Whether a finding is of a change that begins in its year and then lasts.
    lasts: bool = False
    # For a note: the key columns of the rows that it annotates, and the column that shows it.
    row: Mapping[str, Any] = field(default_factory=dict)
    column: str = "note"


Diagnostics = tuple[Diagnostic, ...]


def warning(code: str, template: LiteralString, /, **values: Any) -> Diagnostic:
    return Diagnostic(code, "warning", Phrase(template, values))


def note(
    code: str, table: str, row: Mapping[str, Any], message: Phrase, column: str = "note"
) -> Diagnostic:
    """Annotate the rows of an output table whose columns have the values in `row`."""
    return Diagnostic(code, "note", message, table, row=row, column=column)


def finding(
    check: str,
    table: str,
    year: int | None,
    subject: Subject,
    message: Phrase,
    value: float | None = None,
    expected: float | None = None,
    *,
    is_error: bool | None = None,
) -> Diagnostic:
    """Report data that look wrong. The message gives what was seen, and then its `guidance`.

    Give `is_error` only if this finding's severity differs from that of its check.
    """
    return Diagnostic(
        check, "finding", message, table, year, subject, value, expected, is_error=is_error
    )


def of_severity(severity: Severity, diagnostics: Iterable[Diagnostic]) -> list[Diagnostic]:
    """Select the diagnostics of one severity, in their order and without repeats."""
    # A diagnostic holds mappings, so it has no hash.
    return list({repr(each): each for each in diagnostics if each.severity == severity}.values())


# Decides how a subject is shown: by its own name, by an alias, or not at all.
Naming = Callable[[Subject], str]


def own_name(subject: Subject) -> str:
    return subject.name


class _Wording(Formatter):
    def __init__(self, naming: Naming) -> None:
        self._naming = naming

    def get_value(self, key: int | str, args: Sequence[Any], kwargs: Mapping[str, Any]) -> Any:
        return named(key[1:]) if isinstance(key, str) and key.startswith("@") else kwargs[str(key)]

    def format_field(self, value: Any, format_spec: str) -> str:
        match value:
            case Instruction() | Guidance():
                text = self.vformat(value.template, (), value.values)
                return f" {self._naming(Subject(_part_kinds(value)[0], text))}".rstrip()
            case Subject():
                return self._naming(value)
            case Phrase():
                return self.vformat(value.template, (), value.values)
            case list() | tuple():
                items = (self.format_field(item, "") for item in value)
                return listed(items, int(format_spec)) if format_spec else listed(items)
        return format(value, format_spec)


def worded(message: Diagnostic | Phrase, naming: Naming = own_name) -> str:
    """Return the text of a diagnostic or a phrase, with its subjects named by `naming`."""
    part = message.message if isinstance(message, Diagnostic) else message
    return _Wording(naming).format_field(part, "")


def warning_texts(diagnostics: Iterable[Diagnostic], naming: Naming = own_name) -> tuple[str, ...]:
    texts = (worded(each, naming) for each in diagnostics if each.severity == "warning")
    return tuple(dict.fromkeys(texts))


def subjects_of(value: Any) -> Iterator[Subject]:
    """Yield every subject that a diagnostic, a phrase or a list of values names."""
    match value:
        case Subject():
            yield value
        case Diagnostic():
            yield from subjects_of([value.subject, value.message])
        case Phrase():
            yield from subjects_of(list(value.values.values()))
        case list() | tuple():
            for item in value:
                yield from subjects_of(item)


def instructions_of(value: Any) -> Iterator[Instruction]:
    """Yield every instruction within a diagnostic, a phrase or a list of values."""
    match value:
        case Instruction():
            yield value
        case Diagnostic():
            yield from instructions_of(value.message)
        case Phrase():
            yield from instructions_of(list(value.values.values()))
        case list() | tuple():
            for item in value:
                yield from instructions_of(item)


def as_json(value: Any) -> Any:
    """Convert a warning, or any part of one, to plain values that `from_json` can read back."""
    match value:
        case Diagnostic():
            return {"code": value.code, "message": as_json(value.message)}
        case Phrase():
            values = {name: as_json(item) for name, item in value.values.items()}
            marked = dict.fromkeys(_part_kinds(value), True)
            return {"template": value.template, "values": values, **marked}
        case Subject():
            return {"kind": value.kind, "name": value.name}
        case list() | tuple():
            return [as_json(item) for item in value]
    return value if isinstance(value, int | float | None) else str(value)


def from_json(value: Any) -> Any:
    match value:
        case {"code": code, "message": message}:
            return Diagnostic(code, "warning", from_json(message))
        case {"template": template, "values": values}:
            kind = next((part for mark, part in _OPTIONAL_PARTS.items() if mark in value), Phrase)
            return kind(template, {name: from_json(item) for name, item in values.items()})
        case {"kind": kind, "name": name}:
            return Subject(kind, name)
        case list():
            return [from_json(item) for item in value]
    return value
