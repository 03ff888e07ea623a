"""The base of the frozen dataclasses that one stage hands to the next."""

from collections.abc import Mapping
from dataclasses import dataclass

import polars as pl

from .diagnostics import Diagnostics

# Tables by name, as a source gives them and as a user receives them.
Tables = Mapping[str, pl.DataFrame]


@dataclass(frozen=True, kw_only=True)
class StageResult:
    """What a stage returns: named fields, and its warnings, notes and findings.

    The store publishes each field that holds a frame as the table of that name, and each field
    that holds another `StageResult` in the same way. Any other field is not published.
    """

    diagnostics: Diagnostics = ()
