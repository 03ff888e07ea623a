"""Prints the results of the yearly run, of its stages, and of the commands that lead to it."""

from pathlib import Path

import polars as pl

from ...pipeline import Advice, Results
from . import terminal
from .review import print_since_previous


def demo(both: tuple[Results, Advice]) -> None:
    simulated, published = both
    terminal.written(simulated)
    assert simulated.advice is not None
    print("\nPART 1: SIMULATED DATA. This is not the real fishery.\n")
    print(simulated.advice.worksheet(warnings=False))
    print("\n\nPART 2: REAL DATA. The published series for the 2021 TAC.\n")
    print(published.worksheet(warnings=False))


def init(file: Path, *, drafted: bool) -> None:
    print(f"Wrote {file}")
    if drafted:
        print(f"Settle each TODO in it, and then run: hakeomp check --config {file}")


def run(results: Results) -> None:
    terminal.written(results)
    print_since_previous(results)
    assert results.advice is not None
    print(f"\n{results.advice.worksheet(warnings=False)}")


def tac(advice: Advice) -> None:
    print(advice.worksheet(warnings=False))


def rules(listed: pl.DataFrame) -> None:
    terminal.table(listed)
    print("\nThe rule constant:T, such as constant:140000, sets T tonnes in every year.")


def clean(results: Results) -> None:
    terminal.ledger(results)
    terminal.written(results)


def cpue(results: Results) -> None:
    terminal.table(
        results["series"].pivot("series", index="year", values="value").sort("year"),
        "Standardised CPUE (kg/min)",
    )
    terminal.written(results)


def survey(results: Results) -> None:
    terminal.table(results["survey_index"].drop("note"))
    terminal.written(results)
