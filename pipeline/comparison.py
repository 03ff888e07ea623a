"""What changed between two runs, and what it did to the TAC."""

import json
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import polars as pl

from ..etl.changes import audit_changes, changed_drags, changed_landings, changed_products
from ..omp.revisions import series_revisions, tac_moves
from ..schemas.errors import listed, refusal
from .configuration import ConfigLike, resolve
from .folders import staged
from .publishing import publish
from .results import Results, Work
from .stored import open_run, scan, write_large_tables

COMPARED = ("audit.csv", "series.csv", "tac.json")


def _flat(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for name, value in values.items():
        if isinstance(value, Mapping):
            yield from _flat(value, f"{prefix}{name}.")
        else:
            yield prefix + name, json.dumps(value, ensure_ascii=False)


def _differences(old: Mapping[str, Any], new: Mapping[str, Any], name: str) -> pl.DataFrame:
    before, after = dict(_flat(old)), dict(_flat(new))
    rows = [(key, before.get(key), after.get(key)) for key in sorted(before | after)]
    schema = dict.fromkeys((name, "old", "new"), pl.String)
    return pl.DataFrame([row for row in rows if row[1] != row[2]], schema, orient="row")


def _described(manifest: Mapping[str, Any]) -> list[dict[str, Any]]:
    settings = {
        **manifest["settings"],
        "harvest_rule": manifest.get("rule", {}),
        "versions": manifest["versions"],
    }
    inputs = {
        name: f"{about['rows']} rows, {about['sha256'][:12]}"
        for name, about in manifest["inputs"].items()
    }
    return [settings, inputs]


def compare(
    old_run: str | Path,
    new_run: str | Path,
    *,
    out: str | Path | None = None,
    config: ConfigLike = None,
) -> Results:
    """Compare two folders from `run`, `cpue`, `clean` or `survey`, in whatever both hold."""
    settings, work = resolve(config, out=out), Work()
    folders = [Path(old_run), Path(new_run)]
    manifests = [open_run(folder) for folder in folders]
    for folder, manifest in zip(folders, manifests, strict=True):
        if manifest["command"] not in ("run", "cpue", "clean", "survey", "standardise"):
            raise refusal(
                str(folder), "", f"is from `{manifest['command']}`, and holds no run to compare"
            )
        if lost := [
            name for name in COMPARED if name in manifest["files"] and not (folder / name).exists()
        ]:
            raise refusal(str(folder), "", f"{listed(lost)} was removed from the run folder")

    def both(name: str) -> list[Path]:
        return (
            [folder / name for folder in folders]
            if all(name in m["files"] for m in manifests)
            else []
        )

    def read(path: Path, **types: type[pl.DataType]) -> pl.DataFrame:
        return pl.read_csv(
            path.read_bytes(),
            schema_overrides={"year": pl.Int64, **types},
            infer_schema_length=None,
        )

    with staged(settings.out, "compare", folders) as folder:
        described = zip(*map(_described, manifests), ("setting", "table"), strict=True)
        work.add(
            dict(
                zip(
                    ("changed_settings", "changed_inputs"),
                    (_differences(*d) for d in described),
                    strict=True,
                )
            )
        )
        if audits := both("audit.csv"):
            old, new = (partial(scan, run) for run in folders)
            work.add(
                {
                    "changed_drags": changed_drags(old, new),
                    "changed_landings": changed_landings(old, new),
                    "changed_products": changed_products(old, new),
                    "audit_changes": audit_changes(
                        *(
                            read(path, drags=pl.Int64, effort_min=pl.Float64, hake_kg=pl.Float64)
                            for path in audits
                        )
                    ),
                }
            )
        if series := both("series.csv"):
            work.add(
                {
                    "series_revisions": series_revisions(
                        *(
                            read(path, series=pl.String, value=pl.Float64, filled=pl.Boolean)
                            for path in series
                        )
                    )
                }
            )
            revisions = work.tables["series_revisions"].filter(
                pl.col("old_filled") | pl.col("new_filled")
            )
            if filled := [
                f"{name} {year}" for name, year in revisions.select("series", "year").rows()
            ]:
                work.warn(
                    [(f"In one run or both, these rest on filled strata: {listed(filled, 50)}.")]
                )
        if advice := [json.loads(path.read_bytes()) for path in both("tac.json")]:
            work.add({"tac_moves": tac_moves(advice[0], advice[1], manifests[1]["rule"])})
            names = ("year", "last_tac_t", "unconstrained_t", "tac_t", "limit")
            rows = [
                {"run": run, **{f"j_{s}": j for s, j in a["j"].items()}, **{n: a[n] for n in names}}
                for run, a in zip(("old", "new"), advice, strict=True)
            ]
            work.add({"tacs": pl.DataFrame(rows)})
        if folder:
            about = {
                "source": f"{old_run} and {new_run}",
                "simulated": any(m.get("simulated") for m in manifests),
                "inputs": {},
            }
            write_large_tables(work.tables, folder)
            publish(folder, "compare", settings, work, about)
    return work.results(settings.out)
