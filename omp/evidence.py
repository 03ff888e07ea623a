"""What goes with a TAC besides the series: the evidence for the yearly checks and the paper."""

from dataclasses import dataclass

import polars as pl

from ..schemas.diagnostics import Diagnostics
from ..schemas.stock_status import ModelStatus
from .departures import Departure
from .revisions import TacChange


@dataclass(frozen=True, kw_only=True)
class Evidence:
    """The optional inputs of the advice. None of them changes the TAC."""

    # The share of M. capensis in the offshore catch, by year and coast.
    shares: pl.DataFrame | None = None
    # Projected ranges that were supplied for the rule, whether this package projected them, and
    # whether the rule itself names them.
    bounds: pl.DataFrame | None = None
    own_bounds: bool = False
    bounds_from_rule: bool = False
    # If the supplied ranges were set aside, the rule under which they were projected.
    other_rule: str | None = None
    lobster_areas: pl.DataFrame | None = None
    tac_history: pl.DataFrame | None = None
    model: ModelStatus | None = None
    # The change since last year's run, by cause.
    tac_change: TacChange | None = None
    # The vessel, gear and calibration factor of each survey point whose source is known.
    survey_sources: pl.DataFrame | None = None
    departures: tuple[Departure, ...] = ()
    # True if the series were calculated from logbooks and hauls, and False if they were supplied.
    from_records: bool = False
    # A change in the TAC of more than this fraction is substantial (Appendix D1.2).
    substantial_change: float = 0.03
    diagnostics: Diagnostics = ()
