"""The commands, grouped by purpose.

Each calls the function of its name in `pipeline`, and gives the result to that in `printing`,
or in `one_screen`.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Command:
    """A command. Its `arguments` and `flags` are names from `flags.py`, separated by spaces."""

    name: str
    help: str
    arguments: str = ""
    flags: str = ""
    needs_out: bool = False
    # The help of any flag that means something else for this command.
    reworded: Mapping[str, str] = field(default_factory=dict)
    # What the help calls the value of such a flag.
    metavars: Mapping[str, str] = field(default_factory=dict)


_CHECKED = "strict config corrections set"
_SIMULATION = "last_tac set_tac years trials seed no_error gain strict out config set"
_MODELS_LAST_TAC = {"last_tac": "The TAC of the model's last year."}

PURPOSES = {
    "Get started": (
        Command(
            "demo",
            "Run a simulated fishery, then work the real 2021 TAC.",
            flags="out config set",
            reworded={"out": "The folder to write. Default: demo-run."},
        ),
        Command(
            "practice",
            "Write simulated databases in the department's layout, to practise on.",
            flags="out",
            reworded={"out": "The folder to write. Default: practice."},
        ),
        Command(
            "init",
            "Write a config with every setting explained, or a draft of a source's mapping.",
            "file",
            "source set",
        ),
    ),
    "This year's TAC": (
        Command(
            "check",
            "Show how a source is read, with its problems and findings.",
            "source",
            f"year rule published_surveys previous {_CHECKED}",
        ),
        Command(
            "extract",
            "Freeze a source as Parquet, to redo the advice later.",
            "source",
            f"out {_CHECKED}",
        ),
        Command(
            "run",
            "Go from logbooks and hauls to the TAC, its report and the working group's paper.\n\n"
            "CPUE is fitted to the end of YEAR - 2, and surveys are used to YEAR - 1.",
            "source",
            "year last_tac out rule published_surveys previous bounds tac_history model "
            f"{_CHECKED}",
            needs_out=True,
        ),
        Command(
            "tac",
            "Calculate the TAC from an input table, by a harvest rule.\n\n"
            "With --out, also write the worksheet, tac.json, the report and the working group's "
            "paper.",
            "omp_input",
            "year last_tac rule published_surveys out json what_if what_if_values shares bounds "
            "tac_history model gain last_catch paradoxus_share floor lobster_areas "
            "strict config set",
        ),
        Command(
            "rules",
            "List the built-in harvest rules, or print one as a file to copy and edit.",
            "rule_name",
            "out",
            reworded={"out": "With NAME: write the rule to this file, which must not exist yet."},
            metavars={"out": "FILE.toml"},
        ),
    ),
    "Question a run": (
        Command(
            "explain",
            "Say why a drag, a landing, or a company's or a vessel's trips were excluded.",
            "run_dir",
            "drag landing company vessel year out json config",
            reworded={
                "year": "With --company or --vessel: only this year's fishing.",
                "out": "With --company or --vessel: write a workbook to hand to the company.",
            },
            metavars={"out": "FILE.xlsx"},
        ),
        Command(
            "compare",
            "Show what differs between two runs or input tables, and why.\n\n"
            "Beside a table, both are worked under one year, last TAC and rule: by default the "
            "run's.",
            "old new",
            "year last_tac rule out config set",
            needs_out=True,
        ),
        Command(
            "sensitivity",
            "Rank each choice of method by its effect on the TAC.",
            "source",
            f"year last_tac out rule published_surveys against {_CHECKED}",
            needs_out=True,
        ),
    ),
    "One stage, for any fishery or survey": (
        Command(
            "clean",
            "Turn logbooks into vessel-days, with a fate for every drag.",
            "source",
            f"out {_CHECKED}",
            needs_out=True,
        ),
        Command(
            "cpue",
            "Clean, split the species, and standardise their CPUE.",
            "source",
            f"out {_CHECKED}",
            needs_out=True,
        ),
        Command(
            "survey",
            "Estimate survey biomass by swept area.",
            "source",
            f"out single_haul {_CHECKED}",
            needs_out=True,
        ),
        Command(
            "standardise",
            "Standardise the CPUE of any fishery's table.",
            "table",
            "catch effort year_column factors covariates splines interactions areas family power "
            "cluster delta_share bands hold out strict config set",
            needs_out=True,
        ),
    ),
    "Test a harvest rule": (
        Command(
            "assess",
            "Fit a stock model, and give its reference points.",
            "model",
            "deviations replay update catches retrospective strict out config set",
            needs_out=True,
        ),
        Command(
            "project",
            "Compare harvest rules on a stock model, by closed-loop simulation.",
            "model",
            f"rules {_SIMULATION}",
            needs_out=True,
            reworded=_MODELS_LAST_TAC,
        ),
        Command(
            "tune",
            "Tune one parameter of a harvest rule to one target.",
            "model",
            f"rule parameter between statistic point target {_SIMULATION}",
            needs_out=True,
            reworded=_MODELS_LAST_TAC,
        ),
    ),
}
