"""Turns the stages' typed results into named tables and worded warnings.

This is the one place where a field of a result becomes a table with a name. `tables.file_name`
then says which file holds a table of that name.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import fields

import polars as pl

from ...schemas.diagnostics import (
    Diagnostic,
    Diagnostics,
    Naming,
    of_severity,
    own_name,
    warning_texts,
    worded,
)
from ...schemas.stage_result import StageResult
from ..results import Results


def _with_nested(stages: Iterable[StageResult]) -> Iterator[StageResult]:
    for stage in stages:
        yield stage
        values = (getattr(stage, field.name) for field in fields(stage))
        yield from _with_nested(value for value in values if isinstance(value, StageResult))


def diagnostics_of(*stages: StageResult) -> Diagnostics:
    return tuple(each for stage in _with_nested(stages) for each in stage.diagnostics)


def _with_notes(frame: pl.DataFrame, notes: Sequence[Diagnostic], naming: Naming) -> pl.DataFrame:
    """Write each note into the rows that it annotates, after any text that is already there."""
    groups: dict[tuple[str, tuple[str, ...]], list[Diagnostic]] = {}
    for note in notes:
        groups.setdefault((note.column, tuple(note.row)), []).append(note)
    for (column, key), group in groups.items():
        texts: dict[tuple[object, ...], list[str]] = {}
        for note in group:
            texts.setdefault(tuple(note.row.values()), []).append(worded(note, naming))
        rows = frame.select(key).rows() if key else [()] * frame.height
        earlier = frame[column] if column in frame.columns else [None] * frame.height
        cells = [
            "; ".join(filter(None, [text, *texts.get(row, ())])) or None
            for row, text in zip(rows, earlier, strict=True)
        ]
        frame = frame.with_columns(pl.Series(column, cells, pl.String))
    return frame


def tables_of(*stages: StageResult, naming: Naming = own_name) -> dict[str, pl.DataFrame]:
    """Return the stages' frames under their fields' names, with their notes written into them.

    A later stage's table replaces an earlier one of the same name.
    """
    tables = {}
    for stage in _with_nested(stages):
        for field in fields(stage):
            if isinstance(frame := getattr(stage, field.name), pl.DataFrame):
                tables[field.name] = frame
    notes = of_severity("note", diagnostics_of(*stages))
    return {
        name: _with_notes(frame, [note for note in notes if note.table == name], naming)
        for name, frame in tables.items()
    }


def results_of(*stages: StageResult) -> Results:
    return Results(tables_of(*stages), warning_texts(diagnostics_of(*stages)))
