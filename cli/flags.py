"""Every argument and flag of the command line, each written once.

The table does not import the settings, which would make `hakeomp --help` four times slower.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal, NamedTuple

import typer


class Flag(NamedTuple):
    """A flag, or an argument that is given by position.

    Its value is passed as the Python keyword of the flag's name. If the command's function has no
    such keyword, `setting` is the dotted name of the setting that takes the value.
    """

    kind: Any
    metavar: str | None
    help: str
    setting: str | None = None
    # Turns the text that was typed into the value.
    parse: Callable[[Any], Any] | None = None
    # How the flag is typed, if that is not its name.
    spelling: str | None = None
    # An argument whose default is `...` must be given.
    default: Any = None


def _items(text: str) -> list[str]:
    return [item.strip() for item in text.split(",") if item.strip()]


def _pairs(given: str | list[str]) -> dict[str, str]:
    text = given if isinstance(given, str) else ",".join(given)
    if not all("=" in item for item in _items(text)):
        raise typer.BadParameter(f"{text} must be NAME=VALUE, or several joined by commas")
    parts = (item.partition("=") for item in _items(text))
    return {name.strip(): value.strip() for name, _, value in parts}


ARGUMENTS = {
    "source": Flag(
        str, "SOURCE", "A folder of tables, a workbook, a database URL, or a run folder."
    ),
    "model": Flag(
        str, "MODEL", "A stock model: a folder of tables, a workbook, or a database URL."
    ),
    "omp_input": Flag(str, "OMP_INPUT", "A table of the series by year."),
    "table": Flag(str, "TABLE", "A file or database URL with one row per record."),
    "file": Flag(Path, "FILE", "The file to write.", default=Path("hakeomp.toml")),
    "rule_name": Flag(str, "NAME", "A built-in rule, such as omp-2018, or a run folder."),
    "run_dir": Flag(str, "RUN_DIR", "A folder from run, cpue or clean.", default=...),
    "old": Flag(
        str, "OLD_RUN_DIR", "The earlier run, an OMP input table, or `published`.", default=...
    ),
    "new": Flag(str, "NEW_RUN_DIR", "The later run, or the like.", default=...),
}

FLAGS = {
    # Most commands
    "out": Flag(Path, "DIR", "The folder to write."),
    "config": Flag(Path, "FILE", "A TOML file of settings; `hakeomp init` writes one."),
    "set": Flag(
        list[str], "NAME=VALUE", "Change one setting, such as report=false. Can be repeated."
    ),
    "strict": Flag(
        bool,
        None,
        "Exit with 2 on any finding that is not accepted, or on none. By default, only an "
        "error that reaches the result does so.",
        "strict",
        spelling="--strict/--no-strict",
    ),
    "json": Flag(bool, None, "Print JSON.", "print_json"),
    # Logbooks and surveys
    "source": Flag(
        str, "SOURCE", "Draft the mapping of this database, folder or workbook.", spelling="--from"
    ),
    "corrections": Flag(Path, "FILE", "A table of corrections to apply first.", "corrections"),
    "previous": Flag(Path, "RUN_DIR", "Last year's accepted run, to compare the data with."),
    "single_haul": Flag(
        Literal["empty", "zero", "pooled"],
        None,
        "The variance of a stratum with one haul. Default: empty.",
    ),
    "drag": Flag(str, "ID", "The drag to explain."),
    "landing": Flag(str, "ID", "The landing to explain."),
    "company": Flag(str, "CODE", "The company whose exclusions to list."),
    "vessel": Flag(str, "CODE", "The vessel whose exclusions to list."),
    "against": Flag(
        str,
        "TABLE",
        "Rank the variants by how closely they reproduce this table's CPUE. Or `published`.",
    ),
    # The TAC
    "year": Flag(int, None, "The year that the TAC is for."),
    "last_tac": Flag(float, "TONNES", "The TAC of the year before."),
    "rule": Flag(
        str,
        "NAME|FILE",
        "A rule from `hakeomp rules`, or a TOML file. Default: the one adopted for the year.",
    ),
    "published_surveys": Flag(
        bool, None, "Add the published estimates of surveys that the source lacks."
    ),
    "what_if": Flag(
        str, "SERIES[@YEAR]", "Vary a series' next point, and show where each limit binds."
    ),
    "what_if_values": Flag(str, "A,B,C", "The values to try.", parse=_items),
    "shares": Flag(
        Path, "FILE", "A run's capensis_share.csv, to check against the bounds.", "tac.shares"
    ),
    "bounds": Flag(Path, "FILE", "Projected ranges, to replace Tables E1 and E2.", "tac.bounds"),
    "tac_history": Flag(
        Path, "FILE", "Each year's TAC and catch, for the yearly checklist.", "tac.history"
    ),
    "model": Flag(Path, "MODEL", "A fitted stock model, for the yearly checklist.", "tac.model"),
    "gain": Flag(float, "LAMBDA", "Slope rules: the gain.", "tac.gain"),
    "last_catch": Flag(
        str,
        "SPECIES=T,...",
        "Slope rules: last year's catch of each species.",
        "tac.last_catch_t",
        parse=_pairs,
    ),
    "paradoxus_share": Flag(
        float,
        "SHARE",
        "Slope rules: or the share of M. paradoxus in the last TAC.",
        "tac.paradoxus_share",
    ),
    "floor": Flag(
        float, "TONNES", "Rock lobster: the TAC that the rule may not fall below.", "tac.floor_t"
    ),
    "lobster_areas": Flag(
        Path, "FILE", "Rock lobster: F and biomass by area, to split the TAC.", "tac.lobster_areas"
    ),
    # Any fishery's CPUE
    "catch": Flag(str, "COL", "The column of catch."),
    "effort": Flag(str, "COL", "The column of effort. Leave it out if --catch is CPUE."),
    "year_column": Flag(str, "COL", "The column of years, dates, or seasons like 2018/19."),
    "factors": Flag(str, "A,B", "Columns to fit as factors.", parse=_items),
    "covariates": Flag(str, "X,Y", "Columns to fit as straight lines.", parse=_items),
    "splines": Flag(
        str, "X=DF", "Fit a column as a natural cubic spline, such as depth=6.", parse=_pairs
    ),
    "interactions": Flag(
        str,
        "A:B,C:D",
        "Pairs of columns, or none. Default: the year with the areas' factors.",
        parse=_items,
    ),
    "areas": Flag(Path, "FILE", "The strata: their factors, and area_km2, area_nm2 or weight."),
    "family": Flag(
        str,
        "NAME",
        "lognormal, gamma, tweedie or poisson. Default: lognormal, or tweedie if a catch is 0.",
    ),
    "power": Flag(float, "P", "The Tweedie's variance power, from 1 to 2. Default: 1.5."),
    "cluster": Flag(
        str, "COL", "Cluster se_log by this column, or none. Default: whichever makes it largest."
    ),
    "delta_share": Flag(float, "SHARE", "Fit the log of CPUE plus this share of its mean."),
    "bands": Flag(str, "A=WIDTH", "Cut a numeric factor into bands of this width.", parse=_pairs),
    "hold": Flag(
        str, "A=LEVEL", "Hold a factor at this level, and not at its median effect.", parse=_pairs
    ),
    # The stock model
    "deviations": Flag(
        str,
        "FIRST-LAST|none",
        "The years whose recruitment is estimated. A fitted model remembers them.",
    ),
    "replay": Flag(bool, None, "Take K and the deviations as given."),
    "update": Flag(
        Path, "RUN_DIR|FILE", "A run or an OMP input table, whose series update the model's."
    ),
    "catches": Flag(Path, "FILE", "A table of catches to add to the model's."),
    "retrospective": Flag(int, "N", "Also fit without the last 1 to N years, and give Mohn's rho."),
    # Projections
    "rules": Flag(
        str,
        "A,B",
        "Rules from `hakeomp rules`, constant:TONNES, or TOML files. Default: the adopted one.",
        parse=_items,
    ),
    "set_tac": Flag(
        list[str], "YEAR=T,...", "TACs that replace the rule's. Can be repeated.", parse=_pairs
    ),
    "years": Flag(int, "N", "How many years to project. Default: 25."),
    "trials": Flag(int, "N", "Trials for each scenario. Default: 100."),
    "seed": Flag(int, "N", "The seed of the random numbers. Default: 1."),
    "no_error": Flag(bool, None, "Run one trial of each scenario, with nothing random."),
    "parameter": Flag(str, "NAME", "The rule's parameter to vary, such as b_scale or j0.capensis."),
    "between": Flag(str, "LOW,HIGH", "The range to search.", parse=_items),
    "statistic": Flag(str, "NAME", "A statistic of performance.csv."),
    "point": Flag(str, "median|mean|p5|p95", "Which point of it to tune. Default: median."),
    "target": Flag(float, "VALUE", "What that point must be."),
}
