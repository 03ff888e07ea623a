"""The arithmetic of each harvest control rule, shared by the real advice and the simulations.

Every array has one value for each trial, or a single value that holds for all trials. Real advice
is one trial. `decision.decide` is the entry point. Each kind of rule has a `formula.Formula`, in
the module that is named for its `kind`.

No public API.
"""
