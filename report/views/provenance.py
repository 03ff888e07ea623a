"""The corrections and settings that a result rests on."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from ...schemas.stage_result import Tables
from .view import View, view


def views(tables: Tables) -> Iterator[tuple[str, View | None]]:
    if "audit_corrections" in tables:
        yield (
            "corrections",
            view(
                tables["audit_corrections"],
                table="Table",
                key="Key",
                column="Column",
                old_value="Was",
                new_value="Now",
                reason="Reason",
                rows=("Rows", ","),
                catch_rows=("Catch rows", ","),
            ),
        )


def settings_rows(
    settings: Mapping[str, Any], defaults: Mapping[str, Any], prefix: str = ""
) -> Iterator[tuple[str, str, bool]]:
    """Each setting's name and value, and whether it differs from the default."""
    for name, value in settings.items():
        default = defaults.get(name)
        if isinstance(value, Mapping):
            yield from settings_rows(value, default or {}, f"{prefix}{name}.")
        elif value not in (None, []) or value != default:
            text = json.dumps(value, ensure_ascii=False).strip('"')
            if isinstance(value, list) and len(text) > 200:
                text = f"{len(value)} entries, listed in manifest.json"
            yield prefix + name, text, value != default
