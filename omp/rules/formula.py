"""What every kind of harvest rule provides: the years that it reads, and its TAC before limits."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, LiteralString, NamedTuple, TypeVar

import numpy as np

from ...schemas.diagnostics import Diagnostic, Subject, warning
from ...schemas.series import Series
from .history import Floats, History
from .limits import Limit

# The code of the warning that makes a review of the OMP due.
DROPS_OUT = "series_drops_out"


@dataclass(frozen=True)
class Start:
    """What a rule needs besides the abundance indices. Each array has the shape (trial,)."""

    last_tac_t: Floats
    # Slope rules: last year's catch of each species, and λ.
    last_catch_t: Mapping[str, Floats] = field(default_factory=dict)
    gain: float = np.nan
    # Rock lobster: the TAC of the year before the rule's `floor_years`.
    floor_t: Floats | None = None
    # What the limits on change apply to, if not the last TAC.
    limit_from_t: Floats | None = None

    @property
    def base_t(self) -> Floats:
        """The tonnes from which the limits on change are measured."""
        return self.last_tac_t if self.limit_from_t is None else self.limit_from_t


@dataclass(frozen=True, kw_only=True)
class Proposal:
    """A formula's result: the TAC before limits, and the limits in their order of application.

    `series` has a named tuple for each series, whose fields become the columns of `Advice.series`.
    `catch_t` and `j` are by species, and `j_series` is by series, for a rule that has them. A
    formula's subclass adds the rest of its working.
    """

    unconstrained_t: Floats
    limits: Sequence[Limit] = ()
    series: Mapping[str, Any] = field(default_factory=dict)
    catch_t: Mapping[str, Floats] = field(default_factory=dict)
    j: Mapping[str, Floats] = field(default_factory=dict)
    j_series: Mapping[str, Floats] = field(default_factory=dict)


class Contributions(NamedTuple):
    """Each series' part in the TAC before limits, in tonnes, measured from the formula's baseline.

    If they are measured from the same table a year earlier, `earlier_t` is its TAC before limits.
    """

    moves_t: Mapping[str, float]
    earlier_t: float | None = None


RuleT = TypeVar("RuleT")
ProposalT = TypeVar("ProposalT", bound=Proposal)


@dataclass(frozen=True)
class Formula(ABC, Generic[RuleT, ProposalT]):
    """A rule's formula for the TAC of `year`. Only `propose` is given more than one trial."""

    rule: RuleT
    year: int

    @abstractmethod
    def years_read(self) -> dict[str, set[int]]:
        """Return the years read in each column of the rule's input table."""

    @abstractmethod
    def propose(self, history: History, start: Start) -> ProposalT:
        """Calculate the TAC before limits, which is NaN in a trial that lacks a value it needs."""

    @abstractmethod
    def contributions(
        self, proposal: ProposalT, start: Start, earlier: ProposalT | None
    ) -> Contributions:
        """Split the result among the series. `earlier` is the result a year earlier, if any."""

    def gaps(self, history: History) -> dict[str, str]:
        """Return each series that leaves the rule without a TAC, with the cause for a refusal.

        Every rule needs each year of CPUE that it reads.
        """
        return {
            series: f"no value for {year_list(missing)}; the rule needs {year_list(years)}"
            for series, years in self.years_read().items()
            if Series(series).kind == "cpue"
            and (missing := years - set(history.present(series, years)))
        }

    def warnings(self, proposal: ProposalT) -> Iterator[Diagnostic]:
        yield from ()


def year_list(years: Iterable[int]) -> str:
    return ", ".join(map(str, sorted(years)))


def drops_out(series: str, years: Sequence[int], lack: str) -> Diagnostic:
    return warning(
        DROPS_OUT,
        "{series} has {lack} in {first} to {last}, so it drops out and the other weights are "
        "renormalised. An OMP review is due.",
        series=Subject("series", series),
        lack=lack,
        first=years[0],
        last=years[-1],
    )


def negative_catches(proposal: Proposal, cause: LiteralString) -> Iterator[Diagnostic]:
    """Warn of each species whose catch is negative. `cause` may hold the field {species}."""
    for species, catch_t in proposal.catch_t.items():
        if catch_t.item() < 0:
            yield warning("negative_catch", cause + ", so its catch is negative.", species=species)
