"""`demo`: a simulated fishery through a database and the whole run, then the real 2021 TAC."""

from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from ...demo import simulate
from ...demo.database import write_database
from ...demo.stock_model import last_years_model, simulated_model
from ...etl.read.databases.urls import sqlite_url
from ...report.advice import Advice
from ...schemas.models import published_table
from ...schemas.simulated import SIMULATED
from ...schemas.stage_result import StageResult
from ..configuration import PUBLISHED_LAST_TAC_T, PUBLISHED_YEAR, ConfigLike, for_year, resolve
from ..results import Results, log, logged
from ..stages.source import read_source_for_run
from ..store.manifest import DEMO_DATABASE
from ..store.output import output
from ..store.tables import write_csv, write_tables
from .run import yearly_stages
from .tac import tac

DEFAULT_FOLDER = "demo-run"
MODEL_FOLDER = "simulated-model"
SIMULATED_LAST_TAC_T = 100_000


@dataclass(frozen=True, kw_only=True)
class Truth(StageResult):
    """The abundance from which the simulated data were drawn."""

    true_abundance: pl.DataFrame


def _write_stock_models(folder: Path) -> None:
    """Write a simulated model to try `assess` on, and last year's with this year's catches."""
    write_tables(simulated_model(), folder / MODEL_FOLDER)
    model, new_catches = last_years_model()
    write_tables(model, folder / "last-years-model")
    write_csv(new_catches, folder / "catches-2020.csv")


def demo(out: str | Path | None = None, *, config: ConfigLike = None) -> tuple[Results, Advice]:
    """Return a run on simulated data, and the advice from the real published series.

    The folder also gets simulated stock models, on which to try `assess` and `project`.
    """
    given = resolve(config, out=out)
    settings, rule = for_year(
        given,
        out=given.out or DEFAULT_FOLDER,
        year=given.year or PUBLISHED_YEAR,
        last_tac=given.last_tac or SIMULATED_LAST_TAC_T,
    )
    with output("demo", settings) as folder:
        assert folder.path is not None
        log.info("Simulating a fishery and its surveys, and writing them to SQLite")
        simulation = simulate()
        url = sqlite_url(folder.path / DEMO_DATABASE)
        write_database(simulation.tables, url)
        _write_stock_models(folder.path)
        checked = read_source_for_run(url, settings)
        data = replace(
            checked.data,
            origin=f"{DEMO_DATABASE}, in this folder",
            simulated=True,
            diagnostics=[*checked.data.diagnostics, SIMULATED],
        )
        truth = logged(Truth(true_abundance=simulation.truth, diagnostics=(SIMULATED,)))
        results, _ = yearly_stages(replace(checked, data=data), rule, settings, folder, truth)
    real_series = published_table("tac_2021_series")
    return results, tac(real_series, year=PUBLISHED_YEAR, last_tac=PUBLISHED_LAST_TAC_T)
