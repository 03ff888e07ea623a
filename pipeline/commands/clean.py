"""`clean`: from logbooks to vessel-days and the audit."""

from pathlib import Path

from ...etl.read.sources import Source
from ..configuration import ConfigLike, chosen_source, resolve
from ..results import Results
from ..run_settings import with_run_settings
from ..stages.cleaning import clean_logbooks
from ..stages.fleet import describe_grounds
from ..stages.screening import review, screen_source, stop_for_findings
from ..stages.source import read_source
from ..store.output import output


def clean(
    source: Source | None = None, *, out: str | Path | None = None, config: ConfigLike = None
) -> Results:
    """Apply the exclusion rules to logbooks, and return `drag_fates`, `days` and `audit`."""
    settings = with_run_settings("clean", source, resolve(config, out=out))
    source = chosen_source(source, settings)
    with output("clean", settings, source) as folder:
        checked = read_source(source, settings, ["logbooks"], needed=["logbooks"])
        folder.keep_inputs(checked.data)
        findings = review(settings, screen_source(checked, settings, for_tac=False))
        cleaned = clean_logbooks(checked.data, settings, folder)
        results = folder.publish(checked, cleaned, describe_grounds(cleaned), findings)
    stop_for_findings(findings, settings)
    return results
