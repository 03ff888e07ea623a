"""Prints each command's result with the function of the command's name."""

import json
import shutil
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TextIO

import polars as pl

from ..pipeline import Advice, Results
from ..report.blocks import Block
from ..report.printed import results as printed
from ..report.printed import review
from ..report.render.text import as_text
from ..report.sections import assessment, logbooks
from ..schemas.digits import significant


def _show(blocks: Iterable[Block], file: TextIO | None = None, end: str = "\n") -> None:
    if text := as_text(blocks):
        print(text, file=file, end=end)


def _finish(results: Results, blocks: Iterable[Block] = ()) -> None:
    """Print the blocks, and then say where the results are."""
    _show(blocks)
    _show(printed.written(results.folder), sys.stderr)


def _width() -> int:
    """Return the width of the terminal. Output that goes to a file has no limit."""
    return shutil.get_terminal_size(fallback=(10_000, 0)).columns


def as_json(values: Any) -> None:
    print(json.dumps(significant(values), indent=2, default=str))


def tac(advice: Advice) -> None:
    print(advice.worksheet(warnings=False))


def run(results: Results) -> None:
    assert results.advice is not None
    _finish(results)
    _show(review.since_previous(results.tables), end="\n\n")
    tac(results.advice)


def demo(both: tuple[Results, Advice]) -> None:
    simulated, published = both
    assert simulated.advice is not None
    _finish(simulated)
    for title, advice in zip(printed.DEMO_PARTS, (simulated.advice, published), strict=True):
        print(f"\n{title}\n")
        tac(advice)


def init(file: Path, *, drafted: bool) -> None:
    _show(printed.init(file, drafted=drafted))


def rules(listed: pl.DataFrame) -> None:
    _show(printed.rules(listed))


def check(results: Results, *, failed: bool = False) -> None:
    _show(review.check(results.tables, failed=failed))


def explain(explanation: Mapping[str, Any]) -> None:
    _show(review.explain(explanation))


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
    _finish(results, printed.project(results.tables, _width()))


def tune(results: Results) -> None:
    _finish(results, printed.tune(results.tables, _width()))
