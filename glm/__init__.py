"""Standardises catch per unit effort (CPUE) by generalised linear models (GLMs). No public API.

There are two entry points. `hake.hake_index` applies the hake model of the OMP-2018 specification,
and `any_fishery.general_index` applies a model that the user names (see `user_model` and
`defaults`). Each describes its records as an `analysis.Analysis`, which then goes through these
steps. `hake.hake_index_values` stops after step 3.

1. `design` encodes the model's terms, and `decomposition` finds the Cholesky factor of X'X and the
   aliased columns. All species share both, unless levels that caught nothing are dropped.
2. `lognormal` (least squares) or `irls` (Poisson, Tweedie and gamma, with `separation` for levels
   that caught nothing) reduces the records to a small square system. In `reduced_system`,
   statsmodels fits that system, which gives the coefficients and their covariance. For IRLS this
   is the last step, after convergence. A very wide system is solved by SciPy instead.
3. `prediction` predicts each year in each stratum and tests that the prediction is estimable, and
   `index` weights the predictions by area.
4. `standard_errors` applies the delta method, with or without clusters, and `standardisation`
   gathers the index, its errors and its notes into tables.
5. `model_diagnostics`, `influence`, `leave_one_out` and `lognormal_checks` describe the fit. They
   do not change the index.

`fit` holds the types that these steps share, and `results` those that the folder returns.
`model_results` limits the statsmodels results to what is true of the records.
"""
