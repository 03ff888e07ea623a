"""Explains the fate of one drag or landing. No public API.

`explanation.py` gathers what the run stored, `arithmetic.py` works the scaling again, and
`reasons.py` words each rule's verdict.
"""
