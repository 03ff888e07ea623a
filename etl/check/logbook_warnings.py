"""Reports logbooks that the method allows, but that an export has far more likely spoilt."""

from collections.abc import Iterator

import polars as pl

from ...schemas import Config
from ...schemas.diagnostics import Diagnostic, instruction, named, warning
from ...schemas.tables import LOGBOOK_TABLES, SOURCE_TABLES


def logbook_warnings(tables: dict[str, pl.DataFrame], config: Config) -> Iterator[Diagnostic]:
    """Warn of an empty table or column, and of Divisions of which none is on a coast."""
    drags, rules = tables["drags"], config.cleaning
    for name in LOGBOOK_TABLES:
        if tables[name].is_empty():
            yield warning("empty_table", "There are no rows in {table}.", table=named(name))
    if drags.height < config.reading.slip_min_rows:
        return
    for name in SOURCE_TABLES["drags"].gappy:
        if drags[name].null_count() == drags.height:
            yield warning(
                "empty_column", "drags, {column}: empty in every row.", column=named(name)
            )
    divisions = sorted(drags["division"].drop_nulls().unique())
    if divisions and set(divisions).isdisjoint(rules.west_divisions + rules.south_divisions):
        text = "drags, division: none of {divisions} is on a coast.{remedy}"
        remedy = instruction("Map them in tables.drags.values.division.")
        yield warning("unmapped_divisions", text, divisions=divisions, remedy=remedy)
