"""What a fitted stock model contributes to the yearly checklist.

The items are those of Appendix D1.2 of the OMP-2018 specification. As there, a figure is the
median over the model's scenarios unless it says otherwise.
"""

from dataclasses import dataclass

from .diagnostics import Diagnostics


@dataclass(frozen=True, kw_only=True)
class YearClass:
    """One year's estimated recruitment, as a multiple of the stock-recruitment curve's.

    `lower` and `upper` are the 5% and 95% points of what a projection of the model would draw.
    """

    year: int
    estimate: float
    lower: float
    upper: float

    @property
    def within_bounds(self) -> bool:
        return self.lower <= self.estimate <= self.upper


@dataclass(frozen=True, kw_only=True)
class StockStatus:
    """One stock at the start of the model's last year."""

    stock: str
    spawning_t: float
    b_msy_t: float
    over_bmsy: float
    # The lowest and the highest over the scenarios.
    over_bmsy_range: tuple[float, float]
    # The spawning biomass in the limit year. It is None if the history lacks that year.
    limit_t: float | None
    # The last five year classes that the data inform, oldest first. It is empty if none does.
    recent_recruitment: tuple[YearClass, ...]


@dataclass(frozen=True, kw_only=True)
class ModelStatus:
    """Every stock of a fitted model, with the warnings that the model carries."""

    last_year: int
    limit_year: int
    scenarios: int
    stocks: tuple[StockStatus, ...]
    # False if a scenario's fit did not converge, or the data do not bound a K.
    reliable: bool
    simulated: bool
    diagnostics: Diagnostics = ()
