"""Cleans the logbooks to vessel-days, with a fate for every drag."""

from dataclasses import dataclass

import polars as pl

from ...etl.clean.cleaner import CleanedLogbooks, open_cleaner
from ...etl.dataset import Dataset
from ...schemas import Config
from ..results import log, logged
from ..store.output import Output
from .rule_totals import exclusions_by_year


@dataclass(frozen=True, kw_only=True)
class AuditedLogbooks(CleanedLogbooks):
    """The cleaned logbooks, with the audit as a reader wants it: in words, tonnes and shares."""

    exclusions_by_year: pl.DataFrame


def clean_logbooks(data: Dataset, config: Config, folder: Output) -> AuditedLogbooks:
    """Apply the exclusion rules, and accumulate the drags to vessel-days."""
    log.info(f"Cleaning {data.tables['drags'].height:,} drags")
    with open_cleaner(data, config, folder.scratch) as cleaner:
        cleaned = cleaner.results(config)
        if folder.path:
            cleaner.write_details(folder.path / "details")
    by_year = exclusions_by_year(cleaned.audit)
    return logged(AuditedLogbooks(**vars(cleaned), exclusions_by_year=by_year))
