"""The reasons for refusing a projection that can be found before any trial is run."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...omp.needs import CATCH_RATIO, lacks
from ...omp.rules.decision import years_read
from ...omp.rules.history import History, newest_year
from ...schemas import Config
from ...schemas.errors import Problem, listed, suggest
from ...schemas.layouts.stock_model import RULE_SERIES
from ...schemas.rules import ConstantRule, LobsterRule, LobsterTargetRule, Rule, SlopeRule
from ...schemas.series import Series
from ...schemas.settings.projection import Projection
from ...schemas.vocabulary import LOBSTER_AREAS, SPECIES
from ..model.operating_model import OperatingModel
from .years import free_years, projected_years

# A row of `paths` takes about this many bytes, and this many more for each stock and each series.
ROW_BYTES, STOCK_BYTES, SERIES_BYTES = 112, 16, 8
GIB = 2**30


def _repeated_names(rules: Sequence[Rule]) -> Iterator[Problem]:
    names = [rule.name for rule in rules]
    if repeats := sorted({name for name in names if names.count(name) > 1}):
        cause = f"more than one is called {listed(repeats)}; give each file its own `name`"
        yield Problem("config", "projection.rules", cause)


def _series_read(rule: Rule, year: int) -> set[str]:
    read = {name for name, years in years_read(rule, year).items() if years}
    if isinstance(rule, SlopeRule):
        unweighted = [part for part, weight in rule.weights if not weight and part != "cpue"]
        read -= {Series.of(species, part) for species in SPECIES for part in unweighted}
    return read


def _missing_series(model: OperatingModel, rules: Sequence[Rule]) -> Iterator[Problem]:
    """Yield a problem for each series that a rule reads and the model cannot simulate."""
    needed: set[str] = set()
    for rule in rules:
        read = _series_read(rule, model.last_year + 1)
        needed |= read
        if absent := sorted(read - set(model.series)):
            yield Problem("indices", "series", f"no {listed(absent)}, which {rule.name} reads")
    used = model.with_series(needed)
    # A model with no observations at all is a simulated one, and its history is simulated too.
    if not np.isnan(model.observations).all():
        cause = "none for a series that a rule reads"
        unobserved = used.last_observed < model.years[0]
        yield from used.problems("observations", "series", cause, series=unobserved)
    cause = "missing for a series that a rule reads; `hakeomp assess` estimates it"
    for column, values in (("q", used.q), ("sigma", used.sigma)):
        yield from used.problems("indices", column, cause, series=np.isnan(values))


def _setting_problems(model: OperatingModel, settings: Projection) -> Iterator[Problem]:
    years = projected_years(model, settings)
    if outside := sorted(set(settings.set_tac) - set(years)):
        cause = f"{listed(outside)} is not projected; the years are {years[0]} to {years[-1]}"
        yield Problem("config", "projection.set_tac", cause)
    if (settings.k_change_year or 0) > years[-1]:
        yield Problem("config", "projection.k_change_year", f"after the last year, {years[-1]}")
    for name in settings.k_factor if isinstance(settings.k_factor, dict) else ():
        if name not in model.stocks:
            cause = f"no stock {name}{suggest(name, model.stocks)}"
            yield Problem("config", "projection.k_factor", cause)


def _tacs_in_other_units(
    model: OperatingModel, rules: Sequence[Rule], config: Config
) -> Iterator[Problem]:
    """Yield a problem for each given TAC that is too far from the last catch to be in tonnes.

    A future TAC may be 0, to close the fishery, or very large, as a test of robustness.
    """
    yearly_t = model.catch_t.sum(axis=(1, 2)).mean(axis=(1, 2))
    if not yearly_t.any():
        return
    last_t = yearly_t[yearly_t > 0][-1]
    least_t, most_t = last_t / CATCH_RATIO, last_t * CATCH_RATIO
    cause = f"is far from the last catch, {last_t:,.0f} t; give it in tonnes"
    if config.last_tac is not None and not least_t < config.last_tac < most_t:
        yield Problem("config", "last_tac", f"{config.last_tac:,.10g} {cause}")
    for year, tac_t in config.projection.set_tac.items():
        if 0 < tac_t < least_t:
            yield Problem("config", "projection.set_tac", f"{tac_t:,} for {year} {cause}")
    for rule in rules:
        if isinstance(rule, ConstantRule) and 0 < rule.tac_t < least_t:
            yield Problem(f"rule {rule.name}", "tac_t", f"{rule.tac_t:,.10g} {cause}")


def _rule_problems(model: OperatingModel, rule: Rule, config: Config) -> Iterator[Problem]:
    """Yield a problem for each thing besides its series that a rule needs and lacks."""
    stocks: Sequence[str] = ()
    if isinstance(rule, SlopeRule):
        stocks = SPECIES
        if config.tac.gain is None:
            yield Problem("tac", "gain", f"{rule.name} is a slope rule, and needs its λ (--gain)")
        if not model.catch_t[:-1].any(axis=(0, 1, 2)).all():
            cause = f"none before {model.last_year}, by which {rule.name} splits the last TAC"
            yield Problem("catches", "catch_t", cause)
    if isinstance(rule, LobsterRule) and rule.area_caps_t:
        stocks = LOBSTER_AREAS
    if stocks and set(stocks) != set(model.stocks):
        cause = f"{rule.name} needs the stocks {listed(stocks)}; there are {listed(model.stocks)}"
        yield Problem("stocks", "stock", cause)
    if isinstance(rule, LobsterTargetRule) and rule.floor_years and config.tac.floor_t is None:
        base_year = min(rule.floor_years) - 1
        if base_year < model.last_year < max(rule.floor_years):
            cause = f"under {rule.name} the TAC may not fall below that of {base_year}; give that"
            yield Problem("tac", "floor_t", cause)


def request_problems(
    model: OperatingModel, rules: Sequence[Rule], config: Config
) -> Iterator[Problem]:
    """Yield each way in which the model, the rules and the settings do not suit each other."""
    yield from _repeated_names(rules)
    yield from model.missing_k_problems()
    yield from _missing_series(model, rules)
    yield from _setting_problems(model, config.projection)
    yield from _tacs_in_other_units(model, rules, config)
    for rule in rules:
        yield from _rule_problems(model, rule, config)


def memory_problems(model: OperatingModel, rule_count: int, config: Config) -> Iterator[Problem]:
    """Yield a problem if the results would need more than `memory_gb`."""
    settings = config.projection
    trials = 1 if settings.no_error else settings.trials
    counts = (rule_count, len(model.scenarios), trials, settings.years)
    row_bytes = ROW_BYTES + STOCK_BYTES * len(model.stocks) + SERIES_BYTES * len(model.series)
    if (gib := np.prod(counts, dtype=float) * row_bytes / GIB) > config.memory_gb:
        cause = (
            "{:,} rules x {:,} scenarios x {:,} trials x {:,} years ".format(*counts)
            + f"need about {gib:,.1f} GiB, and memory_gb is {config.memory_gb:g}. Ask for fewer, "
            "or raise memory_gb if the machine has that much"
        )
        yield Problem("config", "projection.trials", cause)


def observation_gaps(model: OperatingModel, rule: Rule, settings: Projection) -> Iterator[Problem]:
    """Yield the gaps in the real series that would leave the rule without a TAC in some year.

    The rule is asked what it lacks of a stand-in history, which is 1 wherever there will be a real
    or a simulated value and NaN elsewhere.
    """
    years = free_years(model, rule, settings)
    if not model.series or not years:
        return
    missing = np.isnan(model.observations)
    span = np.arange(model.years[0], max(model.years[0] + len(missing), years[-1]) + 1)
    # Scenarios that have the same gaps need be checked only once.
    for scenario in np.unique(missing, axis=2, return_index=True)[1]:
        last_real = model.last_observed[:, scenario, 0]
        stand_in = np.where(span[:, None] > last_real, 1.0, np.nan)
        stand_in[: len(missing)][~missing[:, :, scenario, 0]] = 1
        # Later TACs read no real year that these do not.
        early_years = [year for year in years[1:] if year - 2 <= last_real.max()]
        for year in (years[0], *early_years):
            known = {str(name): np.full((1, len(span)), np.nan) for name in RULE_SERIES}
            for name, column in zip(model.series, stand_in.T, strict=True):
                known[name][0] = np.where(span <= newest_year(name, year), column, np.nan)
            if problems := lacks(rule, History(span.tolist(), known), year):
                for problem in problems:
                    cause = f"for the {year} TAC of {rule.name}, {problem.cause}"
                    yield replace(problem, table="observations", cause=cause)
                return
