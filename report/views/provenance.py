"""The corrections and settings on which a result rests."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

import polars as pl

from ...schemas import Config
from ...schemas.display import View, view
from ...schemas.frozen import flattened
from ...schemas.private_settings import HIDDEN, is_private, shared_name
from ...schemas.setting_traits import differences, traits

LONGEST_SETTING = 200


def _corrections(table: pl.DataFrame) -> View | None:
    return view(
        table,
        table="Table",
        key="Key",
        column="Column",
        old_value="Was",
        new_value="Now",
        reason="Reason",
        rows=("Rows", ","),
        catch_rows=("Catch rows", ","),
    )


VIEWS = {"audit_corrections": _corrections}


def settings_rows(command: str, settings: Mapping[str, Any]) -> Iterator[tuple[str, str, bool]]:
    """Yield each setting that the command reads, its value, and whether that is not the default."""
    changed = {each.name for each in differences(Config().model_dump(mode="json"), settings)}
    for name, value in flattened(settings):
        is_changed = name in changed
        if traits(name).is_read_by(command) and (is_changed or value not in (None, [])):
            text = json.dumps(value, ensure_ascii=False).strip('"')
            if settings["anonymise"] and is_private(name, value):
                name, text = shared_name(name), HIDDEN
            elif isinstance(value, list) and len(text) > LONGEST_SETTING:
                text = f"{len(value)} entries, listed in manifest.json"
            yield name, text, is_changed
