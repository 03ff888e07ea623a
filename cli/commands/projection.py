"""Commands that test a harvest rule on a stock model."""

from typing import TYPE_CHECKING, Annotated

import typer

from ... import pipeline
from .. import printing
from ..options import ConfigFile, Model, Out, Rule, Set, items, option, pairs, settings

if TYPE_CHECKING:
    from ...pipeline import Results

LastTac = Annotated[float | None, option("TONNES", "The TAC of the model's last year.")]
SetTac = Annotated[
    list[str] | None, option("YEAR=T,...", "TACs that replace the rule's. Can be repeated.")
]
Years = Annotated[int | None, option("N", "How many years to project. Default: 25.")]
Trials = Annotated[int | None, option("N", "Futures for each scenario. Default: 100.")]
Seed = Annotated[int | None, option("N", "The seed of the random numbers. Default: 1.")]
NoError = Annotated[
    bool | None, typer.Option("--no-error", help="One trial a scenario, with nothing random.")
]
Gain = Annotated[float | None, option("LAMBDA", "Slope rules: the gain.")]


def _by_year(texts: list[str] | None) -> dict[str, str] | None:
    return pairs(",".join(texts)) if texts else None


def _show_performance(results: "Results") -> None:
    for (rule,), rows in results["performance"].group_by("rule", maintain_order=True):
        printing.table(rows.select("statistic", "median", "p5", "p95"), f"Rule {rule}")


def project(
    model: Model = None,
    rules: Annotated[
        str | None, option("A,B", "Rules from `hakeomp rules`, or TOML files. Default: omp-2018.")
    ] = None,
    last_tac: LastTac = None,
    set_tac: SetTac = None,
    years: Years = None,
    trials: Trials = None,
    seed: Seed = None,
    no_error: NoError = None,
    gain: Gain = None,
    out: Out = None,
    config: ConfigFile = None,
    set_: Set = None,
) -> None:
    """Compare harvest rules on a stock model's simulated futures."""
    flags = {"projection": {"set_tac": _by_year(set_tac)}, "tac": {"gain": gain}}
    results = pipeline.project(
        model,
        rules=items(rules),
        last_tac=last_tac,
        years=years,
        trials=trials,
        seed=seed,
        no_error=no_error,
        config=settings(config, set_, needs_out=True, out=out, **flags),
    )
    _show_performance(results)
    printing.written(results)


def tune(
    model: Model = None,
    rule: Rule = None,
    parameter: Annotated[
        str | None, option("NAME", "The rule's parameter to vary, such as b_scale or j0.capensis.")
    ] = None,
    between: Annotated[str | None, option("LOW,HIGH", "The range to search.")] = None,
    statistic: Annotated[str | None, option("NAME", "A statistic of performance.csv.")] = None,
    target: Annotated[float | None, option("VALUE", "What its median must be.")] = None,
    last_tac: LastTac = None,
    set_tac: SetTac = None,
    years: Years = None,
    trials: Trials = None,
    seed: Seed = None,
    no_error: NoError = None,
    gain: Gain = None,
    out: Out = None,
    config: ConfigFile = None,
    set_: Set = None,
) -> None:
    """Tune one parameter of a harvest rule to one target."""
    future = {"set_tac": _by_year(set_tac), "between": items(between)}
    results = pipeline.tune(
        model,
        rule=rule,
        parameter=parameter,
        statistic=statistic,
        target=target,
        last_tac=last_tac,
        years=years,
        trials=trials,
        seed=seed,
        no_error=no_error,
        config=settings(
            config, set_, needs_out=True, out=out, projection=future, tac={"gain": gain}
        ),
    )
    _show_performance(results)
    printing.table(results["tuning"].filter("chosen").drop("chosen"), "Tuned, and in rule.toml")
    printing.written(results)
