"""A fitted model's stock status and recent recruitment, for the yearly checklist."""

from collections.abc import Iterator
from statistics import NormalDist

import numpy as np

from ...schemas.errors import refuse_any
from ...schemas.stock_status import StockStatus, YearClass
from .history import limit_spawning_t, replay
from .operating_model import OperatingModel
from .reference_points import msy

RECENT_YEAR_CLASSES = 5
Z_95 = NormalDist().inv_cdf(0.95)


def _informed_year_classes(model: OperatingModel, stock: int) -> Iterator[YearClass]:
    """Yield each year class that the data inform in at least half of the scenarios.

    The estimate is recruitment over the stock-recruitment curve. It comes with the 90% range from
    which projections draw that ratio. All three are medians over the scenarios.
    """
    sigma_r, mean = model.sigma_r[stock], model.recruit_mean[stock]
    if not sigma_r.any():
        return
    lower, upper = (np.median(mean * np.exp(z * sigma_r - sigma_r**2 / 2)) for z in (-Z_95, Z_95))
    informed = model.informed[:, stock]
    for position, year in enumerate(model.years):
        if informed[position].mean() >= 0.5:
            estimate = float(np.median(np.exp(np.nan_to_num(model.deviations[position, stock]))))
            yield YearClass(year=year, estimate=estimate, lower=float(lower), upper=float(upper))


def stock_statuses(model: OperatingModel, limit_year: int) -> Iterator[StockStatus]:
    """Replay the model, and yield each stock's status as medians over the scenarios."""
    refuse_any(model.missing_k_problems())
    past = replay(model, np.zeros_like(model.observed))
    b_msy_t, limit_t = msy(model, model.k_t).spawning_t, limit_spawning_t(model, past, limit_year)
    for stock, name in enumerate(model.stocks):
        spawning_t = past.spawning_t[-1, stock]
        over_bmsy = spawning_t / b_msy_t[stock]
        yield StockStatus(
            stock=name,
            spawning_t=float(np.median(spawning_t)),
            b_msy_t=float(np.median(b_msy_t[stock])),
            over_bmsy=float(np.median(over_bmsy)),
            over_bmsy_range=(float(over_bmsy.min()), float(over_bmsy.max())),
            limit_t=float(np.median(limit_t[stock])) if limit_year in model.years else None,
            recent_recruitment=tuple(_informed_year_classes(model, stock))[-RECENT_YEAR_CLASSES:],
        )
