"""Explains the fate of one drag or landing, or of a company's or a vessel's records. No public API.

`explanation.py` gathers what the run stored about one record, `arithmetic.py` works the scaling
again, and `reasons.py` words each rule's verdict. `statement.py` adds up the `entries.py` of a
company or a vessel, and sets them beside the `fleet_shares.py` that it may be shown.
"""
