"""How often the screen finds a planted fault, gives a false alarm, or stops a sound fishery.

It prints Markdown tables. Run it as: python benchmarks/screening.py [SEEDS]
"""

import logging
import re
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl

from hakeomp import pipeline
from hakeomp.demo import Scenario, simulate
from hakeomp.schemas.models import published_table
from hakeomp.schemas.series import SERIES

TESTS = Path(__file__).parent.parent / "tests"
sys.path.insert(0, str(TESTS))
from planted_faults import FAULTS, planted, screen  # noqa: E402

Tables = dict[str, pl.DataFrame]
SIZES = (1, 0.5, 0.25, 0.125, 0.0625)
YEARS = (2011, 2014, 2017, 2019)
FLEETS = ((10, 8), (24, 18), (45, 16), (120, 12))
GO_ON = {"strict": False}


def found(name: str, tables: Tables, year: int, size: float) -> bool:
    """A refusal that names the year counts too."""
    faulty, names_it = planted(name, tables, year, size)
    try:
        return screen(faulty).findings.filter(names_it).height > 0
    except pipeline.InputError as refusal:
        return str(year) in str(refusal)


def worded(whole: str, size: float) -> str:
    amount, rest = re.split(r"(?<=\d)(?![\d.])", whole.removeprefix("x"), maxsplit=1)
    if whole.startswith("x"):
        return f"×{float(amount) ** size:.3g}"
    return f"{float(amount) * size:.3g}{rest}"


def detection(sources: list[tuple[Tables, int]]) -> Iterator[str]:
    yield "| Fault | Whole size | Found | At half size | Smallest found every time |"
    yield "|---|---|--:|--:|---|"
    for name, fault in FAULTS.items():
        hits, smallest = [], "none"
        for size in SIZES:
            hits.append(sum(found(name, tables, year, size) for tables, year in sources))
            if min(hits) == len(sources):
                smallest = worded(fault.whole, size)
            elif len(hits) > 1:
                break
        rates = " | ".join(f"{count} of {len(sources)}" for count in hits[:2])
        yield f"| {name} | {worded(fault.whole, 1)} | {rates} | {smallest} |"


def false_alarms(seeds: int) -> Iterator[str]:
    """The simulator dates a few trips in 1976 on purpose, so that finding is a true one."""
    yield (
        "| Vessels | Trips a year | Fisheries | With no false finding | Most in one "
        "| With an error | TAC stopped | Checks |"
    )
    yield "|--:|--:|--:|--:|--:|--:|--:|---|"
    for vessels, trips in FLEETS:
        counts, checks, with_error, stopped = [], Counter(), 0, 0
        for seed in range(seeds):
            tables = simulate(Scenario(seed=seed, vessels=vessels, trips_per_year=trips)).tables
            review = screen(tables, year=2021)
            findings = review.findings
            with_error += "error" in findings["severity"]
            stopped += bool(review.errors)
            false = findings.filter(pl.col("year").ne_missing(1976))
            counts.append(false.height)
            checks.update(false["check"])
        named = ", ".join(f"{check} {count}" for check, count in checks.most_common())
        cells = (vessels, trips, seeds, counts.count(0), max(counts), with_error, stopped, named)
        yield f"| {' | '.join(map(str, cells))} |"


def false_alarms_with_previous(seeds: int) -> Iterator[str]:
    """Run each fishery for two successive years, and count the findings that `previous` adds."""
    added = []
    for seed in range(seeds):
        tables = simulate(Scenario(seed=seed, vessels=45, trips_per_year=16)).tables
        with TemporaryDirectory() as folder:
            last_year, config = Path(folder, "run"), {"report": False, **GO_ON}
            pipeline.run(tables, year=2020, last_tac=146_431, out=last_year, config=config)
            both = pipeline.check(tables, year=2021, previous=last_year, config=GO_ON)["findings"]
        added.append(both.height - screen(tables, year=2021).findings.height)
    yield f"Over {seeds} fisheries, --previous added at most {max(added)} findings."


def typing_slips() -> Iterator[str]:
    """Each cell of the published table in turn, multiplied and then divided."""
    table, factors = published_table("tac_2021_series"), (10, 5, 3, 2)
    yield f"| Published cells | {' | '.join(f'× or ÷ {factor}' for factor in factors)} |"
    yield "|---|" + "--:|" * len(factors)

    def caught(name: str, year: int, factor: float) -> bool:
        slip = pl.when(year=year).then(pl.col(name) * factor).otherwise(name).alias(name)
        slipped = table.with_columns(slip)
        findings = pipeline.tac(slipped, year=2021, last_tac=146_431, config=GO_ON).findings
        return findings is not None and findings.filter(year=year, subject=name).height > 0

    for kind in ("cpue", "survey"):
        names = [name for name in SERIES if name.kind == kind]
        cells = [(name, year) for name in names for year in table.drop_nulls(name)["year"]]
        hits = (sum(caught(*cell, by) for cell in cells for by in (f, 1 / f)) for f in factors)
        yield f"| {kind} | {' | '.join(f'{count} of {2 * len(cells)}' for count in hits)} |"


def main(seeds: int = 20) -> None:
    logging.disable(logging.WARNING)
    files = (TESTS / "reference" / "input").iterdir()
    reference = {file.stem: pl.read_parquet(file) for file in files}
    sources = [(reference, year) for year in YEARS]
    for seed, year in enumerate(YEARS):
        scenario = Scenario(seed, first_year=2009, last_year=2019, vessels=24, trips_per_year=18)
        sources.append((simulate(scenario).tables, year))
    alarms = (false_alarms(seeds), false_alarms_with_previous(seeds))
    for lines in (*alarms, typing_slips(), detection(sources)):
        for line in lines:
            print(line, flush=True)
        print()


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
