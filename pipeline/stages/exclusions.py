"""Tries the exclusion rules for `check`, to show what a run would keep."""

from dataclasses import dataclass

import polars as pl

from ...etl.clean.audit import audit_warnings, jumps, unrecorded_values
from ...etl.clean.cleaner import open_cleaner
from ...etl.clean.stored_masses import StoredMasses, compare_stored_masses
from ...schemas import Config
from ...schemas.diagnostics import Diagnostic, warning
from ...schemas.errors import Problem
from ...schemas.models import validated
from ...schemas.stage_result import StageResult
from ...schemas.vocabulary import FATES
from ..configuration import CPUE_LAG, PUBLISHED_YEAR, resolve
from ..results import log, logged
from ..rule_choice import assumed_rule
from .screening import latest_tac_year
from .source import CheckedSource
from .sufficiency import insufficiencies

NO_TAC = "`run` would give no TAC."


@dataclass(frozen=True, kw_only=True)
class Exclusions(StageResult):
    """What each rule would remove, and the `problems` for which `run` would refuse the source."""

    exclusions: pl.DataFrame | None = None
    audit_values: pl.DataFrame | None = None
    stored_masses: StoredMasses | None = None
    problems: tuple[Problem, ...] = ()


def no_tac(cause: str) -> Diagnostic:
    """Warn of something that stops `run`, but not every command."""
    return warning("no_tac", NO_TAC + " {cause}", cause=cause)


def _shares(audit: pl.DataFrame) -> pl.DataFrame:
    """Sum the ledger over the years, with the fates in the order in which they are tested."""
    totals = audit.group_by("fate").agg(pl.sum("drags", "hake_kg"))
    shares = totals.with_columns(
        drag_share=(pl.col("drags") / pl.sum("drags")).fill_nan(0),
        hake_share=(pl.col("hake_kg") / pl.sum("hake_kg")).fill_nan(0),
    )
    ordered = shares.sort(pl.col("fate").cast(pl.Enum(list(FATES))))
    return validated("exclusions", ordered, sort=False)


def try_exclusions(checked: CheckedSource, config: Config) -> Exclusions:
    """Clean the source's logbooks, if it has any, and keep only the totals.

    Logbooks alone may be meant for `clean` or `cpue`, which can work with one coast. What a TAC
    would lack is therefore only a warning for them, unless not one day is kept of many drags.
    """
    data = checked.data
    if "drags" not in data.tables:
        return Exclusions()
    if config.year and config.cleaning.last_data_year is None:
        config = resolve(config, cleaning={"last_data_year": config.year - CPUE_LAG})
    drags = data.tables["drags"]
    log.info(f"Applying the exclusion rules to {drags.height:,} drags")
    with open_cleaner(data, config, None) as cleaner:
        cleaned = cleaner.days_and_audit(config)
    rule = assumed_rule(
        config, config.year or latest_tac_year(data.tables, config) or PUBLISHED_YEAR
    )
    problems = insufficiencies(checked, cleaned, rule, config)
    for_run = checked.surveys.calibration is not None or config.published_surveys or config.year
    keeps_nothing = drags.height >= config.reading.slip_min_rows and not (
        (cleaned.days["fate"] == "kept").any()
    )
    refused = bool(for_run or keeps_nothing)
    warnings = list(audit_warnings(jumps(cleaned.audit), data.not_applied))
    if not refused:
        warnings += [no_tac(str(each)) for each in problems]
    return logged(
        Exclusions(
            exclusions=_shares(cleaned.audit),
            audit_values=unrecorded_values(data.tables, config.recorded),
            stored_masses=compare_stored_masses(data.tables),
            problems=tuple(problems) if refused else (),
            diagnostics=tuple(warnings),
        )
    )
