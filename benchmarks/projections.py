"""Times `project` and `assess`, without imports or the report, and prints a Markdown table.

It uses the real hake series of 2017 if HAKEOMP_CASES names their folder, and otherwise a simulated
model of the same size. Each job runs in a process of its own, so that its memory is its own.
"""

import os
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import polars as pl
from measure import Measure, once

from hakeomp import pipeline
from hakeomp.demo.stock_model import simulated_model

RULES = [f"cmp-2018-b{b}-cap{cap}" for cap in (150, 160) for b in (0, 5, 10)]
RULES += ["cmp-2018-b5-nocap"]
DEVIATIONS, LAST_TAC_T = (1985, 2015), 140_125
# The real model's size.
FIRST_YEAR, LAST_YEAR, PLUS_GROUP = 1917, 2017, 15
Tables = dict[str, pl.DataFrame]


def simulated() -> Tables:
    """Give the demo's model the real one's years, ages and number of scenarios."""
    tables = dict(simulated_model())
    year, age = pl.col("year"), pl.col("age")
    for name in ("catches", "observations"):
        tables[name] = tables[name].filter(year <= LAST_YEAR)
    first = tables["catches"].filter(year == year.min())
    earlier = pl.DataFrame({"year": range(FIRST_YEAR, first["year"][0])})
    earlier = earlier.join(first.drop("year").with_columns(pl.col("catch_t") / 10), how="cross")
    tables["catches"] = pl.concat([earlier, tables["catches"]])
    for name in ("ages", "selectivity"):
        last = tables[name].filter(age == age.max())
        older = [last.with_columns(age + n + 1) for n in range(PLUS_GROUP - last["age"][0])]
        tables[name] = pl.concat([tables[name], *older])
    middle = tables["stocks"].filter(scenario="low")
    middle = middle.with_columns(scenario=pl.lit("middle"), steepness=0.8)
    return tables | {"stocks": pl.concat([tables["stocks"], middle])}


def with_scenarios(fitted: Path, count: int) -> Tables:
    """Repeat the fitted scenarios in turn, giving each copy a K of its own."""
    tables = {
        name: pl.read_csv(fitted / f"{name}.csv") for name in (*simulated_model(), "deviations")
    }
    names = tables["stocks"]["scenario"].unique(maintain_order=True).to_list()
    copies = pl.DataFrame({"scenario": (names * count)[:count], "copy": range(count)})
    for name, table in tables.items():
        if "scenario" in table.columns:
            tables[name] = (
                table.join(copies, on="scenario").with_columns(scenario="copy").drop("copy")
            )
    own_k = pl.col("k_t") * (1 + pl.col("scenario") / count / 100)
    return tables | {"stocks": tables["stocks"].with_columns(own_k)}


def write(tables: Tables, folder: Path) -> Path:
    folder.mkdir()
    for name, table in tables.items():
        table.write_csv(folder / f"{name}.csv")
    return folder


def job(model: str, rules: int, trials: int, repeats: int) -> None:
    """Print the median seconds of a projection, or of a fit if there are no rules."""
    work: Callable[..., object] = partial(pipeline.assess, model, deviations=DEVIATIONS)
    warm_up = partial(pipeline.assess, model, deviations=DEVIATIONS)
    if rules:
        work = partial(
            pipeline.project, model, rules=RULES[:rules], last_tac=LAST_TAC_T, trials=trials
        )
        warm_up = partial(work, trials=1, years=1)
    # The first call imports libraries.
    warm_up()
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - start)
    print(median(seconds))


def timed(model: Path, rules: int = 0, trials: int = 0, repeats: int = 5) -> Measure:
    return once([sys.executable, __file__, model, rules, trials, repeats], own_clock=True)


def main(scratch: Path) -> None:
    inputs = Path(os.environ.get("HAKEOMP_CASES", scratch)) / "hake-2017" / "inputs"
    real = inputs.is_dir()
    if not real:
        inputs = write(simulated(), scratch / "inputs")
    fitted = scratch / "fitted"
    pipeline.assess(inputs, deviations=DEVIATIONS, out=fitted, config={"report": False})
    one, nine, thousand = (write(with_scenarios(fitted, n), scratch / str(n)) for n in (1, 9, 1000))

    rows = {
        "7 rules, 9 scenarios, 100 trials, 25 years": timed(nine, 7, 100),
        "The same with 1,000 trials": timed(nine, 7, 1000, repeats=3),
        "1 rule, 100,000 trials": timed(one, 1, 100_000, repeats=1),
        "1 rule, 1 scenario of 1,000 trials": timed(one, 1, 1000),
        "1 rule, 1,000 scenarios of 1 trial": timed(thousand, 1, 1),
        "A fit of 64 parameters": timed(one),
        "The fits of 3 scenarios together": timed(inputs),
    }
    print(f"On {'the real hake series of 2017' if real else 'a simulated model'}:\n")
    print("| Job | Seconds | Peak GiB |\n|---|--:|--:|")
    for name, measure in rows.items():
        print(f"| {name} | {measure.seconds:.2f} | {measure.gib:.2f} |")


if __name__ == "__main__":
    if len(sys.argv) > 1:
        job(sys.argv[1], *map(int, sys.argv[2:]))
    else:
        with TemporaryDirectory() as folder:
            main(Path(folder))
