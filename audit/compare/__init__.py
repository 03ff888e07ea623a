"""Finds what differs between two runs, and what that does to the TAC. No public API.

`history.py` compares every input table, whatever its ids. It reads each version with
`fingerprints.py`, and pairs the records with `matching.py`. From its result, `summaries.py` counts
the changes by year, and `changes.py` lists the drags and landings that differ. `settings.py`
compares the settings, and `findings.py` says which differences from the previous run need looking
into. `revisions.py` compares the series and the TACs. `changed_years.py` saves
`--previous` from comparing the years that are exactly alike.
"""
