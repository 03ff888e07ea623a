"""`cpue`: from logbooks to the standardised index."""

from pathlib import Path

from ...etl.read.sources import Source
from ...schemas.errors import refuse_any
from ..configuration import ConfigLike, chosen_source, resolve
from ..results import Results
from ..run_settings import with_run_settings
from ..stages.cleaning import clean_logbooks
from ..stages.fleet import describe_fleet
from ..stages.index import standardise_cpue
from ..stages.screening import review, rule_and_year, screen_source, stop_for_findings
from ..stages.source import read_source
from ..stages.sufficiency import no_kept_day
from ..store.output import output


def cpue(
    source: Source | None = None, *, out: str | Path | None = None, config: ConfigLike = None
) -> Results:
    """Clean the logbooks, and return the standardised `cpue_index` with its diagnostics."""
    settings = with_run_settings("cpue", source, resolve(config, out=out))
    source = chosen_source(source, settings)
    with output("cpue", settings, source) as folder:
        checked = read_source(source, settings, ["logbooks"], needed=["logbooks"])
        folder.keep_inputs(checked.data)
        findings = review(settings, screen_source(checked, settings, for_tac=False))
        cleaned = clean_logbooks(checked.data, settings, folder)
        refuse_any(no_kept_day(checked, cleaned, settings))
        folder.draw_ahead(checked, cleaned)
        index = standardise_cpue(cleaned, settings)
        fleet = describe_fleet(cleaned, rule_and_year(checked.data.tables, settings), settings)
        results = folder.publish(checked, cleaned, index, fleet, findings, models=index.models)
    stop_for_findings(findings, settings)
    return results
