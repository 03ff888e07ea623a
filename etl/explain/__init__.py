"""Explains one record's fate, and finds what differs between two runs.

`explanation.py` explains a drag or a landing, with the help of `arithmetic.py` and `reasons.py`.
`changes.py` lists the drags and landings that differ, by their ids. `history.py` compares every
input table year by year, whatever its ids, with the help of `matching.py`. `settings.py` compares
the settings, and `findings.py` says which differences from the previous run need looking into.

This package has no public API.
"""
