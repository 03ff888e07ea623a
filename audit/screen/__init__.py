"""Finds data that are valid and yet look wrong. It changes no data, and reports findings.

- `general` has the tests that apply to any quantity, such as that for a year out of line.
- `measures` has the quantities of the logbooks and the surveys that are given those tests.
- `checks` has the particular checks, such as that for a drag dated after its landing.

`screens.py` gathers the measures and checks of each kind of input. `review.py` then applies the
user's `acceptances.py`, merges symptoms into their `causes.py`, and decides what stops a command.

A new measure or check needs its code in one file, and a row in `schemas/data/checks.csv`.

No public API.
"""
