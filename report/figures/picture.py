"""The records that go to the figure worker and come back. This module loads no Matplotlib."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from ...schemas.stage_result import Tables


class Batch(NamedTuple):
    """A command's tables, and the data of its advice's figures if it has any.

    With `for_data_paper`, the figures of that paper's subjects are also drawn for Word.
    """

    tables: Tables
    advice: Mapping[str, Any] | None = None
    for_data_paper: bool = False


class Picture(NamedTuple):
    """A drawn figure. `files` holds it in each format, by suffix, and `for_paper` as a PNG."""

    name: str
    section: str
    caption: str
    files: Mapping[str, bytes]
    for_paper: bytes | None = None


def pictures_of(name: str, pictures: Iterable[Picture]) -> list[Picture]:
    """Return the picture of this name, or every picture of this section."""
    return [picture for picture in pictures if name in (picture.name, picture.section)]
