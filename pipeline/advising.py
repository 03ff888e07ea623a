"""The TAC from an input table."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import polars as pl

from ..etl.files import read_table
from ..omp import Advice
from ..omp.harvest import Evidence, advise
from ..omp.input_table import with_published_surveys
from ..omp.lobster import cpue_weights
from ..schemas import Config
from ..schemas.rules import LobsterRule, built_in_rules, load_rule
from ..schemas.tables import TABLES
from ..surveys.calibration import calibrate
from .configuration import ConfigLike, required, resolve
from .results import Work


def read_evidence(config: Config, warnings: list[str]) -> Evidence:
    files = {
        "capensis_share": config.tac.shares,
        "bounds": config.tac.bounds,
        "lobster_areas": config.tac.lobster_areas,
    }
    return Evidence(
        *(
            file and read_table(TABLES[name], file, config.reading, warnings)
            for name, file in files.items()
        )
    )


def tac(
    omp_input: str | Path | pl.DataFrame | None = None,
    *,
    year: int | None = None,
    last_tac: float | None = None,
    rule: str | Path | None = None,
    published_surveys: bool | None = None,
    what_if: str | None = None,
    what_if_values: Sequence[float] | None = None,
    config: ConfigLike = None,
) -> Advice:
    """Apply a harvest rule to an input table, for the TAC of `year`. `last_tac` is in tonnes."""
    settings = resolve(
        config,
        year=year,
        last_tac=last_tac,
        rule=rule and str(rule),
        published_surveys=published_surveys,
        tac={"what_if": what_if, "what_if_values": what_if_values},
    )
    year_, last_tac_ = required(settings.year, "year"), required(settings.last_tac, "last_tac")
    harvest_rule = load_rule(settings.rule)
    name = "lobster_input" if isinstance(harvest_rule, LobsterRule) else "omp_input"
    source = required(settings.source, "source") if omp_input is None else omp_input
    warnings: list[str] = []
    table = read_table(TABLES[name], source, settings.reading, warnings, settings.tables.get(name))
    if settings.published_surveys and name == "omp_input":
        table, added = with_published_surveys(table, calibrate({}, None, True, settings.survey)[0])
        warnings += [f"Published estimates fill {added} empty survey cells of the table."] * bool(
            added
        )
    advice = advise(
        harvest_rule, table, year_, last_tac_, settings.tac, read_evidence(settings, warnings)
    )
    advice = replace(advice, warnings=(*warnings, *advice.warnings))
    Work().warn(advice.warnings)
    return advice


def rules() -> pl.DataFrame:
    """The built-in harvest rules: each one's name, kind, and the years that it was adopted for."""
    loaded = map(load_rule, built_in_rules())
    rows = [
        (rule.name, rule.kind, "{} to {}".format(*rule.adopted) if rule.adopted else "candidate")
        for rule in loaded
    ]
    return pl.DataFrame(rows, ["rule", "kind", "adopted"], orient="row")


def lobster_weights(
    catchability: Mapping[str, float], biomass_t: Mapping[str, float]
) -> dict[str, float]:
    """The `area_weights` of a rock lobster rule, from each area's q and exploitable biomass."""
    return cpue_weights(catchability, biomass_t)
