"""`project`: management strategy evaluation (MSE) of harvest rules on an operating model."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from ...etl.read.sources import Source
from ...projection.simulation.design import design_mse
from ..configuration import ConfigLike, chosen_source, from_keywords, rule_files
from ..results import Results
from ..rule_choice import named_rule
from ..stages.projection import default_rule, project_rules, require_last_tac, screen_rules
from ..stages.screening import review, stop_for_findings
from ..stages.stock_model import read_model
from ..store.output import output


def project(
    model: Source | None = None,
    *,
    rules: Sequence[str | Path] | str | Path | None = None,
    last_tac: float | None = None,
    set_tac: Mapping[int, float] | None = None,
    years: int | None = None,
    trials: int | None = None,
    seed: int | None = None,
    no_error: bool | None = None,
    out: str | Path | None = None,
    config: ConfigLike = None,
) -> Results:
    """Compare harvest rules in a closed-loop simulation, all with the same random draws.

    `last_tac` is the TAC of the model's last year, in tonnes, and `trials` is the number for each
    scenario. The results include each rule's `performance`, and the first rule's `bounds`.
    """
    rules = [rules] if isinstance(rules, str | Path) else rules
    settings = from_keywords(locals(), "projection", data="model")
    source = chosen_source(model, settings)
    names = settings.projection.rules or ([settings.rule] if settings.rule else [])
    candidates = [named_rule(name) for name in names]
    require_last_tac(candidates, settings)
    with output("project", settings, source, *rule_files(names)) as folder:
        stock_model = read_model(source, settings, folder)
        candidates = candidates or [default_rule(stock_model.operating_model, settings)]
        findings = review(settings, stock_model.unreviewed, screen_rules(candidates, settings))
        design = design_mse(stock_model.operating_model, candidates, settings)
        results = folder.publish(stock_model, findings, project_rules(design, candidates, folder))
    stop_for_findings(findings, settings)
    return results
