"""`sensitivity`: the TAC again, with one choice of method changed at a time."""

from pathlib import Path

import polars as pl

from ...etl.clean.cleaner import open_cleaner
from ...etl.read.databases.urls import shown_source
from ...etl.read.sources import Source
from ...glm.hake import hake_index
from ...schemas.errors import refuse_any
from ...schemas.stage_result import StageResult
from ..configuration import ConfigLike, advice_files, chosen_source, for_year, required, resolve
from ..results import Results, log, logged
from ..rule_choice import say_rule
from ..run_settings import with_run_settings
from ..stages.advice import omp_series, read_omp_input, refuse_gaps
from ..stages.index import kept_days
from ..stages.previous import with_last_tac
from ..stages.screening import review, screen_advice, screen_source, stop_for_findings
from ..stages.sensitivity import BaseRun, advice_for, try_variants
from ..stages.source import read_source_for_run
from ..stages.sufficiency import insufficiencies
from ..store.contents import diagnostics_of
from ..store.output import output
from ..variants import variants


def sensitivity(
    source: Source | None = None,
    *,
    year: int | None = None,
    last_tac: float | None = None,
    out: str | Path | None = None,
    rule: str | Path | None = None,
    published_surveys: bool | None = None,
    against: str | Path | pl.DataFrame | None = None,
    config: ConfigLike = None,
) -> Results:
    """Return the table `sensitivity`, with each variant's J and TAC, and the source's `findings`.

    The variants are ranked by their effect on the TAC before limits. Given an OMP input table to
    work `against`, they are ranked by how closely they reproduce its CPUE. The table
    `sensitivity_by_rule` sets the hake that each exclusion rule removes beside its effect.
    """
    given = resolve(config, year=year, last_tac=last_tac, rule=rule)
    given = with_last_tac(with_run_settings("sensitivity", source, given))
    settings, harvest_rule = for_year(given, out=out, published_surveys=published_surveys)
    say_rule(harvest_rule, required(settings.year, "year"))
    source = chosen_source(source, settings)
    against = settings.against if against is None else against
    reads = (source, against, *advice_files(settings, harvest_rule))
    with output("sensitivity", settings, *reads) as folder:
        theirs = None if against is None else logged(read_omp_input(against, settings))
        checked = read_source_for_run(source, settings)
        source_findings = screen_source(checked, settings)

        with open_cleaner(checked.data, settings, folder.scratch, several_configs=True) as cleaner:
            # Unlike the variants, the base has its ledger checked and gives its warnings.
            log.info("Running the base")
            cleaned = cleaner.days_and_audit(settings)
            refuse_any(insufficiencies(checked, cleaned, harvest_rule, settings))
            audit, kept = cleaned.audit, kept_days(cleaned)
            del cleaned
            index = logged(hake_index(kept, settings.cpue, diagnostics=False))
            table = omp_series(index.cpue_index, checked.survey_calibration).omp_input
            refuse_gaps(harvest_rule, table, required(settings.year, "year"), index)
            advice = advice_for(harvest_rule, table, settings)
            advised = logged(StageResult(diagnostics=advice.diagnostics))
            advice_findings = screen_advice(table, harvest_rule, advice, settings)
            findings = review(settings, source_findings, advice_findings)

            base = BaseRun(
                config=settings,
                rule=harvest_rule,
                checked=checked,
                audit=audit,
                kept_days=kept,
                cpue_index=index.cpue_index,
                omp_input=table,
                advice=advice,
                scratch=folder.scratch,
            )
            their_table = theirs.omp_input if theirs else None
            chosen = list(variants(settings, "grid_blocks" in checked.data.tables))
            ranked = try_variants(chosen, base, cleaner, their_table)

        folder.record_dataset(checked.data)
        folder.add_to_manifest(rule=harvest_rule.model_dump(mode="json"))
        if against is not None:
            folder.add_to_manifest(against=shown_source(against))
        # The base's warnings are published, but its tables are those that `run` writes.
        base_stages = filter(None, (theirs, checked, index, advised))
        results = folder.publish(
            StageResult(diagnostics=diagnostics_of(*base_stages)), ranked, findings
        )
    stop_for_findings(findings, settings)
    return results
