"""`assess`: a stock model's fit, history and reference points."""

from pathlib import Path

from ...etl.read.sources import Source
from ...projection.fit.assessment import assessment
from ..configuration import ConfigLike, chosen_source, resolve
from ..results import Results, log, logged
from ..stages.stock_model import read_model
from ..store.output import output


def assess(
    model: Source | None = None,
    *,
    deviations: tuple[int, int] | str | None = None,
    replay: bool | None = None,
    out: str | Path | None = None,
    config: ConfigLike = None,
) -> Results:
    """Fit each stock's K, and its recruitment from the first to the last year of `deviations`.

    The result's tables, like the folder that it writes, are a model that `project` can take.
    """
    settings = resolve(config, out=out, stock={"deviations": deviations, "replay": replay})
    source, refit = chosen_source(model, settings), not settings.stock.replay
    with output("assess", settings, source) as folder:
        tables, arrays, notices = read_model(source, settings, folder, refit)
        log.info("Fitting the model" if refit else "Replaying the history")
        outcome = logged(assessment(tables, arrays, settings))
        if refit:
            folder.add_to_manifest(
                doubts=outcome.tables["assessment"]["note"].drop_nulls().unique().sort().to_list()
            )
        return folder.publish(notices, outcome)
