"""The general tests, which apply to any quantity of any table.

`measure.py` defines a quantity and its yearly series, which is a profile, and `samples.py` computes
one. `series_tests.py` has the statistics of isolated years and lasting steps. `tested.py` applies
them to a profile, `companies.py` does so for each company and vessel, and `windows.py` compares a
profile between the harvest rule's reference and recent years. `rows.py` and `stray_years.py` test
records rather than profiles.
"""
