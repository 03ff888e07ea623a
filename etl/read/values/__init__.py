"""Converts source columns to numbers, dates, codes and the package's units.

No public API.
"""
