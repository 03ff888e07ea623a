"""`tune`: find the value of a harvest rule's parameter that meets a performance target."""

from collections.abc import Mapping
from pathlib import Path

from ...etl.read.sources import Source
from ...projection.simulation.design import design_mse
from ...projection.simulation.tuning import TuningTarget, rule_as_toml, tune_rule, with_parameter
from ..configuration import ConfigLike, chosen_source, from_keywords, required, rule_files
from ..results import Results, log, logged
from ..rule_choice import named_rule
from ..stages.projection import default_rule, project_rules, require_last_tac, screen_rules
from ..stages.screening import review, stop_for_findings
from ..stages.stock_model import read_model
from ..store.output import output


def tune(
    model: Source | None = None,
    *,
    rule: str | Path | None = None,
    parameter: str | None = None,
    between: tuple[float, float] | None = None,
    statistic: str | None = None,
    point: str | None = None,
    target: float | None = None,
    last_tac: float | None = None,
    set_tac: Mapping[int, float] | None = None,
    years: int | None = None,
    trials: int | None = None,
    seed: int | None = None,
    no_error: bool | None = None,
    out: str | Path | None = None,
    config: ConfigLike = None,
) -> Results:
    """Vary `parameter` until `statistic` meets `target`, and project the rule that results.

    `point` says which point of the statistic must meet it: "median" (the default), "mean", "p5" or
    "p95". The table `tuning` has each value that was tried, with the answer marked `chosen`. The
    output folder has the tuned rule as `rule.toml`.
    """
    settings = from_keywords(locals(), "projection", data="model")
    source = chosen_source(model, settings)
    named = [named_rule(settings.rule)] if settings.rule else []
    require_last_tac(named, settings)
    given = {name: getattr(settings.projection, name) for name in TuningTarget._fields}
    aim = TuningTarget(*(required(value, f"projection.{name}") for name, value in given.items()))
    with output("tune", settings, source, *rule_files([settings.rule])) as folder:
        stock_model = read_model(source, settings, folder)
        start = named[0] if named else default_rule(stock_model.operating_model, settings)
        # Both ends must be valid rules. The upper reads every series that any value between does.
        _, upper = (with_parameter(start, aim.parameter, value) for value in aim.between)
        screened_rule = screen_rules([start], settings, tuned=aim.parameter)
        findings = review(settings, stock_model.unreviewed, screened_rule)
        design = design_mse(stock_model.operating_model, [upper], settings)
        log.info(f"Tuning {aim.parameter} of the rule {start.name}")
        tuned = logged(tune_rule(design, start, aim))
        if folder.path:
            (folder.path / "rule.toml").write_text(rule_as_toml(tuned.rule, aim), encoding="utf-8")
        projection = project_rules(design, [tuned.rule], folder)
        results = folder.publish(stock_model, findings, tuned, projection)
    stop_for_findings(findings, settings)
    return results
