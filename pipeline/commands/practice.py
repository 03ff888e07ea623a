"""`practice`: simulated databases in the department's layout, for the yearly procedure."""

from pathlib import Path

from ...demo.practice import write_practice_data
from ...schemas.simulated import SIMULATED
from ...schemas.stage_result import StageResult
from ..configuration import resolve
from ..results import Results, logged
from ..store.output import output


def practice(out: str | Path | None = None) -> Results:
    """Write simulated logbooks to 2025 in the demersal layout, and surveys to 2026 beside them."""
    with output("practice", resolve({"report": False}, out=out or "practice")) as folder:
        assert folder.path is not None
        write_practice_data(folder.path)
        # This marks every result that is made from the folder's files as simulated.
        folder.add_to_manifest(simulated=True, inputs={})
        return folder.publish(logged(StageResult(diagnostics=(SIMULATED,))))
