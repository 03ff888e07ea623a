"""Words the stages' notes, warnings and findings for the documents."""

from collections.abc import Sequence
from typing import Any

import polars as pl

from ...report.naming import in_words, without_guidance
from ...schemas.diagnostics import (
    Diagnostics,
    Naming,
    instructions_of,
    of_severity,
    own_name,
    worded,
)
from ...schemas.findings import findings_table
from ...schemas.stage_result import StageResult, Tables
from ...schemas.words import survey_names
from .contents import diagnostics_of, tables_of


def document_naming(tables: Tables, naming: Naming = own_name) -> Naming:
    """Return `naming` in words, with the names of the surveys among these tables."""
    surveys = survey_names(tables["survey_index"]) if "survey_index" in tables else {}
    return in_words(surveys, naming)


def document_tables(
    stages: Sequence[StageResult], naming: Naming = own_name
) -> dict[str, pl.DataFrame]:
    """Return the stages' tables, with their notes and the findings' messages in words.

    A finding that was accepted has been looked into, so it loses its question and advice.
    """
    words = document_naming(tables_of(*stages), naming)
    tables = tables_of(*stages, naming=words)
    if "findings" in tables:
        found = diagnostics_of(*stages)
        asked, stated = (
            findings_table(found, each)["message"] for each in (words, without_guidance(words))
        )
        messages = pl.when(pl.col("accepted").is_null()).then(asked).otherwise(stated)
        tables["findings"] = findings_table(found, naming).with_columns(message=messages)
    return tables


def document_warnings(
    diagnostics: Diagnostics, tables: Tables, naming: Naming = own_name
) -> dict[str, Any]:
    """Return the `warnings` in words, and the `instructions` to the operator that go with each."""
    words = document_naming(tables, naming)
    instructions = {
        worded(each, words): "".join(worded(one, naming) for one in instructions_of(each)).strip()
        for each in of_severity("warning", diagnostics)
    }
    return {"warnings": tuple(instructions), "instructions": instructions}
