"""The TAC advice in words.

Public API: `Advice`, which `hakeomp.pipeline.tac` returns.
"""

from ...omp import Advice

__all__ = ["Advice"]
