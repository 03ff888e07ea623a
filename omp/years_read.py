"""Says which years of which series a harvest rule reads."""

from .rules.decision import years_read

__all__ = ["years_read"]
