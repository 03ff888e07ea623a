"""Finds targets that stand for hake and are not mapped, so that their days would be excluded."""

from collections.abc import Iterator
from difflib import get_close_matches

import polars as pl

from ...schemas.diagnostics import Diagnostic, instruction, private, warning
from ...schemas.errors import Problem
from ..dataset import Dataset
from ..read.origins import mapping_remedy

# The FAO's codes for hakes, and the Afrikaans and Latin names.
HAKE_CODES = ("hke", "hkx", "hkc", "hkk", "hko", "stokvis", "merluccius", "paradoxus", "capensis")


def _stands_for_hake(target: str) -> bool:
    misspelt = "hake" in target or bool(get_close_matches(target, ["hake"], cutoff=0.75))
    return target != "hake" and (misspelt or target in HAKE_CODES)


def unmapped_targets(data: Dataset) -> Iterator[Problem]:
    """Yield a problem for the targets that stand for hake, unless the config maps them."""
    for name in data.origins.keys() & {"drags", "drag_extract"}:
        codes = data.origins[name].columns["target"].codes
        assert codes is not None
        unmapped = codes.filter(~pl.col("mapped"), pl.col("read_as").is_not_null())
        suspects = {
            spelling: rows
            for spelling, target, rows in unmapped.select("source_value", "read_as", "rows").rows()
            if _stands_for_hake(target)
        }
        if suspects:
            cause = 'looks like hake, but counts only if it is mapped to "hake"'
            remedy = f'{mapping_remedy(name, "target", sorted(suspects))}, as "hake" or "other"'
            yield Problem(name, "target", cause, sum(suspects.values()), remedy=remedy)


def frozen_targets(data: Dataset) -> Iterator[Diagnostic]:
    """Warn of such targets in a frozen extract, which cannot be mapped and must still open."""
    if data.origins.keys().isdisjoint({"drags", "drag_extract"}):
        targets = sorted(data.tables["drags"]["target"].unique().drop_nulls())
        if suspects := [private(each) for each in targets if _stands_for_hake(each)]:
            text = (
                "These targets of the extract look like hake, and do not count as hake: {targets}."
                "{remedy}"
            )
            remedy = instruction(
                "If one is, map it in tables.drags.values.target and extract the source again."
            )
            yield warning("unmapped_targets", text, targets=suspects, remedy=remedy)
