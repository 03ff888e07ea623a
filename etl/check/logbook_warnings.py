"""Reports logbooks that the method allows, but that an export has far more likely spoilt."""

from collections.abc import Iterator, Mapping
from difflib import get_close_matches

import polars as pl

from ...schemas import Config
from ...schemas.diagnostics import Diagnostic, phrase, warning
from ...schemas.errors import Problem
from ...schemas.tables import LOGBOOK_TABLES, SOURCE_TABLES
from ..read.origins import TableOrigin, mapping_remedy


def misspelt_targets(origins: Mapping[str, TableOrigin]) -> Iterator[Problem]:
    """Yield a problem for the targets that resemble hake, unless the config gives their meaning."""
    for name in origins.keys() & {"drags", "drag_extract"}:
        codes = origins[name].columns["target"].codes
        assert codes is not None
        unmapped = codes.filter(~pl.col("mapped"), pl.col("read_as") != "hake")
        suspects = {
            spelling: rows
            for spelling, target, rows in unmapped.select("source_value", "read_as", "rows").rows()
            if "hake" in target or get_close_matches(target, ["hake"], cutoff=0.75)
        }
        if suspects:
            cause = 'looks like hake, but counts only if it is mapped to "hake"'
            remedy = f'{mapping_remedy(name, "target", sorted(suspects))}, as "hake" or "other"'
            yield Problem(name, "target", cause, sum(suspects.values()), remedy=remedy)


def _target_warnings(drags: pl.DataFrame) -> Iterator[Diagnostic]:
    """Name the targets if none is hake, which leaves no day for an index."""
    counts = dict(drags["target"].value_counts().drop_nulls().iter_rows())
    if counts and "hake" not in counts:
        targets = [
            phrase("{target!r} ({drags:,} drags)", target=target, drags=counts[target])
            for target in sorted(counts)
        ]
        text = (
            "These targets do not count as hake: {targets}. If one is, map it in "
            "tables.drags.values.target."
        )
        yield warning("unmapped_targets", text, targets=targets)


def logbook_warnings(tables: dict[str, pl.DataFrame], config: Config) -> Iterator[Diagnostic]:
    drags, rules = tables["drags"], config.cleaning
    for name in LOGBOOK_TABLES:
        if tables[name].is_empty():
            yield warning("empty_table", "{table} has no rows.", table=name)
    yield from _target_warnings(drags)
    if drags.height < config.reading.slip_min_rows:
        return
    for name in SOURCE_TABLES["drags"].gappy:
        if drags[name].null_count() == drags.height:
            yield warning("empty_column", "drags, {column}: empty in every row.", column=name)
    divisions = sorted(drags["division"].drop_nulls().unique())
    if divisions and set(divisions).isdisjoint(rules.west_divisions + rules.south_divisions):
        text = (
            "drags, division: none of {divisions} is on a coast. Map them in "
            "tables.drags.values.division."
        )
        yield warning("unmapped_divisions", text, divisions=divisions)
