"""What the sections of the report are made from."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from ...schemas.stage_result import Tables
from ..advice import Advice


@dataclass(frozen=True)
class Content:
    """A command's results, with aliases already in place if the report is anonymous."""

    tables: Tables
    manifest: Mapping[str, Any]
    advice: Advice | None
    # The sections for which a figure was drawn.
    drawn: Collection[str]

    @property
    def settings(self) -> Mapping[str, Any]:
        return self.manifest["settings"]
