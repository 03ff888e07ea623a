"""`explain`: why one drag or landing ended as it did."""

from pathlib import Path
from typing import Any

from ...audit.explain.arithmetic import Run
from ...audit.explain.explanation import explain_drag, explain_landing
from ...schemas import Config
from ...schemas.errors import refusal
from ..store.stored import open_run


def explain(
    run_dir: str | Path, *, drag: str | int | None = None, landing: str | int | None = None
) -> dict[str, Any]:
    """Explain the fate of one drag or landing of a run folder, as `explain --json` prints it."""
    stored = open_run(run_dir)
    settings = Config(**{name: stored.settings[name] for name in ("recorded", "cleaning")})
    run = Run(stored.scan, settings, tuple(stored.manifest.get("not_applied", ())))
    if drag is not None and landing is None:
        return explain_drag(run, drag)
    if landing is not None and drag is None:
        return explain_landing(run, landing)
    raise refusal("explain", "", "give either --drag or --landing")
