"""The TAC advice in words.

Each part of the advice is built once, as blocks, by a function in `rule`, `series`, `uncertainty`,
`circumstances`, `cautions` or `summary`. The `worksheet`, the report's `page` and the working
group's `paper` are each a list of those parts. The text of the worksheet keeps to ASCII, which any
console and editor can show.

Public API: `Advice`, which `hakeomp.pipeline.tac` returns.
"""

from .result import Advice

__all__ = ["Advice"]
