"""The warnings that go with the results of a projection."""

from collections.abc import Iterator

import numpy as np

from ...omp.rules.history import Flags
from ...schemas.diagnostics import Diagnostic, phrase, warning
from ...schemas.rules import ConstantRule
from ..model.summary import model_warnings
from .closed_loop import Simulation
from .design import MseDesign
from .statistics import lagged
from .trajectories import Trajectories
from .years import free_years

# With fewer trials than this in all, a 5% point rests on under five of them.
FEW_TRIALS = 100
# A fishery seldom misses its TAC by this share of the catch. Such a gap adds about 0.05 to the AAV
# of the short term, which is as much as the hake rules themselves cause.
LARGEST_TAC_GAP = 0.2


def _shortfalls(simulation: Simulation) -> Iterator[Diagnostic]:
    shortfalls = [
        phrase(
            "{rule} in {percent:.3g}% of them, by up to {most_t:,.0f} t",
            rule=results.rule.name,
            percent=100 * float(np.mean(results.not_caught_t > 0)),
            most_t=float(results.not_caught_t.max()),
        )
        for results in simulation.trajectories
        if results.not_caught_t.any()
    ]
    if shortfalls:
        yield warning(
            "tac_not_caught",
            "In some simulated years the TAC is not all caught, as max_harvest binds: "
            "{shortfalls}. not_caught_t in paths has each shortfall.",
            shortfalls=shortfalls,
        )


def _held_closed(design: MseDesign, results: Trajectories) -> Flags:
    """Return whether the limit on increase keeps the fishery closed, by scenario, trial and year.

    The limit is a percentage, so it allows no rise from 0, nor from a few tonnes once the TAC is
    rounded to a whole tonne.
    """
    rule = results.rule
    if isinstance(rule, ConstantRule):
        return np.zeros(results.tac_t.shape, bool)
    if design.settings.limit_from == "catch":
        previous_t = lagged(design.model.last_catch_t, results.catch_t)
    else:
        previous_t = lagged(design.last_tac_t, results.tac_t)
    rounded_away = (rule.max_increase > 0) & (previous_t * rule.max_increase < 0.5)
    is_free = np.isin(design.years, free_years(design.model, rule, design.settings))
    return is_free & ((previous_t == 0) | rounded_away)


def _closure(design: MseDesign, results: Trajectories) -> Iterator[Diagnostic]:
    if (closed := _held_closed(design, results)).any():
        yield warning(
            "fishery_stays_closed",
            "Under {rule} the fishery stays closed in {percent:.3g}% of trials, from {year} at the "
            "earliest. The limit on increase is a percentage, so a TAC of 0 (or of a few tonnes) "
            "can never rise again, however far the stock recovers. To reopen the fishery, set the "
            "TAC of that year with --set-tac.",
            rule=results.rule.name,
            percent=100 * float(closed.any(axis=-1).mean()),
            year=design.years[closed.any(axis=(0, 1)).argmax()],
        )


def _last_tac_far_from_catch(design: MseDesign, simulation: Simulation) -> Iterator[Diagnostic]:
    """Warn if AAV includes a large step from the last real catch to the level of the last TAC.

    There is no such step if the user sets the first TAC, or if no rule starts from the last one.
    """
    settings, first_year = design.settings, design.years[0]
    all_constant = all(isinstance(each.rule, ConstantRule) for each in simulation.trajectories)
    if all_constant or settings.limit_from == "catch" or first_year in settings.set_tac:
        return
    catch_t = float(design.model.last_catch_t.mean())
    gap_t = design.last_tac_t + settings.extra_catch_t - catch_t
    if catch_t > 0 and abs(gap_t) > LARGEST_TAC_GAP * catch_t:
        yield warning(
            "last_tac_far_from_catch",
            "The last TAC, {tac_t:,.0f} t, is far from the model's catch in {year}, {catch_t:,.0f} "
            "t, and AAV counts that step as variation. Check that the year's catches are complete "
            "and are those of the fishery that the TAC covers. To leave the step out of AAV, give "
            "the TAC of {first_year} with --set-tac.",
            tac_t=design.last_tac_t,
            year=design.model.last_year,
            catch_t=catch_t,
            first_year=first_year,
        )


def _design_warnings(design: MseDesign) -> Iterator[Diagnostic]:
    model, settings = design.model, design.settings
    if settings.limit_year not in model.years:
        yield warning(
            "no_limit_year",
            "The history lacks {year}, so there is no limit to compare biomass with. "
            "projection.limit_year sets another year.",
            year=settings.limit_year,
        )
    if set(design.years) <= set(settings.set_tac):
        yield warning(
            "every_tac_set",
            "Every year's TAC is set, so the statistics of a rule's own years are left out.",
        )
    if (unobserved := (model.last_observed < model.years[0]).any(axis=(1, 2))).any():
        yield warning(
            "history_simulated",
            "There are no observations of {series}, so its history is simulated too.",
            series=np.array(model.series)[unobserved].tolist(),
        )
    if (k := model.k_change) and (k.factor != 1).any() and k.year <= model.last_year:
        yield warning(
            "k_changes_in_history",
            "K changes within the history, which is replayed under it and is not fitted again.",
        )
    if (count := len(model.scenarios) * design.trials) < FEW_TRIALS or settings.no_error:
        yield warning(
            "few_trials",
            "With {count:,} {trials} {qualifier}, the 90% ranges are not reliable. "
            "Do not use these bounds for the yearly check.",
            count=count,
            trials="trial" if count == 1 else "trials",
            qualifier="without error" if settings.no_error else "in all",
        )


def projection_warnings(design: MseDesign, simulation: Simulation) -> Iterator[Diagnostic]:
    """Yield what a reader must know of the model, of each rule's trials and of the settings."""
    yield from model_warnings(design.model, design.past, design.msy)
    yield from _shortfalls(simulation)
    for results in simulation.trajectories:
        yield from _closure(design, results)
    yield from _last_tac_far_from_catch(design, simulation)
    yield from _design_warnings(design)
