"""`assess`: a stock model's fit, history and reference points."""

from pathlib import Path

from ...etl.read.sources import Source
from ...projection.fit.assessment import assess_model
from ..configuration import ConfigLike, chosen_source, from_keywords
from ..results import Results, log, logged
from ..stages.screening import review, screen_origin, stop_for_findings
from ..stages.stock_model import read_model_to_assess
from ..store.output import output


def assess(
    model: Source | None = None,
    *,
    deviations: tuple[int, int] | str | None = None,
    replay: bool | None = None,
    update: str | Path | None = None,
    catches: str | Path | None = None,
    retrospective: int | None = None,
    out: str | Path | None = None,
    config: ConfigLike = None,
) -> Results:
    """Fit each stock's K, and its recruitment from the first to the last year of `deviations`.

    `deviations` may be "none". It is required if the model has deviations or a `sigma_r` above 0,
    unless `assess` wrote the model, which then remembers it.

    `update` is a run folder or an OMP input table whose series are brought into the model first,
    and `catches` is a file of catches to add. `retrospective` is the number of refits, each without
    one more of the last years. The result's tables, like the folder that it writes, are a model
    that `project` can take.
    """
    settings = from_keywords(locals(), "stock", data="model")
    source = chosen_source(model, settings)
    additions = filter(None, (settings.stock.update, settings.stock.catches))
    with output("assess", settings, source, *additions) as folder:
        given = read_model_to_assess(source, settings, folder)
        findings = review(settings, given.unreviewed, screen_origin(settings.stock.update))
        settings = settings.model_copy(update={"stock": given.settings})
        years = settings.stock.deviation_years
        estimated = f"K, and recruitment from {years[0]} to {years[-1]}" if years else "K alone"
        log.info("Replaying the history" if settings.stock.replay else f"Fitting {estimated}")
        assessment = logged(assess_model(given.tables, given.operating_model, settings))
        if assessment.peels:
            logged(assessment.peels)
        results = folder.publish(given, findings, assessment)
    stop_for_findings(findings, settings)
    return results
