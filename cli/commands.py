"""The commands. Each hands its arguments to the function of its name in `pipeline`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from .. import pipeline
from . import printing
from .options import (
    ConfigFile,
    Corrections,
    Json,
    LastTac,
    Out,
    Published,
    Rule,
    Set,
    Source,
    Year,
    items,
    option,
    pairs,
    settings,
)

app = typer.Typer(
    help=(
        "From trawl logbooks and survey hauls to the South African hake TAC.\n\nStart with "
        "`hakeomp demo`. Bad input exits with 2, and says what is wrong."
    ),
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(version("hakeomp"))
        raise typer.Exit


@app.callback()
def _top(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


@app.command()
def demo(
    out: Annotated[Path | None, option("DIR", "The folder to write. Default: demo-run.")] = None,
    config: ConfigFile = None,
    set_: Set = None,
) -> None:
    """Run a simulated fishery, then work the real 2021 TAC."""
    simulated, published = pipeline.demo(config=settings(config, set_, out=out))
    printing.written(simulated)
    assert simulated.advice is not None
    print(
        "\nPART 1: SIMULATED DATA. This is not the real "
        f"fishery.\n\n{simulated.advice.worksheet()}\n"
    )
    print(f"\nPART 2: REAL DATA. The published series for the 2021 TAC.\n\n{published.worksheet()}")


@app.command()
def init(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The file to write.")] = Path(
        "hakeomp.toml"
    ),
) -> None:
    """Write a config with every setting explained."""
    print(f"Wrote {pipeline.init(file)}")


@app.command()
def check(
    source: Source = None,
    config: ConfigFile = None,
    corrections: Corrections = None,
    set_: Set = None,
) -> None:
    """List every problem in a source, and write nothing."""
    results = pipeline.check(source, config=settings(config, set_, corrections=corrections))
    printing.table(results["inputs"])
    printing.table(results["audit_corrections"], "Corrections applied")
    if "audit_values" in results.tables:
        counts = (
            results["audit_values"]
            .drop("year")
            .group_by("column", "reason")
            .sum()
            .sort("column", "reason")
        )
        printing.table(counts, "Values in drags that count as not recorded")
    print("\nNo problems found.")


@app.command()
def extract(
    source: Source = None,
    out: Out = None,
    config: ConfigFile = None,
    corrections: Corrections = None,
    set_: Set = None,
) -> None:
    """Freeze a source as Parquet, to redo the advice later."""
    results = pipeline.extract(
        source, config=settings(config, set_, out=out, corrections=corrections)
    )
    printing.table(results["inputs"])
    printing.written(results)


@app.command()
def run(
    source: Source = None,
    year: Year = None,
    last_tac: LastTac = None,
    out: Out = None,
    rule: Rule = None,
    published_surveys: Published = None,
    config: ConfigFile = None,
    corrections: Corrections = None,
    set_: Set = None,
) -> None:
    """Go from logbooks and hauls to the TAC and its report.

    CPUE is fitted to the end of YEAR - 2, and surveys are used to YEAR - 1.
    """
    flags = {
        "year": year,
        "last_tac": last_tac,
        "rule": rule,
        "published_surveys": published_surveys,
    }
    results = pipeline.run(
        source,
        config=settings(config, set_, needs_out=True, out=out, corrections=corrections, **flags),
    )
    printing.written(results)
    assert results.advice is not None
    print(f"\n{results.advice.worksheet()}")


@app.command()
def clean(
    source: Source = None,
    out: Out = None,
    config: ConfigFile = None,
    corrections: Corrections = None,
    set_: Set = None,
) -> None:
    """Turn logbooks into vessel-days, with a fate for every drag."""
    results = pipeline.clean(
        source, config=settings(config, set_, needs_out=True, out=out, corrections=corrections)
    )
    printing.ledger(results)
    printing.written(results)


@app.command()
def cpue(
    source: Source = None,
    out: Out = None,
    config: ConfigFile = None,
    corrections: Corrections = None,
    set_: Set = None,
) -> None:
    """Clean, split the species, and standardise their CPUE."""
    results = pipeline.cpue(
        source, config=settings(config, set_, needs_out=True, out=out, corrections=corrections)
    )
    printing.table(
        results["series"].pivot("series", index="year", values="value").sort("year"),
        "Standardised CPUE (kg/min)",
    )
    printing.written(results)


@app.command()
def survey(
    source: Source = None,
    out: Out = None,
    single_haul: Annotated[
        Literal["empty", "zero", "pooled"] | None,
        typer.Option(help="The variance of a stratum with one haul. Default: empty."),
    ] = None,
    config: ConfigFile = None,
    corrections: Corrections = None,
    set_: Set = None,
) -> None:
    """Estimate survey biomass by swept area."""
    results = pipeline.survey(
        source,
        single_haul=single_haul,
        config=settings(config, set_, needs_out=True, out=out, corrections=corrections),
    )
    printing.table(results["survey_index"].drop("note"))
    printing.written(results)


@app.command()
def tac(
    omp_input: Annotated[
        Path | None,
        typer.Argument(
            metavar="OMP_INPUT", help="A table of the series by year.", show_default=False
        ),
    ] = None,
    year: Year = None,
    last_tac: LastTac = None,
    rule: Rule = None,
    published_surveys: Published = None,
    json: Json = None,
    what_if: Annotated[
        str | None,
        option("SERIES[@YEAR]", "Vary a series' next point, and show where each limit binds."),
    ] = None,
    what_if_values: Annotated[str | None, option("A,B,C", "The values to try.")] = None,
    shares: Annotated[
        Path | None, option("FILE", "A run's capensis_share.csv, to check against the bounds.")
    ] = None,
    bounds: Annotated[
        Path | None, option("FILE", "Projected ranges, to replace Tables E1 and E2.")
    ] = None,
    gain: Annotated[float | None, option("LAMBDA", "Slope rules: the gain.")] = None,
    last_catch: Annotated[
        str | None, option("SPECIES=T,...", "Slope rules: last year's catch of each species.")
    ] = None,
    paradoxus_share: Annotated[
        float | None, option("SHARE", "Slope rules: or the share of M. paradoxus in the last TAC.")
    ] = None,
    floor: Annotated[
        float | None, option("TONNES", "Rock lobster: the TAC that the rule may not fall below.")
    ] = None,
    lobster_areas: Annotated[
        Path | None, option("FILE", "Rock lobster: F and biomass by area, to split the TAC.")
    ] = None,
    config: ConfigFile = None,
    set_: Set = None,
) -> None:
    """Work the TAC from an input table, by a harvest rule."""
    extras = {
        "what_if": what_if,
        "what_if_values": items(what_if_values),
        "shares": shares,
        "bounds": bounds,
        "gain": gain,
        "last_catch_t": pairs(last_catch),
        "paradoxus_share": paradoxus_share,
        "floor_t": floor,
        "lobster_areas": lobster_areas,
    }
    chosen = settings(config, set_, print_json=json, tac=extras)
    advice = pipeline.tac(
        omp_input,
        year=year,
        last_tac=last_tac,
        rule=rule,
        published_surveys=published_surveys,
        config=chosen,
    )
    if chosen.print_json:
        printing.as_json(advice.to_dict())
    else:
        print(advice.worksheet())


@app.command()
def rules() -> None:
    """List the built-in harvest rules."""
    printing.table(pipeline.rules())


@app.command()
def explain(
    run_dir: Annotated[
        Path, typer.Argument(metavar="RUN_DIR", help="A folder from run, cpue or clean.")
    ],
    drag: Annotated[str | None, option("ID", "The drag to explain.")] = None,
    landing: Annotated[str | None, option("ID", "The landing to explain.")] = None,
    json: Json = None,
    config: ConfigFile = None,
) -> None:
    """Say why a drag or a landing was kept or excluded."""
    told = pipeline.explain(run_dir, drag=drag, landing=landing)
    (printing.as_json if settings(config, None, print_json=json).print_json else printing.story)(
        told
    )


@app.command()
def compare(
    old: Annotated[Path, typer.Argument(metavar="OLD_RUN_DIR", help="The earlier run.")],
    new: Annotated[Path, typer.Argument(metavar="NEW_RUN_DIR", help="The later run.")],
    out: Out = None,
    config: ConfigFile = None,
    set_: Set = None,
) -> None:
    """Show what changed between two runs, and why."""
    results = pipeline.compare(old, new, config=settings(config, set_, needs_out=True, out=out))
    printing.comparison(results)
    printing.written(results)


@app.command()
def sensitivity(
    source: Source = None,
    year: Year = None,
    last_tac: LastTac = None,
    out: Out = None,
    rule: Rule = None,
    published_surveys: Published = None,
    config: ConfigFile = None,
    corrections: Corrections = None,
    set_: Set = None,
) -> None:
    """Rank each choice of method by its effect on the TAC."""
    flags = {
        "year": year,
        "last_tac": last_tac,
        "rule": rule,
        "published_surveys": published_surveys,
    }
    results = pipeline.sensitivity(
        source,
        config=settings(config, set_, needs_out=True, out=out, corrections=corrections, **flags),
    )
    computed = results["sensitivity"].drop_nulls("tac_t")
    printing.table(computed.drop("note", "tac_change"))
    printing.table(results["sensitivity"].drop_nulls("note").select("variant", "note"), "Notes")
    printing.written(results)


@app.command()
def standardise(
    table: Annotated[
        Path | None,
        typer.Argument(metavar="TABLE", help="A file with one row per record.", show_default=False),
    ] = None,
    catch: Annotated[str | None, option("COL", "The column of catch.")] = None,
    effort: Annotated[str | None, option("COL", "The column of effort.")] = None,
    year_column: Annotated[str | None, option("COL", "The column of years.")] = None,
    factors: Annotated[str | None, option("A,B", "Columns to fit as factors.")] = None,
    covariates: Annotated[str | None, option("X,Y", "Columns to fit as straight lines.")] = None,
    interactions: Annotated[
        str | None, option("A:B,C:D", "Pairs of those columns, or of one and the year.")
    ] = None,
    areas: Annotated[
        Path | None, option("FILE", "The strata: their factors, and area_km2, area_nm2 or weight.")
    ] = None,
    delta_share: Annotated[
        float | None,
        option("SHARE", "The constant added to CPUE, as a share of its mean. Default: 0.1."),
    ] = None,
    bands: Annotated[
        str | None, option("A=WIDTH", "Cut a numeric factor into bands of this width.")
    ] = None,
    hold: Annotated[
        str | None, option("A=LEVEL", "Hold a factor at this level, and not at its median effect.")
    ] = None,
    out: Out = None,
    config: ConfigFile = None,
    set_: Set = None,
) -> None:
    """Standardise the CPUE of any fishery's table."""
    results = pipeline.standardise(
        table,
        catch=catch,
        effort=effort,
        year_column=year_column,
        factors=items(factors),
        covariates=items(covariates),
        interactions=items(interactions),
        areas=areas,
        delta_share=delta_share,
        config=settings(
            config,
            set_,
            needs_out=True,
            out=out,
            standardise={"bands": pairs(bands), "hold": pairs(hold)},
        ),
    )
    printing.table(results["cpue_index"].drop("note"))
    printing.table(results["fit_summary"].drop("species"), "The fit")
    printing.written(results)
