"""The age-structured operating model: its tables, dynamics and reference points.

No public API.
"""
