"""The demo: a simulated fishery through a database and the whole run, then the real 2021 TAC."""

from pathlib import Path

from ..demo import simulate
from ..demo.database import write_database
from ..omp import Advice
from ..schemas.models import published_table
from .advising import tac
from .configuration import ConfigLike, resolve
from .folders import staged
from .results import Results, Work, log
from .stages import execute
from .yearly import for_year, take_in_for_run

SIMULATED = "The data are simulated. This is not the real fishery, and not advice."
DEFAULT_FOLDER = "demo-run"
# Ross-Gillespie and Butterworth's worked example sets the TAC for this year, from this one.
YEAR, LAST_TAC_T = 2021, 146_431
SIMULATED_LAST_TAC_T = 100_000


def demo(out: str | Path | None = None, *, config: ConfigLike = None) -> tuple[Results, Advice]:
    """The results of a run on simulated data, and the advice from the real published series."""
    given = resolve(config, out=out)
    out = given.out or Path(DEFAULT_FOLDER)
    last_tac = given.last_tac or SIMULATED_LAST_TAC_T
    settings, rule = for_year(resolve(given, year=given.year or YEAR, last_tac=last_tac))
    work = Work()
    work.warn([SIMULATED])
    with staged(out, "run") as folder:
        assert folder is not None
        log.info("Simulating a fishery and its surveys, and writing them to SQLite")
        simulation = simulate()
        url = f"sqlite:///{folder / 'simulated.sqlite'}"
        write_database(simulation.tables, url)
        data = take_in_for_run(url, settings, work)
        data.origin, data.simulated = "simulated.sqlite, in this folder", True
        data.warnings.append(SIMULATED)
        work.add({"true_abundance": simulation.truth})
        execute("run", data, settings, work, folder, rule)
    return work.results(out), tac(
        published_table("tac_2021_series"), year=YEAR, last_tac=LAST_TAC_T
    )
