"""Cleans the logbooks to vessel-days, with a fate for every drag."""

from ...etl.clean.cleaner import CleanedLogbooks, open_cleaner
from ...etl.dataset import Dataset
from ...schemas import Config
from ..results import log, logged
from ..store.output import Output


def clean_logbooks(data: Dataset, config: Config, folder: Output) -> CleanedLogbooks:
    """Apply the exclusion rules, and accumulate the drags to vessel-days."""
    log.info(f"Cleaning {data.tables['drags'].height:,} drags")
    with open_cleaner(data, config, folder.scratch) as cleaner:
        cleaned = cleaner.results(config)
        if folder.path:
            cleaner.write_details(folder.path / "details")
    return logged(cleaned)
