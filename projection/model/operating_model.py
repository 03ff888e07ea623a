"""The operating model: the biology, fleets, catches and indices of the stocks, as arrays."""

from bisect import bisect_left
from collections.abc import Collection
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ...omp.rules.history import Flags, Floats
from ...schemas.errors import Problem
from ...schemas.series import Series
from .grids import cell_problems

# With less than this share of its variance explained by the data, a deviation is only its prior.
LEAST_BIAS_ADJUSTMENT = 0.05


class IndexComponent(NamedTuple):
    """One stock's contribution to an index series, as its position in `has_component`."""

    series: int
    stock: int
    fleet: int
    timing: int


class KChange(NamedTuple):
    """A robustness test that multiplies each stock's K by its factor from a given year."""

    year: int
    factor: Floats


@dataclass(frozen=True, kw_only=True)
class OperatingModel:
    """The inputs of the population dynamics, for every stock and scenario.

    The comments give each array's axes before the last two, which are scenario and trial. All
    stocks have as many ages and sexes as the one with most, because repeating a plus group, or
    halving a stock into two identical sexes, changes no result.
    """

    scenarios: tuple[str, ...]
    stocks: tuple[str, ...]
    # The fishing fleets come first. A survey is a fleet with no catch.
    fleets: tuple[str, ...]
    series: tuple[str, ...]
    years: range
    # The largest share of any age that the fleets can take in a year.
    max_harvest: float
    # Stock: unfished spawning biomass K, and the stock-recruitment curve. The curve is Ricker's,
    # with shape `gamma`, or else Beverton and Holt's. If `lagged`, it reads last year's biomass.
    k_t: Floats
    steepness: Floats
    ricker: Flags
    gamma: Floats
    lagged: Flags
    # Stock: the SD and autocorrelation of log recruitment, and its future mean over the curve's.
    sigma_r: Floats
    recruit_rho: Floats
    recruit_mean: Floats
    # Stock, sex, age: exp(-M), the start-of-year weight, and that weight times maturity.
    survival: Floats
    weight_kg: Floats
    spawning_kg: Floats
    # Stock, sex, age: the catch weight, times the share that survives to mid-year.
    mid_year_kg: Floats
    # Selectivity year, fleet, stock, sex, age.
    selectivity: Floats
    selectivity_years: tuple[int, ...]
    # Fleet, stock: true for the one fleet under whose selectivity its MSY is calculated.
    msy_fleet: Flags
    # Year, fishing fleet, stock, sex: the catches given for both sexes at once, and those by sex.
    pooled_catch_t: Floats
    sexed_catch_t: Floats
    # Year, stock: log recruitment deviations ζ - b σ_R² / 2, with NaN where none is given, and
    # the bias adjustment b that each includes. The residual ζ is normal with mean 0 and SD σ_R.
    deviations: Floats
    bias_adjustment: Floats
    # Series, stock, fleet, timing: whether the table `indices` has that row.
    has_component: Flags
    # Series: catchability, and the SD and autocorrelation of its log errors. NaN if not given.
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
        """The real catch in tonnes, by year, fishing fleet and stock."""
        return self.pooled_catch_t.sum(axis=3) + self.sexed_catch_t.sum(axis=3)

    @property
    def last_catch_t(self) -> Floats:
        """The total real catch of the last year, in tonnes."""
        return self.catch_t[-1].sum(axis=(0, 1))

    @property
    def main_fishery(self) -> tuple[int, int]:
        """The positions of the fleet and the stock with the largest catch in the last year."""
        fleet, stock = divmod(int(self.catch_t[-1].sum(axis=(2, 3)).argmax()), len(self.stocks))
        return fleet, stock

    @cached_property
    def last_observed(self) -> NDArray[np.int64]:
        """Each series' last year with an observation, or the year before the history if none."""
        years = np.arange(len(self.observations)).reshape(-1, 1, 1, 1)
        return self.years[0] + np.where(np.isnan(self.observations), -1, years).max(axis=0)

    @cached_property
    def earliest_last_observed(self) -> int:
        """The year in which the first series to stop does so, or at latest the history's last."""
        return int(self.last_observed.min(initial=self.last_year))

    @property
    def is_survey(self) -> Flags:
        """Whether each series is a survey, which its name says by ending in "survey"."""
        return np.array([Series(name).kind == "survey" for name in self.series])[:, None, None]

    @property
    def has_series(self) -> Flags:
        """Whether each scenario has each series, by series."""
        return np.any(self.has_component, axis=(1, 2, 3))

    @cached_property
    def components(self) -> list[IndexComponent]:
        """The index components that at least one scenario has."""
        positions = np.argwhere(self.has_component.any(axis=(-2, -1)))
        return [IndexComponent(*position) for position in positions.tolist()]

    @cached_property
    def observed(self) -> Flags:
        """Whether there is an observation to fit, by year of the history and series."""
        return ~np.isnan(self.observations[: len(self.years)]) & self.has_series

    @cached_property
    def unfished_per_recruit(self) -> Floats:
        """The unfished equilibrium numbers per recruit, by stock, sex and age."""
        return per_recruit(self.survival)

    @cached_property
    def unfished_spawning_kg(self) -> Floats:
        """The unfished spawning biomass per recruit, by stock."""
        return sum_over_ages(self.unfished_per_recruit, self.spawning_kg)

    @property
    def informed(self) -> Flags:
        """Whether the data inform each recruitment deviation, by year and stock."""
        return ~np.isnan(self.deviations) & (self.bias_adjustment >= LEAST_BIAS_ADJUSTMENT)

    def k_in(self, year: int) -> Floats:
        """Return each stock's unfished spawning biomass K in a year, after any `k_change`."""
        if self.k_change and year >= self.k_change.year:
            return self.k_t * self.k_change.factor
        return self.k_t

    def selectivity_in(self, year: int) -> Floats:
        """Return a year's selectivity, by fleet, stock, sex and age.

        It is linear between the years for which it is given, and constant outside them.
        """
        years, curves = self.selectivity_years, self.selectivity
        after = bisect_left(years, year)
        if after in (0, len(years)):
            return curves[max(after - 1, 0)]
        share = (year - years[after - 1]) / (years[after] - years[after - 1])
        return (1 - share) * curves[after - 1] + share * curves[after]

    def with_scenarios(self, scenarios: slice) -> Self:
        """Return some of the scenarios as a model of their own."""
        arrays = {field.name: getattr(self, field.name) for field in fields(self)}
        sliced = {
            name: values[..., scenarios, :]
            for name, values in arrays.items()
            if isinstance(values, np.ndarray) and values.shape[-2] > 1
        }
        return replace(self, scenarios=self.scenarios[scenarios], **sliced)

    def without_last_years(self, count: int) -> Self:
        """Return the model without the catches, observations and deviations of its last years."""
        kept = slice(len(self.years) - count)
        return replace(
            self,
            years=self.years[kept],
            pooled_catch_t=self.pooled_catch_t[kept],
            sexed_catch_t=self.sexed_catch_t[kept],
            deviations=self.deviations[kept],
            bias_adjustment=self.bias_adjustment[kept],
            observations=self.observations[kept],
        )

    def with_series(self, series: Collection[str]) -> Self:
        """Return the model with only those of its series that are named."""
        kept = [position for position, name in enumerate(self.series) if name in series]
        return replace(
            self,
            series=tuple(self.series[position] for position in kept),
            has_component=self.has_component[kept],
            q=self.q[kept],
            sigma=self.sigma[kept],
            rho=self.rho[kept],
            observations=self.observations[:, kept],
        )

    def problems(self, table: str, column: str, cause: str, **where: Flags) -> list[Problem]:
        """Return a problem that names the cells for which a test holds, if there are any.

        The one keyword, `stock` or `series`, names the first axis of the array of tests.
        """
        [(axis, cells)] = where.items()
        names = {"stock": self.stocks, "series": self.series}[axis]
        return cell_problems(table, column, cause, cells, {axis: names, "scenario": self.scenarios})

    def missing_k_problems(self) -> list[Problem]:
        cause = "missing; give it, or fit the model with `hakeomp assess`"
        return self.problems("stocks", "k_t", cause, stock=np.isnan(self.k_t))

    def first_component(self, series: str) -> IndexComponent:
        """Return the first component of a series, which names its fleet."""
        return next(
            component for component in self.components if self.series[component.series] == series
        )


def sum_over_ages(numbers: Floats, per_fish: Floats) -> Floats:
    """Return biomass by stock, from numbers and a mass per fish by stock, sex and age.

    Thousands of fish and kilograms give tonnes.
    """
    return np.einsum("kga...,kga...->k...", numbers, per_fish)


def per_recruit(survival: Floats) -> Floats:
    """Return the equilibrium numbers by stock, sex and age that come from one recruit a year.

    The recruit is shared equally among the sexes, and the last age is a plus group.
    """
    numbers = np.empty_like(survival)
    numbers[:, :, 0] = 1 / survival.shape[1]
    for age in range(1, survival.shape[2]):
        numbers[:, :, age] = numbers[:, :, age - 1] * survival[:, :, age - 1]
    numbers[:, :, -1] /= 1 - survival[:, :, -1]
    return numbers
