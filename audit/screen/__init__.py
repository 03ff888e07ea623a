"""Finds data that are valid and yet look wrong. It changes no data, and reports findings.

`logbooks.py` and `surveys.py` each return some direct findings, and many profiles, which are yearly
series of one summary of the data. The profiles come from `trip_measures.py`, `survey_measures.py`
and, for every input column, `columns.py`. `tested.py` tests each for isolated years and lasting
steps, and `windows.py` compares it between the harvest rule's reference and recent years.

Other inputs have their own modules: `series.py`, `rule.py`, `stock_model.py` and `records.py`.
`fishery_knowledge.py` finds what is wrong in every year. Last, `review.py` applies the user's
acceptances. Every check's name is listed in `schemas/data/checks.csv`.

No public API.
"""
