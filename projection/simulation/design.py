"""The design of a management strategy evaluation (MSE): all that its harvest rules share."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...omp.rules.history import Floats
from ...schemas import Config
from ...schemas.errors import refuse_any
from ...schemas.layouts.stock_model import RULE_SERIES
from ...schemas.rules import Rule
from ...schemas.settings.projection import Projection
from ..model.fleets import FleetAllocation, fleet_allocation, fleet_shares, share_problems
from ..model.history import Reconstruction, limit_spawning_t, replay
from ..model.operating_model import KChange, OperatingModel
from ..model.reference_points import Msy, msy
from .checks import memory_problems, observation_gaps, request_problems
from .years import projected_years


@dataclass(frozen=True, kw_only=True)
class MseDesign:
    """The operating model, its state at the end of the history, and the settings of the future."""

    # It has only the series that are simulated.
    model: OperatingModel
    past: Reconstruction
    fleets: FleetAllocation
    settings: Projection
    # The TAC of the history's last year. It is NaN if no rule needs it and the user gave none.
    last_tac_t: float
    # A slope rule's λ, and a rock lobster rule's floor if that was set within the history.
    gain: float | None
    floor_t: float | None
    # The reference points under the K of the last projected year, and the spawning biomass of
    # `limit_year`. Each array has the shape (stock, scenario, 1).
    msy: Msy
    limit_t: Floats

    @property
    def years(self) -> range:
        return projected_years(self.model, self.settings)

    @property
    def trials(self) -> int:
        """The number of trials of each scenario."""
        return 1 if self.settings.no_error else self.settings.trials


def _k_change(model: OperatingModel, settings: Projection) -> KChange:
    factors = settings.k_factor
    if not isinstance(factors, dict):
        factors = dict.fromkeys(model.stocks, factors)
    factor = np.array([factors.get(stock, 1) for stock in model.stocks], np.float64)
    return KChange(settings.k_change_year or model.last_year + 1, factor[:, None, None])


def _series_to_simulate(model: OperatingModel) -> set[str]:
    """Return the series that some rule could read, and that have a q and σ in every scenario."""
    unknown = np.isnan(model.q + model.sigma)
    complete = {name for name, gaps in zip(model.series, unknown, strict=True) if not gaps.any()}
    return complete & set(RULE_SERIES)


def design_mse(model: OperatingModel, rules: Sequence[Rule], config: Config) -> MseDesign:
    """Check that the rules can be run on the model, and replay the model's history."""
    settings, shares = config.projection, fleet_shares(model, config.tac.fleet_shares)
    refuse_any([*request_problems(model, rules, config), *share_problems(model, shares)])
    model = model.with_series(_series_to_simulate(model))
    model = replace(model, k_change=_k_change(model, settings))
    refuse_any(memory_problems(model, len(rules), config))
    refuse_any(problem for rule in rules for problem in observation_gaps(model, rule, settings))

    # The observation model needs each series' biomass only from its last real year onward.
    past = replay(model, np.reshape(model.years, (-1, 1, 1, 1)) >= model.last_observed)
    return MseDesign(
        model=model,
        past=past,
        fleets=fleet_allocation(model, past, shares, settings.split_years),
        settings=settings,
        last_tac_t=config.last_tac or np.nan,
        gain=config.tac.gain,
        floor_t=config.tac.floor_t,
        msy=msy(model, model.k_in(projected_years(model, settings)[-1])),
        limit_t=limit_spawning_t(model, past, settings.limit_year),
    )
