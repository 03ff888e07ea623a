"""The reference points as a table, and the warnings that any use of a model must give."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from ...omp.rules.history import Flags, Floats
from ...schemas.diagnostics import Diagnostic, Phrase, phrase, warning
from ...schemas.models import validated
from .grids import by_scenario, long_table
from .history import Reconstruction
from .operating_model import OperatingModel
from .reference_points import Msy

# MSY ignores recruit_mean and projections do not, so there is a warning when it is this far from 1.
MOST_RECRUITMENT_DEPARTURE = 0.2


def reference_table(model: OperatingModel, k_t: Floats, msy: Msy, limit_t: Floats) -> pl.DataFrame:
    """Return the table `reference_points`, from arrays of shape (stock, scenario, 1)."""
    table = long_table(
        {"scenario": model.scenarios, "stock": model.stocks},
        k_t=by_scenario(k_t),
        msy_t=by_scenario(msy.yield_t),
        b_msy_t=by_scenario(msy.spawning_t),
        harvest_msy=by_scenario(msy.harvest),
        msy_fleet=by_scenario(np.array(model.fleets)[model.msy_fleet.argmax(axis=0)]),
        limit_spawning_t=by_scenario(limit_t),
    )
    return validated("reference_points", table, sort=False)


def stocks_with_values(
    model: OperatingModel, where: Flags, values: Floats, number_format: str
) -> list[Phrase]:
    """Name each stock for which `where` holds, with its scenario if there are several."""
    several = len(model.scenarios) > 1
    return [
        phrase(
            "{stock} in {scenario} ({value})" if several else "{stock} ({value})",
            stock=model.stocks[stock],
            scenario=model.scenarios[scenario],
            value=format(values[stock, scenario, trial], number_format),
        )
        for stock, scenario, trial in np.argwhere(np.broadcast_to(where, model.k_t.shape))
    ]


def model_warnings(model: OperatingModel, past: Reconstruction, msy: Msy) -> Iterator[Diagnostic]:
    """Warn where the model cannot take the real catch, or its reference points may mislead."""
    missed_t = past.not_caught_t.sum(axis=0)
    if (short := missed_t > 0).any():
        yield warning(
            "historical_catch_not_taken",
            "The model cannot take all of the real catch in {years:5}, as max_harvest binds. "
            "Tonnes not caught: {stocks:6}.",
            years=np.array(model.years)[past.not_caught_t.any(axis=(1, 2, 3))].tolist(),
            stocks=stocks_with_values(model, short, missed_t, ",.6g"),
        )
    if (far := np.abs(model.recruit_mean - 1) > MOST_RECRUITMENT_DEPARTURE).any():
        yield warning(
            "recruit_mean_far_from_1",
            "recruit_mean is over {most:.0%} from 1 for {stocks:6}. The future's recruitment "
            "follows it, and MSY and B_MSY do not.",
            most=MOST_RECRUITMENT_DEPARTURE,
            stocks=stocks_with_values(model, far, model.recruit_mean, ".2f"),
        )
    if msy.at_max_harvest.any():
        yield warning(
            "msy_at_max_harvest",
            "Yield still rises at max_harvest for {stocks:6}, so that setting, and not the stock, "
            "sets MSY and B_MSY.",
            stocks=stocks_with_values(model, msy.at_max_harvest, msy.harvest, ".2f"),
        )
