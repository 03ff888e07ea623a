"""Moved to schemas/display.py."""

from ..schemas.display import short, species_title

__all__ = ["short", "species_title"]
