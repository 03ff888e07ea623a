"""`extract`: a source, frozen so that the advice can be redone."""

from dataclasses import replace
from pathlib import Path

from ...etl.read.sources import Source
from ...schemas.record_ids import ids_as_text
from ...schemas.stage_result import StageResult
from ..configuration import ConfigLike, chosen_source, required, resolve
from ..results import Results
from ..run_settings import with_run_settings
from ..stages.screening import review, screen_source, stop_for_findings
from ..stages.source import EVERYTHING, read_source, row_counts
from ..store.contents import diagnostics_of
from ..store.output import output


def extract(
    source: Source | None = None, *, out: str | Path | None = None, config: ConfigLike = None
) -> Results:
    """Freeze a source as Parquet files, checked and corrected, in the package's names and units."""
    settings = with_run_settings("extract", source, resolve(config, out=out))
    source = chosen_source(source, settings)
    required(settings.out, "out")
    with output("extract", settings, source) as folder:
        checked = read_source(source, settings, EVERYTHING, needed=())
        folder.keep_inputs(checked.data)
        findings = review(settings, screen_source(checked, settings))
        tables = {name: ids_as_text(frame) for name, frame in checked.data.tables.items()}
        tables["inputs"] = row_counts(checked.data)
        warnings = StageResult(diagnostics=diagnostics_of(checked))
        results = folder.publish(warnings, checked.reading, findings)
    stop_for_findings(findings, settings)
    return replace(results, tables={**tables, **results.tables})
