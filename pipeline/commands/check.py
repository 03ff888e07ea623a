"""`check`: every problem and finding of a source, with nothing written."""

from ...etl.clean.audit import unrecorded_values
from ...etl.read.sources import Source
from ...schemas.outcome import Outcome
from ..configuration import ConfigLike, chosen_source, resolve
from ..results import Results
from ..stages.screening import collate, enforce, screen_source
from ..stages.source import EVERYTHING, read_source, row_counts
from ..store.contents import diagnostics_of, results_of


def check(
    source: Source | None = None, *, year: int | None = None, config: ConfigLike = None
) -> Results:
    """Raise `InputError` with every problem of a source. If it has none, give its `findings`.

    `year` is that of the TAC, and tells which years the harvest rule will read.
    """
    settings = resolve(config, year=year)
    checked = read_source(
        chosen_source(source, settings), settings, EVERYTHING, needed=(), for_omp=None
    )
    data = checked.data
    tables = {"inputs": row_counts(data), "audit_corrections": data.corrections}
    if "drags" in data.tables:
        tables["audit_values"] = unrecorded_values(data.tables["drags"], settings.recorded)
    findings = collate(settings, screen_source(checked, settings))
    results = results_of(Outcome(tables, diagnostics_of(checked)), findings)
    enforce(results.tables, settings)
    return results
