"""Turns the tables of a source into a validated dataset, or lists why they cannot be used.

`loading.py` is the way in, and calls the others in order. A check here refuses data that cannot
give a sound result. Data that are valid but look wrong are the business of `audit/screen`.

No public API.
"""
