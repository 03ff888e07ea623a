"""The yearly run, and its stages as commands of their own."""

from pathlib import Path
from typing import Literal

from ..etl.dataset import Dataset
from ..etl.sources import Source
from ..schemas import Config
from ..schemas.errors import refusal
from ..schemas.rules import LobsterRule, Rule, load_rule
from .configuration import ConfigLike, required, resolve
from .folders import staged
from .intake import EVERYTHING, chosen_source, take_in
from .results import Results, Work
from .stages import execute

# A year's logbooks are complete only in the next, so they reach the TAC of the year after that.
CPUE_LAG = 2


def for_year(config: Config) -> tuple[Config, Rule]:
    """The config of a whole run, with its last data year, and its harvest rule."""
    last_data_year = required(config.year, "year") - CPUE_LAG
    required(config.last_tac, "last_tac")
    if config.cleaning.last_data_year not in (None, last_data_year):
        cause = f"must be {last_data_year} for the TAC of {config.year}; leave it out"
        raise refusal("config", "cleaning.last_data_year", cause)
    if isinstance(rule := load_rule(config.rule), LobsterRule):
        raise refusal(
            "config", "rule", f"{rule.name} is for rock lobster; use it with `hakeomp tac`"
        )
    return resolve(config, cleaning={"last_data_year": last_data_year}), rule


def take_in_for_run(source: Source, config: Config, work: Work) -> Dataset:
    needed = ("logbooks",) if config.published_surveys else EVERYTHING
    return take_in(source, config, work, EVERYTHING, needed, for_omp=True)


def _stage(command: str, source: Source | None, config: Config, part: str, needed: str) -> Results:
    source, work = chosen_source(source, config), Work()
    with staged(config.out, command, [source]) as folder:
        data = take_in(source, config, work, [part], [needed])
        execute(command, data, config, work, folder)
    return work.results(config.out)


def clean(
    source: Source | None = None, *, out: str | Path | None = None, config: ConfigLike = None
) -> Results:
    """Logbooks to `drag_fates`, `days` and `audit`. Nothing is written unless there is an `out`."""
    return _stage("clean", source, resolve(config, out=out), "logbooks", "logbooks")


def cpue(
    source: Source | None = None, *, out: str | Path | None = None, config: ConfigLike = None
) -> Results:
    """As `clean`, and then the standardised `cpue_index` with its diagnostics."""
    return _stage("cpue", source, resolve(config, out=out), "logbooks", "logbooks")


def survey(
    source: Source | None = None,
    *,
    out: str | Path | None = None,
    single_haul: Literal["empty", "zero", "pooled"] | None = None,
    config: ConfigLike = None,
) -> Results:
    """Survey hauls to `survey_strata` and `survey_index`."""
    settings = resolve(config, out=out, survey={"single_haul": single_haul})
    return _stage("survey", source, settings, "surveys", "hauls")


def run(
    source: Source | None = None,
    *,
    year: int | None = None,
    last_tac: float | None = None,
    out: str | Path | None = None,
    rule: str | Path | None = None,
    published_surveys: bool | None = None,
    config: ConfigLike = None,
) -> Results:
    """Everything, from logbooks and hauls to the TAC for `year`, which is in `advice`."""
    settings, harvest_rule = for_year(
        resolve(
            config,
            year=year,
            last_tac=last_tac,
            out=out,
            rule=rule and str(rule),
            published_surveys=published_surveys,
        )
    )
    source, work = chosen_source(source, settings), Work()
    with staged(settings.out, "run", [source]) as folder:
        execute(
            "run", take_in_for_run(source, settings, work), settings, work, folder, harvest_rule
        )
    return work.results(settings.out)
