"""Splits the change in the TAC since the previous run into method, revised data and new data.

This is a bridging analysis, as made between two stock assessments. It goes from the previous TAC
before limits to this one in three steps, each of which changes one thing:

1. Changed method: the previous year's TAC, from the previous data, by this run's method.
2. Revised data: the same, from this run's data for the years that the previous run used.
3. New data: this year's TAC, for which the later years are added and the rule's windows move on.

Each part is the difference that its step makes, so the parts add up to the whole change.
"""

from dataclasses import dataclass
from itertools import pairwise, repeat
from pathlib import Path

import polars as pl

from ...audit.compare.revisions import TacSummary, change_from_limits, rounded_tonnes
from ...etl.check.supplied import resupply
from ...etl.clean.cleaner import VesselDays, open_cleaner
from ...omp import TacResult
from ...omp.harvest import apply_rule
from ...omp.input_table import cpue_points, input_table, survey_points
from ...omp.revisions import TacChange
from ...schemas import Config, InputError
from ...schemas.diagnostics import instruction, private, warning
from ...schemas.errors import refusal
from ...schemas.models import empty
from ...schemas.rules import Rule
from ...schemas.settings.tac import Tac
from ...schemas.stage_result import StageResult
from ...schemas.tables import SURVEY_TABLES
from ..configuration import CPUE_LAG, required, resolve
from ..results import log, logged
from .comparison import (
    SeriesChanges,
    TacChanges,
    compare_series,
    compare_tacs,
    stored_series,
    with_last_catch_of,
)
from .index import index_without_errors, kept_days
from .previous import ChangesSincePrevious, PreviousRun
from .source import estimate_surveys

IS_CPUE = pl.col("series").str.ends_with("cpue")
# The columns of a table of points from which the rule's input table is made.
POINT = ("series", "year", "value", "filled")


@dataclass(frozen=True, kw_only=True)
class SinceLastYear(StageResult):
    """All that `--previous` adds to a run. Without that flag, every field is None."""

    changes: ChangesSincePrevious | None = None
    by_series: TacChanges | None = None
    series: SeriesChanges | None = None
    since_last_year: pl.DataFrame | None = None
    tac_change: TacChange | None = None


def _fitted_points(kept: pl.DataFrame, config: Config) -> pl.DataFrame:
    return cpue_points(index_without_errors(kept, config)).select(POINT)


def _old_data_by_new_method(
    changes: ChangesSincePrevious, config: Config, scratch: Path | None
) -> pl.DataFrame:
    """Return the series for step 1. Only a stage whose settings have changed is run again."""
    stored, year = changes.previous.stored, changes.previous.tac.year
    points = stored_series(stored).select(POINT)
    cpue, surveys = points.filter(IS_CPUE), points.filter(~IS_CPUE)
    sections = {each.name.partition(".")[0] for each in changes.settings if each.is_method}
    redo_cpue = sections & {"recorded", "cleaning", "cpue"}
    redo_surveys = sections & {"survey", "published_surveys"}
    if not (redo_cpue or redo_surveys):
        return points
    log.info("Applying this year's method to the previous run's data")
    data = stored.dataset()
    config = resolve(config, year=year, cleaning={"last_data_year": year - CPUE_LAG})
    if redo_surveys:
        calibration = estimate_surveys(data, config, for_omp=True).calibration
        assert calibration is not None
        surveys = survey_points(calibration.survey_calibration).select(POINT)
    if redo_cpue:
        resupply(data.tables, config)
        with open_cleaner(data, config, scratch) as cleaner:
            cpue = _fitted_points(cleaner.kept_days(config), config)
    return pl.concat([cpue, surveys])


def _new_data_for_old_years(
    changes: ChangesSincePrevious,
    unrevised: pl.DataFrame,
    cleaned: VesselDays,
    series: pl.DataFrame,
    config: Config,
) -> pl.DataFrame:
    """Return the series for step 2, from this run's vessel-days and `series`.

    `unrevised` holds the series of step 1, whose CPUE still stands if no logbook has changed.
    """
    year = changes.previous.tac.year
    logbooks_changed = any(
        each.change.table not in SURVEY_TABLES and each.verdict in ("revised", "late returns")
        for each in changes.revisions
    )
    if not logbooks_changed:
        cpue = unrevised.filter(IS_CPUE)
    elif year == config.year:
        cpue = series.filter(IS_CPUE).select(POINT)
    else:
        # Cleaning the logbooks again would nearly double the run's time. Dropping the later days
        # gives the same days, except where sizes were imputed from a pool of all years.
        log.info("Refitting the previous run's years")
        kept = kept_days(cleaned).filter(pl.col("date").dt.year() <= year - CPUE_LAG)
        cpue = _fitted_points(kept, config)
    return pl.concat([cpue, series.filter(~IS_CPUE, pl.col("year") < year).select(POINT)])


def _previous_years_tac_t(
    points: pl.DataFrame, previous: PreviousRun, rule: Rule, options: Tac
) -> float:
    """Apply this run's rule for the previous run's year, and return the TAC before limits."""
    options = with_last_catch_of(previous.stored.settings["tac"], options)
    old = previous.tac
    return apply_rule(rule, input_table(points), old.year, old.last_tac_t, options).unconstrained_t


def _steps_table(old: TacSummary, new: TacSummary, steps: dict[str, float]) -> pl.DataFrame:
    """Make `since_last_year` from the TAC before limits after each step, in tonnes."""
    levels_t = [old.unconstrained_t, *steps.values()]
    changes_t = [rounded_tonnes(after - before) for before, after in pairwise(levels_t)]
    rows = [
        (f"TAC for {old.year}", None, old.unconstrained_t, old.tac_t),
        *zip(steps, changes_t, steps.values(), repeat(None), strict=False),
        ("limits and rounding", change_from_limits(old, new), None, None),
        (f"TAC for {new.year}", None, new.unconstrained_t, new.tac_t),
    ]
    return pl.DataFrame(rows, empty("since_last_year").schema, orient="row")


def bridge_from_previous(
    changes: ChangesSincePrevious | None,
    cleaned: VesselDays,
    series: pl.DataFrame,
    advice: TacResult,
    rule: Rule,
    config: Config,
    scratch: Path | None,
) -> SinceLastYear:
    """Split the change in the TAC by cause and by series. `scratch` is where the SQL may spill."""
    if changes is None:
        return SinceLastYear()
    previous = changes.previous
    old, new = previous.tac, TacSummary.of(advice)
    warnings = []
    try:
        if old.year > required(config.year, "year"):
            raise refusal("config", "previous", "it is for a later year than this run")
        unrevised = _old_data_by_new_method(changes, config, scratch)
        revised = _new_data_for_old_years(changes, unrevised, cleaned, series, config)
        steps = {
            "changed method": _previous_years_tac_t(unrevised, previous, rule, config.tac),
            "revised data": _previous_years_tac_t(revised, previous, rule, config.tac),
            "new data": new.unconstrained_t,
        }
    except InputError as error:
        # This year's TAC is sound, so it must not be lost for want of the comparison.
        steps = {"method and data together": new.unconstrained_t}
        template = (
            "The change in the TAC cannot be split by cause, because the TAC for {year} cannot be "
            "worked again by this run's method.{why}"
        )
        why = instruction("The cause is this: {cause}.", cause=private(error.problems[0]))
        warnings.append(warning("tac_change_not_split", template, year=old.year, why=why))
    table = _steps_table(old, new, steps)
    parts_t = dict(table.select("cause", "change_in_tac_t").rows())
    result = SinceLastYear(
        changes=changes,
        by_series=compare_tacs(old, new, rule),
        series=compare_series(stored_series(previous.stored), series),
        since_last_year=table,
        tac_change=TacChange(
            previous_year=old.year,
            previous_unconstrained_t=old.unconstrained_t,
            changed_method_t=parts_t.get("changed method"),
            revised_data_t=parts_t.get("revised data"),
            new_data_t=parts_t.get("new data"),
        ),
        diagnostics=tuple(warnings),
    )
    return logged(result)
