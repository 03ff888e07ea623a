"""The observation model: the CPUE and survey series that a harvest rule is given."""

import numpy as np

from ...omp.rules.history import Floats, History
from ...schemas.layouts.stock_model import RULE_SERIES
from .design import MseDesign
from .random_draws import RandomDraws


class ObservationModel:
    """The series of one batch of trials, which grow by a year with each call of `observe`.

    Real observations are kept, gaps included. After its last real year a series is q times the
    biomass that it sees, with lognormal AR(1) observation error that starts from the last real
    residual, or with none under `no_error`. There is no bias correction, because q was fitted on
    the log scale.
    """

    def __init__(self, design: MseDesign, draws: RandomDraws) -> None:
        self._model = model = design.model
        self._draws = draws
        self._q_growth = np.where(model.is_survey, 1, 1 + design.settings.q_rise)
        self._shape = (len(model.series), len(model.scenarios), len(draws.trials))
        self._log_errors = np.zeros(self._shape)
        # By year, arrays that broadcast to (series, scenario, trial), with NaN for a gap.
        self.values: dict[int, Floats] = dict(enumerate(model.observations, model.years[0]))
        for year, biomass_t in zip(model.years, design.past.index_biomass_t, strict=True):
            if year >= model.earliest_last_observed:
                self.observe(year, biomass_t)

    def observe(self, year: int, biomass_t: Floats) -> None:
        """Add a year, given the biomass that each series sees, by series, scenario and trial."""
        model, real = self._model, self.values.get(year, np.nan)
        is_simulated = year > model.last_observed
        q = model.q * self._q_growth ** np.maximum(year - model.last_observed, 0)
        expected = q * biomass_t
        if (innovation := self._draws.observation_innovations.get(year)) is not None:
            rho = np.nan_to_num(model.rho)
            drawn = rho * self._log_errors + np.sqrt(1 - rho**2) * model.sigma * innovation
            self._log_errors = np.where(is_simulated, drawn, np.log(real / expected))
        missed = self._draws.missed_surveys.get(year, False)
        simulated = np.where(missed, np.nan, expected * np.exp(self._log_errors))
        self.values[year] = np.where(is_simulated, simulated, real)

    def history(self, years: list[int]) -> History:
        """Return those of the years that have been observed, in the form that a rule reads.

        A rule knows nothing of scenarios, so it gets a row for each pair of scenario and trial.
        """
        years = [year for year in years if year in self.values]
        series, scenarios, trials = self._shape
        values = np.empty((series, len(years), scenarios, trials))
        for place, year in enumerate(years):
            values[:, place] = self.values[year]
        rows = values.reshape(series, len(years), scenarios * trials).swapaxes(1, 2)
        # A series that the model lacks has no weight in the rule.
        gaps = dict.fromkeys(RULE_SERIES, np.full((1, len(years)), np.nan))
        return History(years, gaps | dict(zip(self._model.series, rows, strict=True)))
