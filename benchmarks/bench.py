"""Measures hakeomp beside its yardsticks on simulated data, and checks that the answers agree."""

import argparse
import compileall
import json
import re
import shutil
import sys
from collections.abc import Callable
from math import isclose
from pathlib import Path

import polars as pl
from commands import time_commands
from inputs import CHECKOUT, HAKEOMP, JOB, SERVER, Inputs
from measure import Measure, once, typical

# Each part's work, and any yardstick that is timed beside it.
PARTS = {
    "integers": ["integer keys"],
    "text": ["text keys"],
    "postgresql": ["layout in PostgreSQL", "psql copy"],
    "compare": ["compare, all ids differ"],
    "ten": ["layout, ten times", "layout in Parquet"],
    "ten-integers": ["integer keys, ten times", "integer keys"],
    "floor": ["integer keys", "DuckDB load and join"],
    "previous": ["layout, --previous", "layout in Parquet"],
    "csv": ["integer keys in CSV", "integer keys"],
    "fits": ["both fits", "pyfixest, one fit"],
    "formula": ["both fits", "statsmodels formula, one fit"],
}
USUAL_PARTS = ["integers", "text", "postgresql", "compare"]
RUN_ONCE = ("layout, ten times", "integer keys, ten times", "statsmodels formula, one fit")
# Each work must give the same TAC as the other.
SAME_TAC = {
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

    return {
        "integer keys": lambda out: once(run("parquet", out)),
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
    if (name := PARTS["compare"][0]) in names:
        changes = pl.read_csv(out / name / "changed_records.csv")
        if changes.is_empty() or (changes["renumbered"] != changes["old_rows"]).any():
            wrong.append(name)
    return wrong


def time_works(wanted: set[str], data: Inputs, out: Path, repeats: int) -> None:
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
    print("| Work | Seconds | Peak GiB |\n|---|--:|--:|")
    for name, measures in found.items():
        result = typical(measures)
        print(f"| {name} | {result.seconds:.1f} | {result.gib:.2f} |")
    print()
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
    if wanted := {name for part in parts for name in PARTS.get(part, [])}:
        time_works(wanted, data, out, given.repeats)
    if "commands" in parts:
        time_commands(data, out, ["sensitivity", "tune"] if given.quick else [])


if __name__ == "__main__":
    main()
