"""How a future catch is shared among fleets, and each fleet's among stocks and sexes.

The equations are those of Appendices A and B of Ross-Gillespie and Butterworth, Projection results
for OMP2018, as well as other CMPs tested.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import betainc, betaincinv

from ...omp.rules.history import Floats
from ...schemas.errors import Problem, listed, refuse_any, suggest
from ...schemas.models import published_table
from ...schemas.settings.projection import SPLIT_YEARS
from .dynamics import TINY
from .history import Reconstruction
from .operating_model import OperatingModel

# A drawn proportion stays within this of the range of the real ones.
MARGIN = 0.05
# Rounding leaves about this much variance in a proportion that never changed.
NO_VARIANCE = 1e-14


class SpeciesSplit(NamedTuple):
    """The species-split distribution of one fleet that catches two stocks.

    The proportion p of the harvest rate that falls on the second stock has a beta distribution with
    this `mean` and shapes `a` and `b`, truncated at the cumulative probabilities `low` and `high`.
    These arrays are by sex. A fleet that catches more than two stocks keeps a fixed split.
    """

    fleet: int
    # By stock and sex: true for the second of the two stocks, where p varies.
    second: np.ndarray
    mean: Floats
    a: Floats
    b: Floats
    low: Floats
    high: Floats


class FleetAllocation(NamedTuple):
    """How a future catch is allocated. `shares` has each fishing fleet's share of it."""

    shares: Floats
    # By fleet, stock and sex: the mean of the last years' harvest rates (B1 and B12).
    harvest: Floats
    splits: list[SpeciesSplit]


def share_problems(model: OperatingModel, shares: Mapping[str, float]) -> Iterator[Problem]:
    """Yield a problem for a share of an unknown fleet, and for an active fleet with no share."""
    fleets = model.fishing_fleets
    if unknown := [name for name, share in shares.items() if share and name not in fleets]:
        cause = f"the model has no catches by {listed(unknown)}; its fleets are {listed(fleets)}"
        yield Problem("config", "tac.fleet_shares", cause + suggest(unknown[0], fleets))
    active = model.catch_t[-1].any(axis=(1, 2, 3))
    if left := [name for name, on in zip(fleets, active, strict=True) if on and name not in shares]:
        cause = f"no share for {listed(left)}, which fished in {model.last_year}; give one, even 0"
        yield Problem("config", "tac.fleet_shares", cause)


def fleet_shares(model: OperatingModel, given: Mapping[str, float] | None) -> dict[str, float]:
    """Return each fleet's share of the TAC.

    Without given shares, a single fleet takes it all, and several take the legal shares of hake.
    """
    if given is not None:
        return {name.strip().lower(): share for name, share in given.items()}
    if len(model.fishing_fleets) == 1:
        return {model.fishing_fleets[0]: 1}
    return dict(published_table("fleet_shares").iter_rows())


def _species_split(fleet: int, harvest: Floats) -> SpeciesSplit:
    """Fit a fleet's split to its harvest rates by year, stock and sex (equations A1 to A4)."""
    fished = harvest.any(axis=(0, 2))
    second = fished & (fished.cumsum(axis=0) == 2) & (fished.sum(axis=0) == 2)
    part, whole = (harvest * second[:, None]).sum(axis=1), harvest.sum(axis=1)
    mean, yearly = part.sum(axis=0) / (whole.sum(axis=0) + TINY), part / (whole + TINY)
    # A year with no fishing has no proportion.
    yearly = np.where(whole > 0, yearly, mean)
    variance = np.sum((yearly - mean) ** 2, axis=0) / np.maximum(np.sum(whole > 0, axis=0) - 1, 1)
    varies = (variance > NO_VARIANCE) & (variance < mean * (1 - mean))
    mean = np.where(varies, mean, 0.5)
    size = np.where(varies, mean * (1 - mean) / (variance + TINY) - 1, 2)
    a, b = mean * size, (1 - mean) * size
    ends = np.clip([yearly.min(axis=0) - MARGIN, yearly.max(axis=0) + MARGIN], 0, 1)
    return SpeciesSplit(fleet, second[:, None] & varies, mean, a, b, *betainc(a, b, ends))


def fleet_allocation(
    model: OperatingModel,
    past: Reconstruction,
    shares: Mapping[str, float],
    split_years: int | Mapping[str, int],
) -> FleetAllocation:
    """Return the allocation that the last `split_years` of each fleet's harvest rates imply."""
    fleets = model.fishing_fleets
    if isinstance(split_years, int):
        split_years = dict.fromkeys(fleets, split_years)
    problems = [
        Problem("config", "projection.split_years", f"no fleet {name}{suggest(name, fleets)}")
        for name in split_years
        if name not in fleets
    ]
    recent = [
        past.harvest[-split_years.get(name, SPLIT_YEARS) :, position]
        for position, name in enumerate(fleets)
    ]
    for name, harvest in zip(fleets, recent, strict=True):
        if shares.get(name) and not harvest.any(axis=(0, 1, 2)).all():
            cause = (
                f"{name} has a share of the TAC, and no catch in the last {len(harvest)} years to "
                "split it by; see projection.split_years and tac.fleet_shares"
            )
            problems.append(Problem("catches", "fleet", cause))
    refuse_any(problems)
    splits = [_species_split(position, harvest) for position, harvest in enumerate(recent)]
    return FleetAllocation(
        np.array([shares.get(name, 0) for name in fleets]) / sum(shares.values()),
        np.stack([harvest.mean(axis=0) for harvest in recent]),
        [split for split in splits if split.second.any() and shares.get(fleets[split.fleet])],
    )


def _odds(p: Floats) -> Floats:
    p = np.clip(p, 1e-12, 1 - 1e-12)
    return p / (1 - p)


def draw_harvest_rates(fleets: FleetAllocation, uniforms: Floats) -> Floats:
    """Return relative harvest rates by fleet, stock and sex, with each species split drawn.

    `uniforms` has each fleet's quantile of its split. As in equations B23 to B26, the first stock
    keeps its mean ratio of males to females.
    """
    harvest = np.empty(fleets.harvest.shape[:3] + uniforms.shape[1:])
    harvest[:] = fleets.harvest
    for split in fleets.splits:
        p = betaincinv(
            split.a, split.b, split.low + uniforms[split.fleet] * (split.high - split.low)
        )
        harvest[split.fleet] *= np.where(split.second, _odds(p) / _odds(split.mean), 1)
    return harvest


def allocate_catch(
    fleets: FleetAllocation, harvest: Floats, catch_t: Floats, exploitable_t: Floats
) -> Floats:
    """Share a catch in tonnes among fleets, stocks and sexes (equations B10 and B11).

    The relative harvest rates, the exploitable biomass and the result are by fleet, stock and sex.
    """
    yields = harvest * exploitable_t
    whole = yields.sum(axis=(1, 2), keepdims=True)
    fleet_catch_t = fleets.shares.reshape(-1, 1, 1, 1, 1) * catch_t
    return yields * (fleet_catch_t / np.where(whole > 0, whole, 1))
