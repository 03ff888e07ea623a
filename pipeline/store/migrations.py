"""Brings what an earlier release stored into the present format, as it is read.

No other module knows of an earlier format. Each function takes what was stored, in any format, and
returns what the present format would have held.
"""

from collections.abc import Mapping
from typing import Any

from ...schemas import Config
from ...schemas.diagnostics import Diagnostic, from_json, private, warning
from ...schemas.frozen import merged
from ...schemas.settings.reading import TableMap

Manifest = Mapping[str, Any]

# For a format version and a table's present name, the name that the table had in that format.
EARLIER_NAMES = {(1, "details/imputed_drags"): "details/drag_details"}


def stored_name(manifest: Manifest, table: str) -> str:
    """Return the name under which a folder holds a table."""
    return EARLIER_NAMES.get((manifest["format_version"], table), table)


def migrated_settings(manifest: Manifest) -> dict[str, Any]:
    """Return a manifest's settings, spelt so that they mean what they meant when it was written.

    A setting that the folder's release did not have is at its default.
    """
    settings = manifest["settings"]
    # Up to format 3, a run that was given no line was made on the old boundary.
    if not settings["cleaning"].get("coast_boundary"):
        settings = merged(settings, {"cleaning": {"coast_boundary": "old"}})
    defaults = Config().model_dump(mode="json", exclude={"source", "out"})
    unmapped = TableMap().model_dump(mode="json")
    defaults["tables"] = dict.fromkeys(settings.get("tables", ()), unmapped)
    return merged(defaults, settings)


def source_diagnostics(manifest: Manifest) -> list[Diagnostic]:
    """Return the warnings that were given when a folder's source was first read.

    Formats 1 and 2 hold only their text, which may name a vessel and so counts as private.
    """
    if "source_diagnostics" in manifest:
        return from_json(manifest["source_diagnostics"])
    return [
        warning("stored_warning", "{text}", text=private(text))
        for text in manifest["source_warnings"]
    ]
