"""The quantities of the logbooks and the surveys that the general tests are applied to.

`trips.py` and `hauls.py` prepare the data. A new quantity of a trip goes in `trip_measures.py`, and
one of a survey in `survey_measures.py`. `columns.py` profiles every input column without new code.
"""
