"""`project`: harvest rules in a closed loop with a stock model."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from ...etl.read.sources import Source
from ...projection.simulation.design import set_up
from ...schemas.rules import load_rule
from ..configuration import ConfigLike, chosen_source, required, resolve
from ..results import Results
from ..stages.stock_model import project_rules, read_model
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
    """Each rule's `performance` on the same simulated futures, and the first one's `bounds`.

    `last_tac` is the TAC of the model's last year, in tonnes. `trials` is for each scenario.
    """
    names = [rules] if isinstance(rules, str | Path) else rules
    future = {
        "rules": names and [str(name) for name in names],
        "set_tac": set_tac,
        "years": years,
        "trials": trials,
        "seed": seed,
        "no_error": no_error,
    }
    settings = resolve(config, out=out, last_tac=last_tac, projection=future)
    source, last_tac = chosen_source(model, settings), required(settings.last_tac, "last_tac")
    names = settings.projection.rules or [settings.rule]
    candidates = [load_rule(name) for name in names]
    with output("project", settings, source, *filter(Path.is_file, map(Path, names))) as folder:
        stock_model = read_model(source, settings, folder)
        experiment = set_up(stock_model.arrays, candidates, last_tac, settings)
        return folder.publish(stock_model.notices, project_rules(experiment, candidates, folder))
