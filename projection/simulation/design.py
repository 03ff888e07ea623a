"""All that the rules' futures have in common, with every refusal made before any trial is run."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...omp.needs import CATCH_RATIO, lacks
from ...omp.rules.history import Floats, History, newest_year
from ...omp.years_read import years_read
from ...schemas import Config
from ...schemas.errors import Problem, listed, refusal, refuse_any, suggest
from ...schemas.layouts.stock_model import RULE_SERIES
from ...schemas.rules import LobsterRule, LobsterTargetRule, Rule, SlopeRule, TargetRule
from ...schemas.settings.projection import Projection
from ...schemas.vocabulary import LOBSTER_AREAS, SPECIES
from ..model.fleets import Fleets, fleet_shares, future_fleets, share_problems
from ..model.history import Past, limit_spawning_t, replay
from ..model.operating_model import KChange, Model
from ..model.reference_points import Msy, msy

# A row of `paths` has about this many bytes, and this many more for each stock and each series.
ROW_BYTES, STOCK_BYTES, SERIES_BYTES = 112, 16, 8
GIB = 2**30


@dataclass(frozen=True)
class Experiment:
    """The model has only the series that are simulated."""

    model: Model
    past: Past
    fleets: Fleets
    settings: Projection
    last_tac_t: float
    gain: float | None
    floor_t: float | None
    # By stock, for the K of the last year that is projected.
    msy: Msy
    limit_t: Floats

    @property
    def years(self) -> range:
        return future_years(self.model, self.settings)

    @property
    def trials(self) -> int:
        return trial_count(self.settings)


def future_years(model: Model, settings: Projection) -> range:
    return range(model.last_year + 1, model.last_year + 1 + settings.years)


def trial_count(settings: Projection) -> int:
    return 1 if settings.no_error else settings.trials


def free_years(rule: Rule, years: Sequence[int], settings: Projection) -> list[int]:
    """Those whose TAC neither the user nor the rule fixes."""
    fixed = rule.fixed_years if isinstance(rule, TargetRule) else ()
    return [year for year in years if year not in settings.set_tac and year not in fixed]


def _series_read(rule: Rule, year: int) -> set[str]:
    read = {name for name, years in years_read(rule, year).items() if years}
    if isinstance(rule, SlopeRule):
        idle = [part for part, weight in rule.weights if not weight and part != "cpue"]
        read -= {f"{species}_{part}" for species in SPECIES for part in idle}
    return read


def _missing_series(model: Model, rules: Sequence[Rule]) -> Iterator[Problem]:
    needed = set()
    for rule in rules:
        needed |= (read := _series_read(rule, model.last_year + 1))
        if absent := sorted(read - set(model.series)):
            yield Problem("indices", "series", f"no {listed(absent)}, which {rule.name} reads")
    seen = model.observing(needed)
    # A model with no observations at all is a simulated one, and its history is simulated too.
    if not np.isnan(model.observations).all():
        cause, none = "none for a series that a rule reads", seen.last_observed < model.years[0]
        yield from seen.problems("observations", "series", cause, series=none)
    for column in ("q", "sigma"):
        cause = "missing for a series that a rule reads; `hakeomp assess` estimates it"
        yield from seen.problems("indices", column, cause, series=np.isnan(getattr(seen, column)))


def _gaps(model: Model, rule: Rule, years: Sequence[int]) -> Iterator[Problem]:
    """Real gaps that the rule cannot bridge. Later years read only what is simulated."""
    gaps = np.isnan(model.observations)
    held = range(model.years[0], max(model.years[0] + len(gaps), *years, 0) + 1)
    for place in np.unique(gaps, axis=2, return_index=True)[1]:
        last_real = model.last_observed[:, place, 0]
        values = np.where(np.array(held)[:, None] > last_real, 1.0, np.nan)
        values[: len(gaps)][~gaps[:, :, place, 0]] = 1
        for year in [*years[:1], *(y for y in years[1:] if y - 2 <= last_real.max())]:
            known = {name: np.full((1, len(held)), np.nan) for name in RULE_SERIES}
            for name, column in zip(model.series, values.T, strict=True):
                known[name][0] = np.where(np.array(held) <= newest_year(name, year), column, np.nan)
            if problems := lacks(rule, History(held, known), year):
                for problem in problems:
                    cause = f"for the {year} TAC of {rule.name}, {problem.cause}"
                    yield replace(problem, table="observations", cause=cause)
                return


def _rule_problems(model: Model, rule: Rule, config: Config) -> Iterator[Problem]:
    needed = ()
    if isinstance(rule, SlopeRule):
        needed = SPECIES
        if config.tac.gain is None:
            yield Problem("tac", "gain", f"{rule.name} is a slope rule, and needs its λ (--gain)")
        if len(model.years) < 2 or not model.catch_t[:-1].any(axis=(0, 1, 2)).all():
            cause = f"none before {model.last_year}, by which {rule.name} splits the last TAC"
            yield Problem("catches", "catch_t", cause)
    if isinstance(rule, LobsterRule) and rule.area_caps_t:
        needed = LOBSTER_AREAS
    if needed and set(needed) != set(model.stocks):
        cause = f"{rule.name} needs the stocks {listed(needed)}; there are {listed(model.stocks)}"
        yield Problem("stocks", "stock", cause)
    if isinstance(rule, LobsterTargetRule) and rule.floor_years and config.tac.floor_t is None:
        base = min(rule.floor_years) - 1
        if base < model.last_year < max(rule.floor_years):
            cause = f"under {rule.name} the TAC may not fall below that of {base}; give that"
            yield Problem("tac", "floor_t", cause)


def _setting_problems(model: Model, last_tac: float, settings: Projection) -> Iterator[Problem]:
    years = future_years(model, settings)
    if outside := sorted(set(settings.set_tac) - set(years)):
        cause = f"{listed(outside)} is not projected; the years are {years[0]} to {years[-1]}"
        yield Problem("config", "projection.set_tac", cause)
    if (settings.k_change_year or 0) > years[-1]:
        yield Problem("config", "projection.k_change_year", f"after the last year, {years[-1]}")
    for name in settings.k_factor if isinstance(settings.k_factor, dict) else ():
        if name not in model.stocks:
            cause = f"no stock {name}{suggest(name, model.stocks)}"
            yield Problem("config", "projection.k_factor", cause)
    yearly_t = model.catch_t.sum(axis=(1, 2)).mean(axis=(1, 2))
    for last_t in yearly_t[yearly_t > 0][-1:]:
        cause = f"is far from the last catch, {last_t:,.0f} t; give it in tonnes"
        if not last_t / CATCH_RATIO < last_tac < last_t * CATCH_RATIO:
            yield Problem("config", "last_tac", f"{last_tac:,.10g} {cause}")
        for year, tac_t in settings.set_tac.items():
            if 0 < tac_t < last_t / CATCH_RATIO:
                yield Problem("config", "projection.set_tac", f"{tac_t:,} for {year} {cause}")


def _check_size(model: Model, rules: int, config: Config) -> None:
    settings = config.projection
    counts = (rules, len(model.scenarios), trial_count(settings), settings.years)
    row = ROW_BYTES + STOCK_BYTES * len(model.stocks) + SERIES_BYTES * len(model.series)
    if (gib := np.prod(counts, dtype=float) * row / GIB) > config.memory_gb:
        cause = (
            "{:,} rules x {:,} scenarios x {:,} trials x {:,} years ".format(*counts)
            + f"need about {gib:,.1f} GiB, and memory_gb is {config.memory_gb:g}. Ask for fewer, "
            "or raise memory_gb if the machine has that much"
        )
        raise refusal("config", "projection.trials", cause)


def _k_change(model: Model, settings: Projection) -> KChange:
    factors = settings.k_factor
    if not isinstance(factors, dict):
        factors = dict.fromkeys(model.stocks, factors)
    factor = np.array([factors.get(stock, 1) for stock in model.stocks], np.float64)
    return KChange(settings.k_change_year or model.last_year + 1, factor[:, None, None])


def _repeated(rules: Sequence[Rule]) -> Iterator[Problem]:
    names = [rule.name for rule in rules]
    if repeats := sorted({name for name in names if names.count(name) > 1}):
        cause = f"more than one is called {listed(repeats)}; give each file its own `name`"
        yield Problem("config", "projection.rules", cause)


def set_up(model: Model, rules: Sequence[Rule], last_tac: float, config: Config) -> Experiment:
    settings, shares = config.projection, fleet_shares(model, config.tac.fleet_shares)
    refuse_any(
        [
            *_repeated(rules),
            *model.without_k(),
            *_missing_series(model, rules),
            *share_problems(model, shares),
            *_setting_problems(model, last_tac, settings),
            *(problem for rule in rules for problem in _rule_problems(model, rule, config)),
        ]
    )
    unknown = np.any(np.isnan(model.q + model.sigma), axis=(1, 2))
    complete = {name for name, gap in zip(model.series, unknown, strict=True) if not gap}
    model = replace(
        model.observing(complete & set(RULE_SERIES)), k_change=_k_change(model, settings)
    )
    _check_size(model, len(rules), config)
    years = future_years(model, settings)
    refuse_any(
        problem
        for rule in rules
        for problem in _gaps(model, rule, free_years(rule, years, settings))
    )
    past = replay(model, np.reshape(model.years, (-1, 1, 1, 1)) >= model.last_observed)
    return Experiment(
        model=model,
        past=past,
        fleets=future_fleets(model, past, shares, settings.split_years),
        settings=settings,
        last_tac_t=last_tac,
        gain=config.tac.gain,
        floor_t=config.tac.floor_t,
        msy=msy(model, model.k_in(years[-1])),
        limit_t=limit_spawning_t(model, past, settings.limit_year),
    )
