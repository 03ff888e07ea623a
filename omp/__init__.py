"""The operational management procedure (OMP): from abundance indices to the TAC advice.

`input_table` sets the CPUE and survey series side by side. `harvest.advise` applies a harvest
rule, whose arithmetic is in `rules`, and returns an `Advice`. With it go the check for exceptional
`circumstances`, the yearly `checklist`, the `departures` from the adopted method, and the TAC's
`uncertainty` and `leverage`. `text` and `paper` put the advice into words.

Public API: `Advice`, which `hakeomp.pipeline.tac` returns.
"""

from .advice import Advice

TacResult = Advice

__all__ = ["Advice", "TacResult"]
