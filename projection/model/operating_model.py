"""A stock model as arrays."""

from bisect import bisect_left
from collections.abc import Collection
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ...omp.rules.history import Flags, Floats
from ...schemas.errors import Problem
from .grids import cell_problems


class IndexComponent(NamedTuple):
    """One stock's part in a series, by the places of its names."""

    series: int
    stock: int
    fleet: int
    timing: int


class KChange(NamedTuple):
    """A robustness test: from this year, each stock's K is multiplied by its factor."""

    year: int
    factor: Floats


@dataclass(frozen=True, kw_only=True)
class OperatingModel:
    """The comments give each array's axes before the last two, which are scenario and trial.

    All stocks have as many ages and sexes as the one with most. Repeating a plus group, or
    halving a stock into two like sexes, changes no result.
    """

    scenarios: tuple[str, ...]
    stocks: tuple[str, ...]
    # Those with catches come first.
    fleets: tuple[str, ...]
    series: tuple[str, ...]
    components: tuple[IndexComponent, ...]
    years: range
    max_harvest: float
    # Stock.
    k_t: Floats
    steepness: Floats
    ricker: Flags
    gamma: Floats
    lagged: Flags
    sigma_r: Floats
    recruit_rho: Floats
    recruit_mean: Floats
    # Stock, sex, age.
    survival: Floats
    weight_kg: Floats
    spawning_kg: Floats
    # Catch weight, times the share that lives to mid-year.
    mid_year_kg: Floats
    # Selectivity year, fleet, stock, sex, age.
    selectivity: Floats
    selectivity_years: tuple[int, ...]
    # Fleet, stock: true for one fleet of each stock.
    msy_fleet: Flags
    # Year, fishing fleet, stock, sex: the catches given for both sexes at once, and those by sex.
    pooled_catch_t: Floats
    sexed_catch_t: Floats
    # Year, stock. NaN where none is given.
    deviations: Floats
    # IndexComponent: whether the scenario has it.
    has_component: Flags
    # Series.
    q: Floats
    sigma: Floats
    rho: Floats
    # Year, series, with NaN for a gap. The years start with the history's, and may go beyond it.
    observations: Floats
    k_change: KChange | None = None

    @property
    def last_year(self) -> int:
        return self.years[-1]

    @property
    def fishing_fleets(self) -> tuple[str, ...]:
        return self.fleets[: self.pooled_catch_t.shape[1]]

    @cached_property
    def catch_t(self) -> Floats:
        """By year, fishing fleet and stock."""
        return self.pooled_catch_t.sum(axis=3) + self.sexed_catch_t.sum(axis=3)

    @property
    def main_fishery(self) -> tuple[int, int]:
        """The fleet and stock with the largest catch in the last year."""
        fleet, stock = divmod(int(self.catch_t[-1].sum(axis=(2, 3)).argmax()), len(self.stocks))
        return fleet, stock

    @cached_property
    def last_observed(self) -> NDArray[np.int64]:
        """Each series' last real year, or the year before the history if it has none."""
        years = np.arange(len(self.observations)).reshape(-1, 1, 1, 1)
        return self.years[0] + np.where(np.isnan(self.observations), -1, years).max(axis=0)

    @property
    def is_survey(self) -> Flags:
        return np.array([name.endswith("survey") for name in self.series])[:, None, None]

    @property
    def has_series(self) -> Flags:
        held = np.zeros((len(self.series), *self.has_component.shape[1:]), bool)
        for part, has_component in zip(self.components, self.has_component, strict=True):
            held[part.series] |= has_component
        return held

    @cached_property
    def observed(self) -> Flags:
        """By year of the history and series: whether there is an observation to fit."""
        return ~np.isnan(self.observations[: len(self.years)]) & self.has_series

    @cached_property
    def unfished(self) -> Floats:
        """Numbers per recruit, by stock, sex and age."""
        return per_recruit(self.survival)

    @cached_property
    def unfished_spawning_kg(self) -> Floats:
        return total(self.unfished, self.spawning_kg)

    def k_in(self, year: int) -> Floats:
        if self.k_change and year >= self.k_change.year:
            return self.k_t * self.k_change.factor
        return self.k_t

    def selectivity_in(self, year: int) -> Floats:
        """By fleet, stock, sex and age: linear between the years given, and constant outside."""
        years, curves = self.selectivity_years, self.selectivity
        after = bisect_left(years, year)
        if after in (0, len(years)):
            return curves[max(after - 1, 0)]
        share = (year - years[after - 1]) / (years[after] - years[after - 1])
        return (1 - share) * curves[after - 1] + share * curves[after]

    def with_scenarios(self, scenarios: slice) -> Self:
        """Some scenarios as a model of their own."""
        arrays = {field.name: getattr(self, field.name) for field in fields(self)}
        own = {
            name: values[..., scenarios, :]
            for name, values in arrays.items()
            if isinstance(values, np.ndarray) and values.shape[-2] > 1
        }
        return replace(self, scenarios=self.scenarios[scenarios], **own)

    def with_series(self, series: Collection[str]) -> Self:
        """The model with those of its series that are named."""
        kept = [place for place, name in enumerate(self.series) if name in series]
        components = [place for place, part in enumerate(self.components) if part.series in kept]
        return replace(
            self,
            series=tuple(self.series[place] for place in kept),
            components=tuple(
                part._replace(series=kept.index(part.series))
                for part in self.components
                if part.series in kept
            ),
            has_component=self.has_component[components],
            q=self.q[kept],
            sigma=self.sigma[kept],
            rho=self.rho[kept],
            observations=self.observations[:, kept],
        )

    def problems(self, table: str, column: str, cause: str, **where: Flags) -> list[Problem]:
        """A problem that names the cells of a `stock` or of a `series` array, if any is true."""
        [(axis, cells)] = where.items()
        names = {"stock": self.stocks, "series": self.series}[axis]
        return cell_problems(table, column, cause, cells, {axis: names, "scenario": self.scenarios})

    def missing_k_problems(self) -> list[Problem]:
        cause = "missing; give it, or fit the model with `hakeomp assess`"
        return self.problems("stocks", "k_t", cause, stock=np.isnan(self.k_t))

    def first_component(self, series: str) -> IndexComponent:
        """The series' first part, which names its fleet."""
        return next(part for part in self.components if self.series[part.series] == series)


def total(numbers: Floats, each: Floats) -> Floats:
    """The sum over sexes and ages of their product, for each of the first axis."""
    return np.einsum("kga...,kga...->k...", numbers, each)


def per_recruit(survival: Floats) -> Floats:
    """Numbers at equilibrium by stock, sex and age, from one recruit shared among the sexes."""
    numbers = np.empty_like(survival)
    numbers[:, :, 0] = 1 / survival.shape[1]
    for age in range(1, survival.shape[2]):
        numbers[:, :, age] = numbers[:, :, age - 1] * survival[:, :, age - 1]
    numbers[:, :, -1] /= 1 - survival[:, :, -1]
    return numbers


# Former names, until the simulation has switched.
Model = OperatingModel
Model.part_of = Model.first_component
Model.observing = Model.with_series
Model.without_k = Model.missing_k_problems
