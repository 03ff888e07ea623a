"""The OMP input table, the harvest rules, and the check for exceptional circumstances.

Public API: `Advice`, which `hakeomp.pipeline.tac` returns. `harvest.advise` applies a rule.
"""

from .advice import Advice

__all__ = ["Advice"]
