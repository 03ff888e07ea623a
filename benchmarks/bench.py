"""Measures hakeomp beside its yardsticks on simulated data, and checks that the answers agree."""

import argparse
import compileall
import json
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from io import BytesIO
from math import isclose
from pathlib import Path
from zipfile import ZipFile

import polars as pl
import sqlalchemy as sa
from jobs import LOGBOOKS
from measure import Measure, once, typical

CHECKOUT = Path(__file__).parent.parent
HAKEOMP = [sys.executable, "-m", "hakeomp.cli"]
JOB = [sys.executable, Path(__file__).with_name("jobs.py")]
TAC = ["--year", 2021, "--last-tac", 100_000]
# Each work's yardstick, and the most that its time may be of that one's.
TARGETS = {
    "run": ("run, release 1.2.1", 1),
    "check": ("run", 1),
    "run --previous": ("run", 1.25),
    "run from CSV": ("run", 1.5),
    "both fits": ("pyfixest, one fit", 1),
    "sensitivity": ("run", 6),
    "extract": ("psql \\copy", 3),
    "run, ten times the drags": ("run", 11),
}
MOST_SECONDS = {"init --from": 10}
MEMORY_GIB = {"run": 2.5, "run from CSV": 3.75, "run, ten times the drags": 5}
# The commit of release 1.2.1.
BASELINE = "2385016"


def data(folder: Path, scale: int, suffix: str) -> Path:
    path = folder / f"{suffix}-{scale}"
    if not path.exists():
        print(f"Simulating {path}", file=sys.stderr)
        once([*JOB, "simulate", path, scale, suffix])
    return path


def baseline(folder: Path) -> str:
    """Unpack the earlier release from git, and return the PYTHONPATH under which it runs."""
    site = folder / BASELINE
    if not site.exists():
        archive = subprocess.run(
            ["git", "archive", "--format=zip", "--prefix=hakeomp/", BASELINE],
            cwd=CHECKOUT,
            capture_output=True,
            check=True,
        )
        ZipFile(BytesIO(archive.stdout)).extractall(site)
    return str(site.resolve())


@contextmanager
def scratch_database(server: str) -> Iterator[str]:
    name = f"hakeomp_bench_{os.getpid()}"
    with sa.create_engine(server, isolation_level="AUTOCOMMIT").connect() as connection:
        connection.exec_driver_sql(f"create database {name}")
        try:
            yield sa.make_url(server).set(database=name).render_as_string(hide_password=False)
        finally:
            connection.exec_driver_sql(f"drop database {name}")


def require(agree: bool, what: str) -> None:
    if not agree:
        sys.exit(f"The answers disagree: {what}")


def read_json(path: Path) -> dict:
    return json.loads(path.read_bytes())


def extraction(server: str, parquet: Path, out: Path, repeats: int) -> dict[str, Measure]:
    with scratch_database(server) as url:
        once([*JOB, "fill_postgresql", parquet, url])
        copies = [f"--command=\\copy {name} to '{out / name}.csv' csv" for name in LOGBOOKS]
        commands = {
            "psql \\copy": ["psql", url, *copies],
            "extract": [*HAKEOMP, "extract", url, "--out", out / "extract"],
        }
        measures = {
            name: typical([once(c) for _ in range(repeats)]) for name, c in commands.items()
        }
        drafts = [[*HAKEOMP, "init", out / f"{n}.toml", "--from", url] for n in range(repeats)]
        measures["init --from"] = typical([once(command) for command in drafts])
    extracted, read = (
        read_json(out / name / "manifest.json")["inputs"] for name in ("extract", "clean")
    )
    require(extracted == read, "the tables from PostgreSQL and from Parquet")
    return measures


def measure(arguments: argparse.Namespace) -> dict[str, Measure]:
    parquet, csv = (data(arguments.data, 1, suffix) for suffix in ("parquet", "csv"))
    out = arguments.data / "out"
    shutil.rmtree(out, ignore_errors=True)
    last_year, release = arguments.data / "last-year", baseline(arguments.data)
    once([*HAKEOMP, "run", parquet, "--year", 2020, "--last-tac", 100_000, "--out", last_year])
    # Installing a package compiles it, so neither release is timed from its bare source.
    for package in (CHECKOUT, release):
        compileall.compile_dir(package, rx=re.compile(r"\.venv|tests"), quiet=1)
    run = [*HAKEOMP, "run", parquet, *TAC, "--out"]
    works = {
        "floor": partial(once, [*JOB, "floor", parquet]),
        "clean": partial(once, [*HAKEOMP, "clean", parquet, "--out", out / "clean"]),
        "check": partial(once, [*HAKEOMP, "check", parquet]),
        "run, release 1.2.1": partial(once, [*run, out / "release"], PYTHONPATH=release),
        "run": partial(once, [*run, out / "run"]),
        "run --previous": partial(once, [*run, out / "previous", "--previous", last_year]),
        "run from CSV": partial(once, [*HAKEOMP, "run", csv, *TAC, "--out", out / "csv"]),
        "pyfixest, one fit": partial(once, [*JOB, "pyfixest_fit", out / "run"], own_clock=True),
        "both fits": partial(once, [*JOB, "our_fits", out / "run"], own_clock=True),
    }
    # In turns, so that a busy spell on the machine falls on all of them alike.
    rounds = []
    for _ in range(arguments.repeats):
        shutil.rmtree(out, ignore_errors=True)
        rounds.append({name: work() for name, work in works.items()})
    measures = {name: typical([one[name] for one in rounds]) for name in works}
    tac = read_json(out / "run" / "tac.json")["unconstrained_t"]
    require(isclose(tac, read_json(out / "csv" / "tac.json")["unconstrained_t"]), "CSV and Parquet")
    # That release knows only the old coast boundary.
    once([*run, out / "old", "--set", "cleaning.coast_boundary=old"])
    old, released = (read_json(out / name / "tac.json") for name in ("old", "release"))
    require(isclose(old["unconstrained_t"], released["unconstrained_t"]), "the releases")
    if not arguments.quick:
        measures["sensitivity"] = once([*HAKEOMP, "sensitivity", parquet, *TAC, "--out", out / "s"])
        base = pl.read_csv(out / "s" / "sensitivity.csv")["unconstrained_t"][0]
        require(isclose(tac, base), "the run and the base of the sensitivity")
    if (server := os.environ.get("HAKEOMP_TEST_POSTGRESQL")) and shutil.which("psql"):
        measures |= extraction(server, parquet, out, arguments.repeats)
    else:
        print("Extraction is not measured: it needs psql and HAKEOMP_TEST_POSTGRESQL.")
    if arguments.formula:
        measures["statsmodels formula, one fit"] = once([*JOB, "formula_fit", out / "run"], True)
    if arguments.ten:
        name = "run, ten times the drags"
        command = [*HAKEOMP, "run", data(arguments.data, 10, "parquet"), *TAC, "--out", out / "ten"]
        measures[name] = once([*command, "--set", "cleaning.first_foreign_vessel=5000"])
    sizes = {
        name: about["rows"]
        for name, about in read_json(out / "run" / "manifest.json")["inputs"].items()
    }
    days = pl.read_csv(out / "run" / "fit_summary.csv")["records"][0]
    print(f"{sizes['drags']:,} drags, {sizes['drag_catch']:,} catch rows, {days:,} kept days.")
    print(f"report.html is {(out / 'run' / 'report.html').stat().st_size / 1e6:.1f} MB.\n")
    return measures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("bench-data"), help="a scratch folder")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--quick", action="store_true", help="leave out the sensitivity")
    parser.add_argument("--ten", action="store_true", help="add ten times the drags")
    parser.add_argument("--formula", action="store_true", help="add the statsmodels formula fit")
    measures = measure(parser.parse_args())
    print("| Work | Seconds | GiB | Ratio | Target | Met |\n|---|--:|--:|---|---|---|")
    for name, result in measures.items():
        verdict = "| | |"
        if name in TARGETS:
            yardstick, most = TARGETS[name]
            ratio, memory = result.seconds / measures[yardstick].seconds, MEMORY_GIB.get(name)
            met = ratio <= most and result.gib <= (memory or result.gib)
            target = f"{most} x" + (f", {memory} GiB" if memory else "")
            verdict = f"{ratio:.2f} x {yardstick} | {target} | {'yes' if met else 'NO'} |"
        elif most := MOST_SECONDS.get(name):
            verdict = f"| {most} s | {'yes' if result.seconds <= most else 'NO'} |"
        print(f"| {name} | {result.seconds:.2f} | {result.gib:.2f} | {verdict}")


if __name__ == "__main__":
    main()
