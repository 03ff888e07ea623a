"""`run`: from logbooks and hauls to the TAC and its report."""

from pathlib import Path

from ...etl.clean.catch import offshore_catch
from ...etl.read.sources import Source
from ...schemas import Config
from ...schemas.errors import refuse_any
from ...schemas.rules import Rule
from ...schemas.stage_result import StageResult
from ..configuration import ConfigLike, advice_files, chosen_source, for_year, required, resolve
from ..results import Results, logged
from ..run_settings import with_run_settings
from ..stages.advice import complete_advice, omp_series, set_tac
from ..stages.bridging import bridge_from_previous
from ..stages.cleaning import clean_logbooks
from ..stages.evidence import kept_bounds, read_bounds, source_evidence
from ..stages.fleet import describe_fleet
from ..stages.index import standardise_cpue
from ..stages.previous import compare_with_previous, findings_of, with_last_tac
from ..stages.screening import (
    Review,
    findings_shown_on_refusal,
    review,
    screen_advice,
    screen_source,
    stop_for_findings,
)
from ..stages.source import CheckedSource, read_source_for_run
from ..stages.sufficiency import insufficiencies
from ..stages.uncertainty import add_uncertainty
from ..store.output import Output, output


def run(
    source: Source | None = None,
    *,
    year: int | None = None,
    last_tac: float | None = None,
    out: str | Path | None = None,
    rule: str | Path | None = None,
    published_surveys: bool | None = None,
    previous: str | Path | None = None,
    config: ConfigLike = None,
) -> Results:
    """Apply the whole yearly method, from logbooks and hauls to the TAC for `year`.

    `last_tac` is in tonnes, and is by default the TAC of the `previous` run, with which the data
    are then compared. The TAC is in the result's `advice`. Nothing is written without `out`.
    The `rule` is by default the one adopted for `year`. A run folder as the `source` supplies
    its own year, last TAC, rule and settings, where none are given.
    """
    given = resolve(config, year=year, last_tac=last_tac, previous=previous, rule=rule)
    given = with_last_tac(with_run_settings("run", source, given))
    settings, harvest_rule = for_year(given, out=out, published_surveys=published_surveys)
    source = chosen_source(source, settings)
    with output("run", settings, source, *advice_files(settings, harvest_rule)) as folder:
        # A bad file of bounds is refused before the logbooks are read.
        read_bounds(harvest_rule, settings)
        checked = read_source_for_run(source, settings)
        results, findings = yearly_stages(checked, harvest_rule, settings, folder)
    # A run that is stopped has written its folder, so that its report can explain the findings.
    stop_for_findings(findings, settings, results)
    return results


def yearly_stages(
    checked: CheckedSource, rule: Rule, settings: Config, folder: Output, *extra: StageResult
) -> tuple[Results, Review]:
    """Apply the yearly method to a checked source, and publish it with any `extra` results."""
    folder.keep_inputs(checked.data)
    evidence = source_evidence(checked, rule, settings)
    source_findings = screen_source(checked, settings)
    changes = compare_with_previous(checked.data, settings)

    with findings_shown_on_refusal(settings, source_findings):
        # From logbooks to vessel-days, and from those to standardised CPUE.
        cleaned = clean_logbooks(checked.data, settings, folder)
        refuse_any(insufficiencies(checked, cleaned, rule, settings))
        folder.draw_ahead(checked, cleaned)
        index = standardise_cpue(cleaned, settings)
        fleet = describe_fleet(cleaned, (rule, required(settings.year, "year")), settings)
        folder.draw_ahead(checked, cleaned, index, fleet)
        catch = logged(offshore_catch(cleaned.days, cleaned.offshore_hake_kg, settings))

        # From the eight series to the TAC.
        series = omp_series(index.cpue_index, checked.survey_calibration)
        advice = set_tac(rule, series, index, evidence, settings)

    advice, uncertainty = add_uncertainty(advice, settings, checked, index, series)
    since = bridge_from_previous(
        changes, cleaned, series.series, advice, rule, settings, folder.scratch
    )
    advice_findings = screen_advice(series.omp_input, rule, advice, settings)
    findings = review(settings, source_findings, advice_findings, findings_of(changes))

    stages = (*extra, checked, cleaned, catch, index, fleet, series, uncertainty, since, findings)
    advice = complete_advice(advice, *stages, tac_change=since.tac_change)
    folder.add_to_manifest(rule=rule.model_dump(mode="json"))
    return folder.publish(
        *stages, kept_bounds(evidence), advice=advice, models=index.models
    ), findings
