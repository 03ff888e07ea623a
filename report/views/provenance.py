"""The corrections and settings on which a result rests."""

import json
from collections.abc import Iterator, Mapping
from fnmatch import fnmatchcase
from typing import Any, NamedTuple

import polars as pl

from ...schemas import Config
from ...schemas.display import View, view
from ...schemas.frozen import flattened
from ...schemas.private_settings import HIDDEN, is_private, shared_name

LONGEST_SETTING = 200

_READING = ("reading.*", "tables", "tables.*", "screening.*", "strict")
_OF_TUNING = tuple(
    f"projection.{name}" for name in ("parameter", "between", "statistic", "target", "point")
)
_OF_PROJECTION = (
    *_READING,
    *("last_tac", "rule", "stock.max_harvest", "projection.*"),
    *("tac.gain", "tac.floor_t", "tac.fleet_shares", "tac.fleet_shares.*"),
)


class Scope(NamedTuple):
    """The settings that a command reads: those that match `read`, and do not match `unread`."""

    read: tuple[str, ...]
    unread: tuple[str, ...] = ()

    def holds(self, name: str) -> bool:
        is_read, is_unread = (any(fnmatchcase(name, one) for one in part) for part in self)
        return is_read and not is_unread


SCOPES = {
    "assess": Scope(
        (*_READING, "stock.*", "tac.fleet_shares*", "projection.limit_year", "projection.split_*")
    ),
    "project": Scope(_OF_PROJECTION, _OF_TUNING),
    "tune": Scope(_OF_PROJECTION, ("projection.rules",)),
    "standardise": Scope((*_READING, "standardise.*", "anonymise")),
    "tac": Scope((*_READING, "year", "last_tac", "rule", "published_surveys", "tac.*")),
}
YEARLY_METHOD = Scope(("*",), ("standardise.*", "stock.*", "projection.*"))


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
    scope = SCOPES.get(command, YEARLY_METHOD)
    defaults = dict(flattened(Config().model_dump(mode="json")))
    for name, value in flattened(settings):
        changed = value != defaults.get(name)
        if scope.holds(name) and (changed or value not in (None, [])):
            text = json.dumps(value, ensure_ascii=False).strip('"')
            if settings["anonymise"] and is_private(name, value):
                name, text = shared_name(name), HIDDEN
            elif isinstance(value, list) and len(text) > LONGEST_SETTING:
                text = f"{len(value)} entries, listed in manifest.json"
            yield name, text, changed
