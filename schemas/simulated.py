"""The warning that marks every result made from simulated data."""

from .diagnostics import warning

SIMULATED = warning(
    "simulated", "The data are simulated. This is not the real fishery, and not advice."
)
