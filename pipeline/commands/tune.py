"""`tune`: one parameter of a harvest rule, brought to one target."""

from collections.abc import Mapping
from pathlib import Path

from ...etl.read.sources import Source
from ...projection.simulation.design import set_up
from ...projection.simulation.tuning import Aim, as_toml, tuned, with_parameter
from ...schemas.outcome import Outcome
from ...schemas.rules import load_rule
from ..configuration import ConfigLike, chosen_source, required, resolve
from ..results import Results, log
from ..stages.stock_model import project_rules, read_model
from ..store.output import output


def tune(
    model: Source | None = None,
    *,
    rule: str | Path | None = None,
    parameter: str | None = None,
    between: tuple[float, float] | None = None,
    statistic: str | None = None,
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
    """Vary `parameter` until the median of `statistic` is `target`, and project that rule.

    `tuning` has each value tried, with the answer marked `chosen`. The folder has `rule.toml`.
    """
    future = {
        "parameter": parameter,
        "between": between,
        "statistic": statistic,
        "target": target,
        "set_tac": set_tac,
        "years": years,
        "trials": trials,
        "seed": seed,
        "no_error": no_error,
    }
    settings = resolve(
        config, out=out, rule=rule and str(rule), last_tac=last_tac, projection=future
    )
    source, last_tac = chosen_source(model, settings), required(settings.last_tac, "last_tac")
    aim = Aim(*(required(getattr(settings.projection, n), f"projection.{n}") for n in Aim._fields))
    start = load_rule(settings.rule)
    # Both ends must be rules, and the upper reads any series that the others do.
    *_, upper = [with_parameter(start, aim.parameter, value) for value in aim.between]
    with output("tune", settings, source, *filter(Path.is_file, [Path(settings.rule)])) as folder:
        stock_model = read_model(source, settings, folder)
        experiment = set_up(stock_model.arrays, [upper], last_tac, settings)
        log.info(f"Tuning {aim.parameter}")
        found, tries = tuned(experiment, start, aim)
        if folder.path:
            (folder.path / "rule.toml").write_text(as_toml(found, aim), encoding="utf-8")
        futures = project_rules(experiment, [found], folder)
        return folder.publish(stock_model.notices, Outcome({"tuning": tries}), futures)
