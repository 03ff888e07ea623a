"""Cleans the logbooks to vessel-days, with a fate for every drag."""

from ...etl.clean.cleaner import CleanedLogbooks, open_cleaner
from ...etl.dataset import Dataset
from ...schemas import Config
from ..results import log, logged
from ..store.output import Output


def clean_logbooks(data: Dataset, config: Config, folder: Output) -> CleanedLogbooks:
    """Apply the exclusion rules, and accumulate the drags to vessel-days.

    No later stage reads the dataset's tables, so they are emptied to free their memory.
    """
    log.info(f"Cleaning {data.tables['drags'].height:,} drags")
    with open_cleaner(data, config, folder.scratch) as cleaner:
        cleaner.run_sql(config)
        inputs = cleaner.input_audit(config)
        data.tables.clear()
        cleaned = cleaner.results(config, inputs)
        folder.keep_details(cleaner)
    return logged(cleaned)
