"""Describes the fleet behind the CPUE index: where it fished, and how its vessels changed.

No public API.
"""
