"""Refuses a file, sheet or table that was not read, and is named like an absent optional table."""

from collections.abc import Collection, Iterator, Mapping
from pathlib import PurePath

from ...schemas.errors import Problem
from ...schemas.settings.reading import TableMap
from ...schemas.tables import TABLES
from ..read.files.formats import UNSUPPORTED
from ..read.files.unread import name_words
from ..read.headers import plain_name
from ..read.near_names import is_near_miss
from ..read.request import Inventory


def _is_mapped(label: str, name: str, mapping: TableMap) -> bool:
    """Tell whether the config gives a file, sheet or table some use."""
    theirs = plain_name(mapping.table or "")
    own = PurePath(mapping.own_source or "").name
    return (
        bool({plain_name(label), plain_name(name)} & {theirs, theirs.rpartition(".")[2]})
        or mapping.query_names(name)
        or bool(own and PurePath(label).match(own))
    )


def misnamed_tables(
    absent: Collection[str],
    labels: Mapping[str, str],
    inventory: Inventory,
    mappings: Mapping[str, TableMap],
) -> Iterator[Problem]:
    """Yield a problem for whatever was not read, and is named like an `absent` optional table.

    `labels` gives the name of each of the source's files, sheets or tables.
    """
    for label, name in {**inventory.elsewhere, **labels}.items():
        is_another_table = plain_name(name) in TABLES.keys() - set(absent)
        mapped = any(_is_mapped(label, name, mapping) for mapping in mappings.values())
        if is_another_table or mapped or label in inventory.read:
            continue
        unsupported = UNSUPPORTED.get(PurePath(label).suffix.lower())
        for table in absent:
            # A longer name counts only for data, since strata_map.pdf is plainly not a table.
            longer = name_words(table) in name_words(name) and not unsupported
            if longer or is_near_miss(name, table, likeness=0.75):
                remedy = f"It is {unsupported}" if unsupported else ""
                remedy = remedy or f"If it is this table, rename it or name it in [tables.{table}]"
                remedy += f'. If it is something else, add "{label}" to reading.ignore'
                yield Problem(table, "", f"{label} in the source is not read", remedy=remedy)
