"""The series as they will be observed: the real points, and simulated ones after the last."""

import numpy as np

from ...omp.rules.history import Floats, History
from ...schemas.layouts.stock_model import RULE_SERIES
from .design import Experiment
from .random_draws import Luck


class Monitoring:
    """Starts with the history's years, and takes each later year as it comes."""

    def __init__(self, experiment: Experiment, luck: Luck) -> None:
        self._model = model = experiment.model
        self._luck = luck
        self._last_real = model.last_observed
        self._q_rise = 1 + experiment.settings.q_rise * ~model.is_survey
        self._runs = (len(model.scenarios), luck.trials.stop - luck.trials.start)
        self._errors = np.zeros((len(model.series), *self._runs))
        # By year, and then series.
        self.points: dict[int, Floats] = dict(enumerate(model.observations, model.years[0]))
        for place, year in enumerate(model.years):
            if year >= self._last_real.min():
                self.observe(year, experiment.past.seen_t[place])

    def observe(self, year: int, seen_t: Floats) -> None:
        model, real = self._model, self.points.get(year, np.nan)
        simulated = year > self._last_real
        expected = model.q * self._q_rise ** np.maximum(year - self._last_real, 0) * seen_t
        if year in self._luck.errors:
            rho = np.nan_to_num(model.rho)
            drawn = rho * self._errors + np.sqrt(1 - rho**2) * model.sigma * self._luck.errors[year]
            self._errors = np.where(simulated, drawn, np.log(real / expected))
        values = np.where(
            self._luck.missed.get(year, False), np.nan, expected * np.exp(self._errors)
        )
        self.points[year] = np.where(simulated, values, real)

    def history(self, years: list[int]) -> History:
        """Those of the years that have been observed, with scenarios and trials as one axis."""
        years = [year for year in years if year in self.points]
        values = np.empty((len(self._model.series), len(years), *self._runs))
        for place, year in enumerate(years):
            values[:, place] = self.points[year]
        flat = values.reshape(*values.shape[:2], np.prod(self._runs))
        # A series that the model lacks has no weight in the rule.
        gaps = dict.fromkeys(RULE_SERIES, np.full((1, len(years)), np.nan))
        return History(
            years, gaps | {n: v.T for n, v in zip(self._model.series, flat, strict=True)}
        )
