"""Finds what differs between two runs. No public API.

`changes.py` lists the drags and landings that differ, by their ids. `history.py` compares every
input table year by year, whatever its ids, with the help of `matching.py`. `settings.py` compares
the settings, and `findings.py` says which differences from the previous run need looking into.
"""
