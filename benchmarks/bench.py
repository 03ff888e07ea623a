"""Measures hakeomp beside its yardsticks on simulated data, and checks that the answers agree."""

import argparse
import compileall
import json
import re
import shutil
import sys
from collections.abc import Callable
from math import inf, isclose
from pathlib import Path
from typing import NamedTuple

import polars as pl
from commands import time_commands
from inputs import CHECKOUT, HAKEOMP, JOB, SERVER, Inputs
from measure import Measure, once, typical


class Target(NamedTuple):
    """A work may take `times` as long as its `yardstick`, `plus` the time of another work."""

    work: str
    yardstick: str
    times: float
    gib: float = inf
    plus: str | None = None


PARTS = {
    "integers": Target("integer keys", "release 1.2.1", 1),
    "text": Target("text keys", "integer keys", 1.3, 2.2),
    "postgresql": Target("layout in PostgreSQL", "integer keys", 1.6, plus="psql copy"),
    "compare": Target("compare, all ids differ", "integer keys", 1),
    "ten": Target("layout, ten times", "layout in Parquet", 11, 6),
    "ten-integers": Target("integer keys, ten times", "integer keys", 11, 6),
    "floor": Target("integer keys", "DuckDB load and join", 4),
    "previous": Target("layout, --previous", "layout in Parquet", 1.25),
    "csv": Target("integer keys in CSV", "integer keys", 1.5, 3.75),
    "fits": Target("both fits", "pyfixest, one fit", 1),
    "formula": Target("both fits", "statsmodels formula, one fit", 1),
}
USUAL_PARTS = ["integers", "text", "postgresql", "compare"]
RUN_ONCE = ("layout, ten times", "integer keys, ten times", "statsmodels formula, one fit")
# Each work must give the same TAC as the other.
SAME_TAC = {
    "release 1.2.1": "integer keys, old coast boundary",
    "text keys": "integer keys",
    "integer keys in CSV": "integer keys",
    "layout in PostgreSQL": "layout in Parquet",
    "layout, --previous": "layout in Parquet",
}


def works(data: Inputs) -> dict[str, Callable[[Path], Measure]]:
    """Return each work, as a function of the folder that it may write."""
    ten, run, done = Inputs(data.folder, 10 * data.scale), data.run, data.finished_run

    def copy(out: Path) -> Measure:
        out.mkdir()
        names = [file.stem for file in data.source("demersal").iterdir()]
        copies = [f"--command=\\copy \"{name}\" to '{out / name}.csv' csv" for name in names]
        return once(["psql", data.postgresql(), *copies])

    def fit(job: str) -> Callable[[Path], Measure]:
        return lambda _: once([*JOB, job, done("parquet")], own_clock=True)

    # Release 1.2.1 knows only this boundary.
    old_boundary = ["--set", "cleaning.coast_boundary=old"]
    return {
        "release 1.2.1": lambda out: once(run("parquet", out), PYTHONPATH=data.release()),
        "integer keys": lambda out: once(run("parquet", out)),
        "integer keys, old coast boundary": lambda out: once(run("parquet", out) + old_boundary),
        "integer keys in CSV": lambda out: once(run("csv", out)),
        "integer keys, ten times": lambda out: once(ten.run("parquet", out)),
        "text keys": lambda out: once(run("keyed", out)),
        "layout in Parquet": lambda out: once(run("demersal", out)),
        "layout in PostgreSQL": lambda out: once(run("demersal", out, source=data.postgresql())),
        "layout, ten times": lambda out: once(ten.run("demersal", out)),
        "layout, --previous": lambda out: once(
            [*run("demersal", out), "--previous", done("demersal", 2020)]
        ),
        "psql copy": copy,
        "DuckDB load and join": lambda _: once([*JOB, "floor", data.source("parquet")]),
        "compare, all ids differ": lambda out: once(
            [*HAKEOMP, "compare", done("keyed"), done("rekeyed"), "--out", out]
        ),
        "both fits": fit("our_fits"),
        "pyfixest, one fit": fit("pyfixest_fit"),
        "statsmodels formula, one fit": fit("formula_fit"),
    }


def disagreements(names: list[str], out: Path) -> list[str]:
    """List the works whose answers are wrong. The fits check their own."""

    def tac_t(name: str) -> float:
        return json.loads((out / name / "tac.json").read_bytes())["unconstrained_t"]

    wrong = [n for n in names if n in SAME_TAC and not isclose(tac_t(n), tac_t(SAME_TAC[n]))]
    if (name := PARTS["compare"].work) in names:
        changes = pl.read_csv(out / name / "changed_records.csv")
        if changes.is_empty() or (changes["renumbered"] != changes["old_rows"]).any():
            wrong.append(name)
    return wrong


def row(target: Target, measures: dict[str, Measure]) -> str:
    result, yardstick = measures[target.work], measures[target.yardstick]
    extra = measures[target.plus].seconds if target.plus else 0
    ratio = (result.seconds - extra) / yardstick.seconds
    against = f"× {target.yardstick} ({yardstick.seconds:.1f} s)"
    against += f" + {target.plus} ({extra:.1f} s)" if target.plus else ""
    most = f"{target.times} ×" + (f", {target.gib} GiB" if target.gib < inf else "")
    met = "yes" if ratio <= target.times and result.gib <= target.gib else "NO"
    cells = f"{result.seconds:.1f} | {result.gib:.2f} | {ratio:.2f} {against} | {most} | {met}"
    return f"| {target.work} | {cells} |"


def measure_targets(targets: list[Target], data: Inputs, out: Path, repeats: int) -> None:
    wanted = {name for each in targets for name in (each.work, each.yardstick, each.plus) if name}
    only_checks = {SAME_TAC[name] for name in wanted if name in SAME_TAC} - wanted
    chosen = {name: work for name, work in works(data).items() if name in wanted | only_checks}
    found: dict[str, list[Measure]] = {name: [] for name in chosen}
    # In turns, so that a busy spell on the machine falls on all of them alike.
    for turn in range(repeats):
        for name, work in chosen.items():
            if turn == 0 or name not in (*RUN_ONCE, *only_checks):
                shutil.rmtree(out / name, ignore_errors=True)
                found[name].append(result := work(out / name))
                print(f"{name}: {result.seconds:.1f} s, {result.gib:.2f} GiB", file=sys.stderr)
    measures = {name: typical(each) for name, each in found.items()}
    print("| Work | Seconds | GiB | Ratio | Target | Met |\n|---|--:|--:|---|---|---|")
    print(*(row(target, measures) for target in targets), "", sep="\n")
    if wrong := disagreements(list(chosen), out):
        sys.exit(f"The answers disagree: {'; '.join(wrong)}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)} and commands")
    parser.add_argument("--data", type=Path, default=Path("bench-data"), help="keeps the inputs")
    parser.add_argument("--scale", type=float, default=1, help="1 is the full size")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--quick", action="store_true", help="leave out sensitivity and tune")
    given = parser.parse_args()
    parts = given.parts or USUAL_PARTS
    if unknown := set(parts) - {*PARTS, "commands"}:
        parser.error(f"there is no part called {', '.join(unknown)}")
    if "postgresql" in parts and not (SERVER and shutil.which("psql")):
        print("PostgreSQL is not measured: it needs psql and HAKEOMP_TEST_POSTGRESQL.")
        parts = [part for part in parts if part != "postgresql"]
    data = Inputs(given.data.resolve(), given.scale)
    shutil.rmtree(out := data.path("out"), ignore_errors=True)
    out.mkdir(parents=True)
    compileall.compile_dir(CHECKOUT, rx=re.compile(r"\.venv|tests|bench-data"), quiet=1)
    if targets := [PARTS[part] for part in parts if part in PARTS]:
        measure_targets(targets, data, out, given.repeats)
    if "commands" in parts:
        time_commands(data, out, ["sensitivity", "tune"] if given.quick else [])


if __name__ == "__main__":
    main()
