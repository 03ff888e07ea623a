"""The change in the TAC since the previous run, as the advice reports it."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class TacChange:
    """The change in the TAC before limits since the previous run, by cause, in tonnes.

    The three parts add up to the whole change. A part is None if it cannot be worked out.
    """

    previous_year: int
    previous_unconstrained_t: float
    changed_method_t: float | None
    revised_data_t: float | None
    new_data_t: float | None
