"""Warns of logbooks that the method allows, but that an export has far more likely spoilt."""

from collections.abc import Iterator
from difflib import get_close_matches

import polars as pl

from ...schemas import Config
from ...schemas.diagnostics import Diagnostic, phrase, warning
from ...schemas.tables import LOGBOOK_TABLES, SOURCE_TABLES
from ...schemas.unit_slips import PlausibleRange
from .unit_slips import landed_and_logged_kg


def _target_warnings(drags: pl.DataFrame) -> Iterator[Diagnostic]:
    """Name the targets that may mean hake, since a misspelt or unmapped one is still valid."""
    counts = dict(drags["target"].value_counts().drop_nulls().iter_rows())
    suspects = [
        phrase("{target!r} ({drags:,} drags)", target=target, drags=counts[target])
        for target in sorted(counts.keys() - {"hake"})
        if "hake" not in counts
        or "hake" in target
        or get_close_matches(target, ["hake"], cutoff=0.75)
    ]
    if suspects:
        text = (
            "These targets do not count as hake: {targets}. If one is, map it in "
            "tables.drags.values.target."
        )
        yield warning("unmapped_targets", text, targets=suspects)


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
    landed, logged = landed_and_logged_kg(tables)
    usual = PlausibleRange.around(logged, config.reading.slip_mass_ratio)
    if landed > logged > 0 and usual.excludes(landed):
        text = (
            "{landed:,.0f} kg were landed and only {logged:,.0f} kg logged. Is one of them in "
            "another unit?"
        )
        yield warning("landed_far_above_logged", text, landed=landed, logged=logged)
