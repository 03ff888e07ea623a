"""The wording of each kind of harvest rule, in the module that is named for its `kind`."""

from collections.abc import Iterator
from importlib import import_module
from typing import Any, Protocol, cast

from ....omp import TacResult
from ...blocks import Paragraph


class Wording(Protocol):
    """What each module gives. `rule` and `proposal` are those of the advice, in their own types."""

    # What the series' contributions are measured from, as in "the formula gives 9 t with ...".
    BASELINE: str

    def explanation(self, advice: TacResult, rule: Any, proposal: Any) -> Iterator[Paragraph]:
        """State the formula, and any limit that depends on the series."""
        ...

    def steps(self, advice: TacResult, rule: Any, proposal: Any) -> Iterator[tuple[str, str]]:
        """Yield a label and a value, in ASCII, for each step up to the TAC before limits."""
        ...


def wording_of(advice: TacResult) -> Wording:
    return cast(Wording, import_module(f".{advice.calculation.rule.kind}", __name__))
