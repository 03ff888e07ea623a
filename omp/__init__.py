"""The operational management procedure (OMP): from abundance indices to the TAC, as numbers.

`input_table` sets the CPUE and survey series side by side. `harvest.advise` applies a harvest
rule, whose arithmetic is in `rules`, and returns a `TacResult`. With it go the check for
exceptional `circumstances`, the `departures` from the adopted method, and the TAC's `uncertainty`
and `leverage`. `report.advice` puts these into words.

No public API.
"""

from .result import TacResult

__all__ = ["TacResult"]
