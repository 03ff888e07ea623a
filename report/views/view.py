"""Moved to schemas/display.py."""

from ...schemas.display import View, view

__all__ = ["View", "view"]
