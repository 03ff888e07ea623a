"""Finds files and sheets that were not read, though their names say that they are of a table."""

import re
from collections.abc import Collection, Mapping

from ..request import Inventory


def name_words(name: str) -> str:
    """Put a name's words between spaces, so that one name is in another only word for word."""
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())
    return f" {' '.join(words)} "


def unread_parts(
    inventory: Inventory, tables: Mapping[str, str], others: Collection[str]
) -> dict[str, str]:
    """Map the label of each unread file or sheet to the table whose name it contains.

    `tables` gives the table that was read under each name. `others` are the names of tables that
    were not asked for, whose files are rightly unread.
    """
    known = {name_words(name): "" for name in others} | {
        name_words(name): t for name, t in tables.items()
    }
    found = {}
    for label, name in sorted(inventory.met.items()):
        fits = [words for words in known if words.strip() and words in name_words(name)]
        # The longest name decides, so that dropped_drags is not taken for a part of drags.
        if label not in inventory.read and fits and (table := known[max(fits, key=len)]):
            found[label] = table
    return found
