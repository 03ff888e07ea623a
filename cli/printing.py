"""Prints each command's result with the function of the command's name."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import polars as pl

from ..pipeline import Advice, Results
from ..pipeline.stages.exclusions import NO_TAC
from ..report.advice.worksheet import worksheet_blocks
from ..report.blocks import Block
from ..report.printed import explain as explained
from ..report.printed import results as printed
from ..report.printed import review
from ..report.render.text import as_text
from ..report.sections import assessment, logbooks
from ..schemas.digits import significant
from . import terminal


def _show(blocks: Iterable[Block]) -> None:
    if text := as_text(blocks, terminal.width()):
        print(text)


def _finish(results: Results, blocks: Iterable[Block] = ()) -> None:
    """Print the blocks, and then say where the results are."""
    _show(blocks)
    terminal.tell(as_text(printed.written(results.folder), terminal.width()))


def as_json(values: Any) -> None:
    print(json.dumps(significant(values), indent=2, default=str))


def tac(advice: Advice) -> None:
    _show(worksheet_blocks(advice, warnings=False, width=terminal.width()))


def practice(results: Results) -> None:
    assert results.folder is not None
    _finish(results, printed.practice(results.folder))


def init(file: Path, *, drafted: bool) -> None:
    _show(printed.init(file, drafted=drafted))


def rules(result: pl.DataFrame | str, file: Path | None) -> None:
    if isinstance(result, pl.DataFrame):
        _show(printed.rules(result))
    elif file:
        _show(printed.rule_file(file))
    else:
        # A line that was fitted to the terminal would no longer be TOML.
        print(result, end="")


def check(results: Results, *, failed: bool = False) -> None:
    obstacles = [text for text in results.warnings if text.startswith(NO_TAC)]
    _show(review.check(results.tables, obstacles, failed=failed))


def explain(explanation: Any) -> None:
    _show(explained.explain(explanation))


def compare(results: Results) -> None:
    _finish(results, review.compare(results.tables))


def sensitivity(results: Results) -> None:
    _finish(results, review.sensitivity(results.tables))


def extract(results: Results) -> None:
    _finish(results, printed.extract(results.tables))


def clean(results: Results) -> None:
    _finish(results, logbooks.ledger(results.tables))


def cpue(results: Results) -> None:
    _finish(results, printed.cpue(results.tables))


def survey(results: Results) -> None:
    _finish(results, printed.survey(results.tables))


def standardise(results: Results) -> None:
    _finish(results, printed.standardise(results.tables))


def assess(results: Results) -> None:
    _finish(results, assessment.main_results(results.tables))


def project(results: Results) -> None:
    _finish(results, printed.project(results.tables))


def tune(results: Results) -> None:
    _finish(results, printed.tune(results.tables))
