"""Stock assessment and management strategy evaluation (MSE). There is no public API.

`model` is the age-structured operating model, `fit` conditions it on the abundance indices, and
`simulation` tests harvest rules on it in a closed loop.

The last two axes of the model's arrays are scenario and trial, and either has length 1 when the
values are shared along it. In a fit, the trials are the parameter vectors that the optimiser tries
at once. The same dynamics therefore serve one history, a fit, and thousands of simulated futures.
The recorded `Trajectories` of a simulation have the year as a further, last axis.
"""
