"""The commands `project` and `tune`, which test harvest rules on an operating model."""

import shutil
from typing import TYPE_CHECKING, Annotated

import typer

from ... import pipeline
from .. import printing
from ..options import ConfigFile, Model, Out, Rule, Set, Strict, items, option, pairs, settings

if TYPE_CHECKING:
    from ...pipeline import Results

LastTac = Annotated[float | None, option("TONNES", "The TAC of the model's last year.")]
SetTac = Annotated[
    list[str] | None, option("YEAR=T,...", "TACs that replace the rule's. Can be repeated.")
]
Years = Annotated[int | None, option("N", "How many years to project. Default: 25.")]
Trials = Annotated[int | None, option("N", "Trials for each scenario. Default: 100.")]
Seed = Annotated[int | None, option("N", "The seed of the random numbers. Default: 1.")]
NoError = Annotated[
    bool | None,
    typer.Option("--no-error", help="Run one trial of each scenario, with nothing random."),
]
Gain = Annotated[float | None, option("LAMBDA", "Slope rules: the gain.")]


def _by_year(texts: list[str] | None) -> dict[str, str] | None:
    return pairs(",".join(texts)) if texts else None


def _show_performance(results: "Results") -> None:
    """Print the rules side by side, as many at a time as fit the width of the terminal."""
    from ...report.views.projection import terminal_views

    # Output that goes to a file has no width, and is not split.
    width = shutil.get_terminal_size(fallback=(10_000, 0)).columns
    for shown in terminal_views(results.tables, width):
        printing.show(shown, "Median (5% and 95% points) over all trials")


def project(
    model: Model = None,
    rules: Annotated[
        str | None,
        option(
            "A,B", "Rules from `hakeomp rules`, constant:TONNES, or TOML files. Default: omp-2018."
        ),
    ] = None,
    last_tac: LastTac = None,
    set_tac: SetTac = None,
    years: Years = None,
    trials: Trials = None,
    seed: Seed = None,
    no_error: NoError = None,
    gain: Gain = None,
    strict: Strict = None,
    out: Out = None,
    config: ConfigFile = None,
    set_: Set = None,
) -> None:
    """Compare harvest rules on a stock model, by closed-loop simulation."""
    flags = {"projection": {"set_tac": _by_year(set_tac)}, "tac": {"gain": gain}}
    results = pipeline.project(
        model,
        rules=items(rules),
        last_tac=last_tac,
        years=years,
        trials=trials,
        seed=seed,
        no_error=no_error,
        config=settings(config, set_, strict=strict, needs_out=True, out=out, **flags),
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
    point: Annotated[
        str | None, option("median|mean|p5|p95", "Which point of it to tune. Default: median.")
    ] = None,
    target: Annotated[float | None, option("VALUE", "What that point must be.")] = None,
    last_tac: LastTac = None,
    set_tac: SetTac = None,
    years: Years = None,
    trials: Trials = None,
    seed: Seed = None,
    no_error: NoError = None,
    gain: Gain = None,
    strict: Strict = None,
    out: Out = None,
    config: ConfigFile = None,
    set_: Set = None,
) -> None:
    """Tune one parameter of a harvest rule to one target."""
    from ...report.views.projection import tuning_view

    simulation = {"set_tac": _by_year(set_tac), "between": items(between)}
    results = pipeline.tune(
        model,
        rule=rule,
        parameter=parameter,
        statistic=statistic,
        point=point,
        target=target,
        last_tac=last_tac,
        years=years,
        trials=trials,
        seed=seed,
        no_error=no_error,
        config=settings(
            config,
            set_,
            strict=strict,
            needs_out=True,
            out=out,
            projection=simulation,
            tac={"gain": gain},
        ),
    )
    _show_performance(results)
    printing.show(
        tuning_view(results["tuning"].filter("chosen").drop("chosen")), "Tuned, and in rule.toml"
    )
    printing.written(results)
