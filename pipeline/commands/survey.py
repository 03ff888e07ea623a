"""`survey`: from hauls to swept-area biomass."""

from pathlib import Path
from typing import Literal

from ...etl.read.sources import Source
from ...surveys.series import survey_series
from ..configuration import ConfigLike, chosen_source, resolve
from ..results import Results, logged
from ..run_settings import with_run_settings
from ..stages.screening import review, screen_source, stop_for_findings
from ..stages.source import read_source
from ..store.output import output


def survey(
    source: Source | None = None,
    *,
    out: str | Path | None = None,
    single_haul: Literal["empty", "zero", "pooled"] | None = None,
    config: ConfigLike = None,
) -> Results:
    """Estimate biomass from hauls, and return `survey_strata`, `survey_index` and `series`."""
    settings = resolve(config, out=out, survey={"single_haul": single_haul})
    settings = with_run_settings("survey", source, settings)
    source = chosen_source(source, settings)
    with output("survey", settings, source) as folder:
        checked = read_source(source, settings, ["surveys"], needed=["hauls"])
        findings = review(settings, screen_source(checked, settings, for_tac=False))
        assert checked.surveys.estimates is not None
        index, surveys = checked.surveys.estimates.survey_index, checked.data.tables["surveys"]
        series = logged(survey_series(index, surveys, settings.survey))
        folder.keep_inputs(checked.data)
        results = folder.publish(series, checked, findings)
    stop_for_findings(findings, settings)
    return results
