"""Management strategy evaluation (MSE): the closed loop, its statistics and tuning.

No public API.
"""
