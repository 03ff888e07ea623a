import os
from pathlib import Path

import polars as pl
import pytest

from hakeomp import pipeline
from hakeomp.demo import Scenario, simulate
from support import REFERENCE, ROOT, assert_close


def pytest_sessionstart(session):
    """Give the commands a wide terminal, so that a phrase that a test looks for is not wrapped."""
    if reporter := session.config.pluginmanager.get_plugin("terminalreporter"):
        # pytest would otherwise take that width for its own output.
        writer = reporter.config.get_terminal_writer()
        writer.fullwidth = writer.fullwidth
    os.environ["COLUMNS"] = "10000"


@pytest.fixture(scope="session")
def unavailable():
    """Skips a test for want of something, except in CI, where nothing may be skipped."""
    return pytest.fail if os.environ.get("CI") == "true" else pytest.skip


@pytest.fixture(scope="session")
def cases(unavailable):
    folder = Path(os.environ.get("HAKEOMP_CASES", ROOT.parent / "shared" / "cases"))
    if not folder.is_dir():
        unavailable("the cases with known answers are not here; HAKEOMP_CASES names their folder")
    return folder


@pytest.fixture(scope="session")
def reference():
    """The reference case's input tables."""
    return {file.stem: pl.read_parquet(file) for file in sorted((REFERENCE / "input").iterdir())}


@pytest.fixture(scope="session")
def gives_reference():
    """Runs a source, and holds it to the reference case's independent results."""
    expected = REFERENCE / "expected"

    def check(source, config=None):
        results = pipeline.run(source, year=2021, last_tac=110_000, config=config)
        assert_close(
            results["drag_fates"], pl.read_parquet(expected / "drag_fates.parquet").sort("drag_id")
        )
        assert_close(results["omp_input"], pl.read_parquet(expected / "omp_input.parquet"))
        assert results.advice.tac_t == 106_799
        return results

    return check


@pytest.fixture(scope="session")
def fishery():
    """A small simulated fishery with every fault, and just enough years for a TAC."""
    return simulate(Scenario(first_year=2010, vessels=24, trips_per_year=18)).tables


@pytest.fixture(scope="session")
def fishery_run(fishery, tmp_path_factory):
    out = tmp_path_factory.mktemp("fishery") / "run"
    return pipeline.run(fishery, year=2021, last_tac=100_000, out=out)
