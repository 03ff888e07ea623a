"""The arithmetic of each harvest control rule, shared by the real advice and the simulations.

Every array has one value for each trial, or a single value that holds for all trials. Real advice
is one trial. `decision.decide` is the entry point: it calls the rule's formula (`target`, `slope`
or `lobster`) and then applies `limits`. Nothing here makes text or refuses input.

No public API.
"""
