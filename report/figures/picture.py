"""What goes into the drawing and what comes out. It loads no Matplotlib."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from ...schemas.stage_result import Tables


class Batch(NamedTuple):
    """What there is to draw from, beyond the batches before it."""

    tables: Tables
    advice: Mapping[str, Any] | None = None


class Picture(NamedTuple):
    """`files` holds the figure in each format, by suffix."""

    name: str
    section: str
    caption: str
    files: Mapping[str, bytes]
