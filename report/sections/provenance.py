"""The section on the inputs, corrections and settings on which a result rests."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from ...schemas import Config
from ...schemas.frozen import flattened
from ...schemas.private_settings import HIDDEN, is_private, shared_name
from ...schemas.setting_traits import differences, traits
from ...schemas.stage_result import Tables
from ..blocks import Block, Paragraph, Section, Table, whole_rows
from ..display import View, view
from .content import Content

LONGEST_SETTING = 200


def corrections(tables: Tables) -> Table:
    shown = view(
        tables["audit_corrections"],
        table="Table",
        key="Key",
        column="Column",
        old_value="Was",
        new_value="Now",
        reason="Reason",
        rows=("Rows", ","),
        catch_rows=("Catch rows", ","),
    )
    return Table(shown, "Corrections, applied before anything else")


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


def _settings(content: Content) -> Table:
    # Settings whose names are hidden can give the same row.
    rows = list(dict.fromkeys(settings_rows(content.manifest["command"], content.settings)))
    shown = View([], [False, False], [[name, value] for name, value, _ in rows])
    changed = whole_rows(shown, (row for row, (*_, is_changed) in enumerate(rows) if is_changed))
    return Table(shown, "Settings", "Those in bold differ from the defaults.", changed, changed)


def _provenance(content: Content) -> Iterator[Block]:
    manifest = content.manifest
    source = "" if content.settings["anonymise"] else f" from {manifest['source']}"
    yield Paragraph(f"Made by hakeomp {manifest['command']} on {manifest['created']}{source}.")
    inputs = [
        [name, f"{about['rows']:,}", about["sha256"]]
        for name, about in manifest.get("inputs", {}).items()
    ]
    yield Table(
        View(["Input", "Rows", "SHA-256 of its values"], [False, True, False], inputs), "Inputs"
    )
    if "audit_corrections" in content.tables:
        yield corrections(content.tables)
    yield _settings(content)
    versions = ", ".join(f"{name} {number}" for name, number in manifest["versions"].items())
    yield Paragraph(f"{versions}.", "aside")


def sections(content: Content) -> Iterator[Section]:
    yield Section("provenance", "Settings and provenance", list(_provenance(content)), closed=True)
