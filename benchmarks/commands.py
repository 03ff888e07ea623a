"""Times every command once, from the command line and from Python, on a small and a large input."""

import json
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import polars as pl
from inputs import HAKEOMP, JOB, Inputs
from measure import once

# The small input's share of the large one's drags.
SMALL = 0.05
Call = tuple[str, list[Any], dict[str, Any]]


def _calls(inputs: Inputs, out: Path, large: bool) -> Iterator[Call]:
    """Yield each command with its values. Some read what an earlier one has written to `out`."""
    source, config = [inputs.source("demersal")], {"config": inputs.config("demersal")}
    run, tac = out / "run", {"year": 2021, "last_tac": 100_000}
    yield "demo", [], {}
    yield "rules", [], {}
    yield "init", [out / "init"], {"source": source[0]}
    for command in ("check", "extract", "clean", "cpue", "survey"):
        yield command, source, config
    for command in ("run", "sensitivity"):
        yield command, source, config | tac
    yield "tac", [run / "omp_input.csv"], tac | {"config": inputs.config("parquet")}
    yield (
        "explain",
        [run],
        {"drag": pl.read_parquet(run / "drag_fates.parquet").item(-1, "drag_id")},
    )
    yield "compare", [inputs.finished_run("demersal", 2020), run], {}
    days = pl.read_parquet(run / "days.parquet").filter(fate="kept")
    days.with_columns(year=pl.col("date").dt.year()).write_parquet(out / "days.parquet")
    model = {"catch": "hake_kg", "effort": "effort_min", "year_column": "year"}
    model |= {"factors": ["vessel_code", "coast"], "config": inputs.config("parquet")}
    yield "standardise", [out / "days.parquet"], model
    peels = {"retrospective": 3} if large else {}
    yield "assess", [out / "demo" / "simulated-model"], {"deviations": "1985-2019"} | peels
    trials = {"last_tac": 130_000, "trials": 1000 if large else 50}
    yield "project", [out / "assess"], {"rules": ["omp-2018"]} | trials
    goal = {"statistic": "paradoxus_lowest_over_bmsy", "point": "p5", "target": 1}
    goal |= {"rule": "omp-2018"}
    yield "tune", [out / "assess"], {"parameter": "b_scale", "between": [0.5, 2]} | goal | trials


def _flags(keywords: dict[str, Any]) -> Iterator[object]:
    for name, value in keywords.items():
        yield "--from" if name == "source" else f"--{name.replace('_', '-')}"
        yield ",".join(map(str, value)) if isinstance(value, list) else value


def time_commands(inputs: Inputs, out: Path, left_out: list[str]) -> None:
    """Print a row for each command. The time from Python leaves out importing the package."""
    print("| Command | Input | Command line, s | GiB | Python, s | GiB |\n|---|---|" + "--:|" * 4)
    for size, each in (("small", Inputs(inputs.folder, SMALL)), ("large", inputs)):
        (folder := out / size).mkdir()
        for command, values, keywords in _calls(each, folder, size == "large"):
            if command in left_out:
                continue
            if command not in ("rules", "init", "check", "explain"):
                keywords = keywords | {"out": folder / command}
            typed = once([*HAKEOMP, command, *values, *_flags(keywords)])
            shutil.rmtree(folder / command, ignore_errors=True)
            (folder / "init").unlink(missing_ok=True)
            arguments = json.dumps([values, keywords], default=str)
            called = once([*JOB, "call", command, arguments], own_clock=True)
            cells = " | ".join(f"{m.seconds:.1f} | {m.gib:.2f}" for m in (typed, called))
            print(f"| {command} | {size} | {cells} |", flush=True)
