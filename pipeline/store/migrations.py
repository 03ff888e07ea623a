"""Brings what an earlier release stored into the present format, as it is read."""

from collections.abc import Mapping
from typing import Any

from ...schemas.frozen import merged


def migrated_settings(manifest: Mapping[str, Any]) -> dict[str, Any]:
    """Return a manifest's settings, spelt so that they mean what they meant when it was written."""
    settings = manifest["settings"]
    # Up to format 3, a run that was given no line was made on the old boundary.
    if not settings["cleaning"].get("coast_boundary"):
        return merged(settings, {"cleaning": {"coast_boundary": "old"}})
    return settings
