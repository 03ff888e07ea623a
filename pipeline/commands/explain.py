"""`explain`: why a drag, a landing, or a company's or a vessel's trips ended as they did."""

from dataclasses import replace
from pathlib import Path
from typing import Any, overload

import polars as pl

from ...audit.explain.arithmetic import Run
from ...audit.explain.explanation import explain_drag, explain_landing
from ...audit.explain.statement import Statement, statement
from ...schemas import Config
from ...schemas.errors import refusal
from ..store.statement_file import check_statement_file, write_statement
from ..store.stored import Stored, open_run

Folder = str | Path
Code = str | int


@overload
def explain(run_dir: Folder, *, drag: Code) -> dict[str, Any]: ...
@overload
def explain(run_dir: Folder, *, landing: Code) -> dict[str, Any]: ...
@overload
def explain(
    run_dir: Folder, *, company: Code, year: int | None = None, out: Folder | None = None
) -> Statement: ...
@overload
def explain(
    run_dir: Folder, *, vessel: Code, year: int | None = None, out: Folder | None = None
) -> Statement: ...
def explain(
    run_dir: Folder,
    *,
    drag: Code | None = None,
    landing: Code | None = None,
    company: Code | None = None,
    vessel: Code | None = None,
    year: int | None = None,
    out: Folder | None = None,
) -> dict[str, Any] | Statement:
    """Explain the fate of one drag or landing of a run folder, as `explain --json` prints it.

    For a company or a vessel, return a `Statement` of its exclusions, in all years or in the `year`
    of fishing. `out` names a workbook to write, which can be handed to the company.
    """
    subjects = {"drag": drag, "landing": landing, "company": company, "vessel": vessel}
    if len(given := [item for item in subjects.items() if item[1] is not None]) != 1:
        cause = "give just one subject: either --drag or --landing, or --company or --vessel"
        raise refusal("explain", "", cause)
    kind, code = given[0]
    assert code is not None
    stored = open_run(run_dir)
    settings = Config(**{name: stored.settings[name] for name in ("recorded", "cleaning")})
    run = Run(stored.scan, settings, tuple(stored.manifest.get("not_applied", ())))
    if kind not in ("company", "vessel"):
        if year is not None or out is not None:
            cause = f"--year and --out go with --company or --vessel, and not with --{kind}"
            raise refusal("explain", "", cause)
        return explain_drag(run, code) if kind == "drag" else explain_landing(run, code)
    if out is not None:
        check_statement_file(Path(out))
    result = statement(run, kind, code, year, *_audits(stored))
    if out is None:
        return result
    write_statement(result, stored.manifest, Path(out))
    return replace(result, file=Path(out))


def _audits(stored: Stored) -> tuple[pl.DataFrame, pl.DataFrame | None]:
    """Read the audit, and the audit by vessel if the folder has one."""
    # This refuses a folder that holds no cleaned logbooks, before its audit is missed.
    stored.scan("drag_fates")
    types = {"company_code": pl.Int64, "effort_min": pl.Float64, "hake_kg": pl.Float64}
    has_vessels = stored.has("audit_by_vessel.csv")
    return (
        stored.csv("audit", **types),
        stored.csv("audit_by_vessel", **types) if has_vessels else None,
    )
