"""Management strategy evaluation (MSE): harvest rules in a closed loop with an operating model.

The files, in the order in which a projection uses them:

- `design` and `years`: what all the rules share, such as the operating model and its history.
- `checks`: the refusals that are made before any trial is run.
- `random_numbers`: standard random numbers, the same for every rule.
- `random_draws`: those numbers as process error (recruitment, species split) and observation error.
- `observation_model`: the CPUE and survey series that a rule is given.
- `closed_loop`: the yearly cycle of TAC, catch, population and observation.
- `trajectories`: what is recorded of each simulated year.
- `statistics`: the performance statistics of each trial. A new statistic goes here.
- `summaries`, `bounds` and `cautions`: the published tables and their warnings.
- `tuning` and `root_finding`: the search for the value of a parameter that meets a target.

A new robustness test is a setting of `Projection` that `checks` validates, and that `design`,
`random_draws` or `observation_model` applies.

A scenario is one version of the operating model, and a trial is one simulated future of a scenario.
"Ross-Gillespie and Butterworth" is their *Projection results for OMP2018, as well as other CMPs
tested*. No public API.
"""
