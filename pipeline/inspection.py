"""Commands that look at data without estimating anything: check, extract and explain."""

from pathlib import Path
from typing import Any

import polars as pl

from ..etl.audit import unrecorded_values
from ..etl.dataset import Dataset
from ..etl.explanation import explain_drag, explain_landing
from ..etl.sources import Source
from ..schemas.errors import refusal
from .configuration import ConfigLike, required, resolve
from .folders import staged
from .intake import EVERYTHING, chosen_source, take_in
from .results import Results, Work
from .stored import dataset_details, freeze, new_manifest, open_run, scan, write_manifest


def _row_counts(data: Dataset) -> pl.DataFrame:
    return pl.DataFrame(
        [(name, frame.height) for name, frame in data.tables.items()],
        ["table", "rows"],
        orient="row",
    )


def check(source: Source | None = None, *, config: ConfigLike = None) -> Results:
    """Raise `InputError` with every problem of a source. If it has none, count its rows."""
    settings, work = resolve(config), Work()
    data = take_in(chosen_source(source, settings), settings, work, EVERYTHING, (), for_omp=None)
    tables = {"inputs": _row_counts(data), "audit_corrections": data.corrections}
    if "drags" in data.tables:
        tables["audit_values"] = unrecorded_values(data.tables["drags"], settings.recorded)
    return Results(tables, tuple(work.warnings))


def extract(
    source: Source | None = None, *, out: str | Path | None = None, config: ConfigLike = None
) -> Results:
    """Freeze a source as Parquet files, checked and corrected, in the package's names and units."""
    settings, work = resolve(config, out=out), Work()
    source = chosen_source(source, settings)
    with staged(required(settings.out, "out"), "extract", [source]) as folder:
        assert folder is not None
        data = take_in(source, settings, work, EVERYTHING, ())
        freeze(data, folder)
        write_manifest(
            new_manifest("extract", settings, work.warnings, **dataset_details(data)), folder
        )
    return Results(
        data.tables | {"inputs": _row_counts(data)}, tuple(work.warnings), folder=settings.out
    )


def explain(
    run_dir: str | Path, *, drag: str | int | None = None, landing: str | int | None = None
) -> dict[str, Any]:
    """The story of one drag or landing, from a run folder alone, as `explain --json` prints it."""
    folder = Path(run_dir)
    settings = open_run(folder)["settings"]["cleaning"]
    if drag is not None and landing is None:
        return explain_drag(lambda name: scan(folder, name), drag, settings)
    if landing is not None and drag is None:
        return explain_landing(lambda name: scan(folder, name), landing, settings)
    raise refusal("explain", "", "give either --drag or --landing")
