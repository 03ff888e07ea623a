"""`run`: from logbooks and hauls to the TAC and its report."""

from pathlib import Path

from ...etl.clean.catch import offshore_catch
from ...etl.read.sources import Source
from ...schemas import Config
from ...schemas.errors import refuse_any
from ...schemas.rules import Rule
from ...schemas.stage_result import StageResult
from ..configuration import ConfigLike, chosen_source, for_year
from ..results import Results, logged
from ..stages.advice import complete_advice, omp_series, set_tac
from ..stages.cleaning import clean_logbooks
from ..stages.evidence import source_evidence
from ..stages.index import prepare_to_fit, standardise_cpue
from ..stages.screening import enforce, review, screen_advice, screen_source
from ..stages.source import CheckedSource, read_source_for_run
from ..stages.sufficiency import drag_codes, insufficiencies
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
    config: ConfigLike = None,
) -> Results:
    """Apply the whole yearly method, from logbooks and hauls to the TAC for `year`.

    `last_tac` is in tonnes. The TAC is in the result's `advice`. Nothing is written without `out`.
    """
    settings, harvest_rule = for_year(
        config, rule, year=year, last_tac=last_tac, out=out, published_surveys=published_surveys
    )
    source = chosen_source(source, settings)
    with output("run", settings, source) as folder:
        results = yearly_stages(
            read_source_for_run(source, settings), harvest_rule, settings, folder
        )
    enforce(results.tables, settings)
    return results


def yearly_stages(
    checked: CheckedSource, rule: Rule, settings: Config, folder: Output, *extra: StageResult
) -> Results:
    """Apply the yearly method to a checked source, and publish it with any `extra` results."""
    evidence = source_evidence(checked, rule, settings)
    folder.start_writing(checked)
    source_findings = screen_source(checked, settings)
    prepare_to_fit(folder)

    codes = drag_codes(checked.data)
    cleaned = clean_logbooks(checked.data, settings, folder)
    refuse_any(insufficiencies(checked, cleaned, codes, rule, settings))
    catch = logged(offshore_catch(cleaned.days, cleaned.offshore_hake_kg, settings))
    folder.start_writing(cleaned)
    index = standardise_cpue(cleaned, settings)
    folder.start_writing(index)

    series = omp_series(index.cpue_index, checked.survey_calibration)
    advice = set_tac(rule, series, index, evidence, settings)
    advice, uncertainty = add_uncertainty(advice, settings, checked, index, series)
    advice_findings = screen_advice(series.omp_input, rule, advice, settings)
    findings = review(settings, source_findings, advice_findings)

    stages = (*extra, checked, cleaned, catch, index, series, uncertainty, findings)
    folder.add_to_manifest(rule=rule.model_dump(mode="json"))
    return folder.publish(*stages, advice=complete_advice(advice, *stages), models=index.models)
