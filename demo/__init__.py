"""A simulated hake fishery and its surveys, whose true abundance is known.

Public API: `simulate`, `Scenario` and `Simulation`. Nothing here is real data.
"""

from .simulation import Scenario, Simulation, simulate

__all__ = ["Scenario", "Simulation", "simulate"]
