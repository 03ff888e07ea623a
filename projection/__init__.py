"""Stock assessment and management strategy evaluation (MSE). There is no public API.

`model` is the age-structured operating model, `fit` conditions it on the abundance indices, and
`simulation` tests harvest rules on it in a closed loop.

The last two axes of every array are scenario and trial, and either has length 1 when the values are
shared along it. The same dynamics therefore serve one history, the many parameter vectors that the
optimiser tries at once, and thousands of simulated futures.
"""
