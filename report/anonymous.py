"""Makes tables and diagnostics fit to leave the department, with no code and no lone vessel.

No text is searched. A diagnostic names a vessel or a company as a `Subject`, and is worded with
`Aliases.name`. Tables hold such codes only in the columns that are listed here. Whatever was in
order of code is put in order of alias, since the order alone would let a reader match the two.
"""

from collections.abc import Iterable
from dataclasses import fields, replace
from itertools import groupby
from typing import Any

import polars as pl

from ..schemas.diagnostics import Diagnostic, Diagnostics, Phrase, Subject, phrase, subjects_of
from ..schemas.findings import is_error
from ..schemas.layouts.fleet import VESSEL_ORDER
from ..schemas.private_settings import HIDDEN, is_private, shared_name
from ..schemas.stage_result import StageResult, Tables
from .aliases import Aliases

# In any table, these are hidden, because a record's id can contain its company and vessel.
RECORD_IDS = ("landing_id", "drag_id")
# Columns that hold the user's own words or paths, or the values of single records.
PRIVATE_COLUMNS = {
    "audit_corrections": ("key", "old_value", "new_value", "reason"),
    "changed_corrections": ("key", "new_value", "reason"),
    "columns_read": ("source_table",),
}
# In any table, a column that says what kind of thing is named, and the column that names it.
CODE_COLUMNS = (("kind", "subject"), ("term", "level"))
# In any table, the columns that hold codes of one kind.
KIND_OF_COLUMN = {"company_code": "company", "vessel_code": "vessel"}
_FLAGGED_YEAR = pl.col("year").filter("flagged").max().over("measure", "subject")
# A table's rows are in order of code only where they agree in these.
TIES: dict[str, tuple[str | pl.Expr, ...]] = {
    "coefficients": ("species", "term"),
    "level_effects": ("species", "term"),
    "leverage": ("kind", pl.col("unconstrained_move_t").abs().round(6)),
    "screen_series": ("measure", _FLAGGED_YEAR),
    "vessel_changes": VESSEL_ORDER,
}


def _aliases_in(value: Any, aliases: Aliases) -> list[str]:
    return [aliases.name(each) for each in subjects_of(value) if each.kind in aliases.kinds]


def _lists_sorted(value: Any, aliases: Aliases) -> Any:
    """Put each list within a message in order of the aliases that its items name."""
    if isinstance(value, Phrase):
        values = {name: _lists_sorted(item, aliases) for name, item in value.values.items()}
        return replace(value, values=values)
    if isinstance(value, list | tuple):
        items = (_lists_sorted(item, aliases) for item in value)
        return sorted(items, key=lambda item: _aliases_in(item, aliases))
    return value


def _shared_diagnostic(each: Diagnostic, aliases: Aliases) -> Diagnostic:
    about = each.subject
    if each.table == "table" and about and about.kind == "column" and about.name in aliases.kinds:
        # The numbers that such a finding quotes are the factor's levels.
        message = phrase("this finding quotes the column's codes, and is only in findings.csv.")
        return replace(each, message=message, value=None, expected=None, is_error=is_error(each))
    return replace(each, message=_lists_sorted(each.message, aliases))


def shared_diagnostics(diagnostics: Iterable[Diagnostic], aliases: Aliases) -> Diagnostics:
    """Return the diagnostics with those of one kind, and their lists, in order of alias."""
    shared = (_shared_diagnostic(each, aliases) for each in diagnostics)
    return tuple(
        each
        for _, alike in groupby(shared, lambda one: (one.code, one.year, one.accepted))
        for each in sorted(alike, key=lambda one: _aliases_in(one, aliases))
    )


def shared_stage(stage: StageResult, aliases: Aliases) -> StageResult:
    """Return a stage's result with `shared_diagnostics`, in it and in the results that it holds."""
    held = {field.name: getattr(stage, field.name) for field in fields(stage)}
    nested = {n: shared_stage(v, aliases) for n, v in held.items() if isinstance(v, StageResult)}
    return replace(stage, diagnostics=shared_diagnostics(stage.diagnostics, aliases), **nested)


def _shared_code(
    kind: str | None, code: str | None, colons: set[str], aliases: Aliases
) -> str | None:
    """Return the alias of a code, or None if it needs none.

    The kind of an interaction's cell joins its factors with colons, and its code their levels.
    """
    if kind is None or code is None:
        return None
    if kind in aliases.kinds:
        return aliases.name(Subject(kind, code))
    factors = kind.split(":")
    if aliases.kinds.isdisjoint(factors):
        return None
    if not colons.isdisjoint(factors):
        # A level has a colon of its own, so the cell cannot be split with certainty.
        return aliases.alias(Subject(kind, code))
    # Any further part is a spline's knot.
    levels = code.split(":")
    named = [aliases.name(Subject(*pair)) for pair in zip(factors, levels, strict=False)]
    return ":".join(named + levels[len(named) :])


def _ties_sorted(
    frame: pl.DataFrame, ties: Iterable[str | pl.Expr], *by: str | pl.Expr
) -> pl.DataFrame:
    """Sort the rows that agree in `ties` among themselves, and keep the order of the rest."""
    keys = frame.select(ties)
    first_of_tie = keys.with_row_index("#").select(pl.min("#").over(keys.columns)).to_series()
    return frame.sort(pl.lit(first_of_tie), *by, maintain_order=True)


def _with_aliases(
    frame: pl.DataFrame, kind: str, code: str, ties: Iterable[str | pl.Expr], aliases: Aliases
) -> pl.DataFrame:
    pairs = frame.select(pl.col(kind, code).cast(pl.String))
    colons = set(pairs.filter(pl.col(code).str.contains(":"))[kind])
    codes = [_shared_code(what, which, colons, aliases) for what, which in pairs.rows()]
    shown = pl.Series(codes, dtype=pl.String)
    if shown.null_count() == frame.height:
        return frame
    frame = frame.with_columns(shown.fill_null(pairs[code]).alias(code))
    return _ties_sorted(frame, ties, pl.lit(shown))


def _with_aliased_columns(name: str, frame: pl.DataFrame, aliases: Aliases) -> pl.DataFrame:
    """Replace the codes of vessels and companies in the columns that are named for them."""
    columns = [column for column in frame.columns if column in KIND_OF_COLUMN]
    if not columns:
        return frame
    for column in columns:
        codes = frame[column].cast(pl.String)
        kind = KIND_OF_COLUMN[column]
        names = {code: aliases.alias(Subject(kind, code)) for code in sorted(set(codes) - {None})}
        frame = frame.with_columns(codes.replace(names))
    if name not in TIES:
        return frame.sort(frame.columns)
    return _ties_sorted(frame, TIES[name], *columns)


def _hidden(column: str, where: pl.Series | bool = True) -> pl.Expr:
    hide = pl.when(pl.col(column).is_not_null(), pl.lit(where))
    return hide.then(pl.lit(HIDDEN)).otherwise(pl.col(column).cast(pl.String)).alias(column)


def _changed_settings(frame: pl.DataFrame) -> pl.DataFrame:
    rows = frame.select("setting", "old", "new").rows()
    private = pl.Series([is_private(name, values) for name, *values in rows], dtype=pl.Boolean)
    names = pl.Series([shared_name(name) for name, *_ in rows], dtype=pl.String)
    shown = frame.with_columns(_hidden("old", private), _hidden("new", private), setting=names)
    return shown.unique(maintain_order=True)


def _shared_table(name: str, frame: pl.DataFrame, aliases: Aliases) -> pl.DataFrame:
    for kind, code in CODE_COLUMNS:
        if kind in frame.columns and code in frame.columns:
            frame = _with_aliases(frame, kind, code, TIES.get(name, [kind]), aliases)
    frame = _with_aliased_columns(name, frame, aliases)
    if name == "changed_settings":
        return _changed_settings(frame)
    if name == "coefficients":
        # Estimates would show which alias is the reference level, which is the last code.
        public = [term for term in set(frame["term"]) if aliases.kinds.isdisjoint(term.split(":"))]
        estimates = pl.col("estimate", "estimate_se")
        return frame.with_columns(pl.when(pl.col("term").is_in(public)).then(estimates))
    if ids := [column for column in RECORD_IDS if column in frame.columns]:
        frame = frame.with_columns(map(_hidden, ids)).sort(frame.columns)
    return frame.with_columns(map(_hidden, PRIVATE_COLUMNS.get(name, ())))


def shared_tables(tables: Tables, aliases: Aliases, min_vessels: int) -> dict[str, pl.DataFrame]:
    """Replace the codes in tables, and drop the map's squares with under `min_vessels` vessels."""
    shown = {name: _shared_table(name, frame, aliases) for name, frame in tables.items()}
    if "effort_squares" in shown:
        crowded = shown["square_vessels"].filter(pl.col("vessels") >= min_vessels)
        shown["effort_squares"] = shown["effort_squares"].join(
            crowded, on=["latitude", "longitude"], how="semi", maintain_order="left"
        )
    return shown
