"""A progress bar that appears only when the work turns out to be long."""

import logging
import shutil
from collections.abc import Iterable, Sized
from typing import TypeVar

from tqdm import tqdm

Item = TypeVar("Item")
DELAY_S = 2


def progress(items: Iterable[Item], unit: str, count: int | None = None) -> Iterable[Item]:
    """Yield the items, with a bar on standard error unless the package's logging is quiet."""
    quiet = not logging.getLogger("hakeomp").isEnabledFor(logging.INFO)
    if isinstance(items, Sized) and len(items) == 1:
        return items
    width = shutil.get_terminal_size().columns - 1
    return tqdm(
        items, total=count, unit=unit, ncols=width, delay=DELAY_S, mininterval=0.5, disable=quiet
    )
