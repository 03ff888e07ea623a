"""Which survey estimates enter the OMP, and the factor for each one's vessel and gear."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from difflib import get_close_matches
from typing import NamedTuple

import polars as pl

from ..schemas.diagnostics import warning
from ..schemas.errors import EXAMPLES, Problem, refuse_any
from ..schemas.models import empty, published_table, row_problem, validated
from ..schemas.settings.survey import Survey
from ..schemas.stage_result import StageResult
from ..schemas.tables import TABLES
from ..schemas.vocabulary import SPECIES


class Cell(NamedTuple):
    """A place in the OMP input, which one survey fills."""

    year: int
    coast: str | None
    season: str | None


class Estimate(NamedTuple):
    """One survey's estimate of one species. `origin` is hauls, survey_estimates or published."""

    origin: str
    species: str
    year: int
    biomass_t: float | None
    se_t: float | None = None
    coast: str | None = None
    season: str | None = None
    survey_id: str | None = None
    vessel: str | None = None
    gear: str | None = None
    usable: bool | None = None
    complete: bool = True

    @property
    def cell(self) -> Cell:
        return Cell(self.year, self.coast, self.season)

    @property
    def name(self) -> str:
        return self.survey_id or " ".join(map(str, self.cell))


@dataclass(frozen=True, kw_only=True)
class Calibration(StageResult):
    """Every estimate of the two hakes, with its calibration factor or the reason it is not used."""

    survey_calibration: pl.DataFrame
    # The species in the source that are not hakes of the OMP.
    other_species: tuple[str, ...]


def _estimates(frame: pl.DataFrame, origin: str) -> list[Estimate]:
    rows = frame.select(name for name in Estimate._fields if name in frame.columns)
    return [Estimate(origin, **row) for row in rows.iter_rows(named=True)]


def plain_name(vessel: str) -> str:
    """Return a vessel's name without its case, spaces and punctuation."""
    return re.sub(r"\W+", "", vessel.casefold())


def among(vessel: str | None, names: Iterable[str]) -> bool:
    return vessel is not None and plain_name(vessel) in map(plain_name, names)


def _left_out(estimate: Estimate, settings: Survey) -> str | None:
    """Return the reason that the harvest rule does not use an estimate, or None if it does."""
    if estimate.usable is False:
        return "marked unusable"
    if not estimate.complete:
        return "incomplete: a stratum has no haul"
    if estimate.year < settings.first_year:
        return f"before {settings.first_year}"
    if among(estimate.vessel, settings.left_out_vessels):
        return f"vessel {estimate.vessel} is not calibrated"
    if estimate.coast and estimate.season not in (None, settings.season(estimate.coast)):
        return f"not the {estimate.coast} coast's {settings.season(estimate.coast)} survey"
    return None


def _fault(estimate: Estimate, settings: Survey) -> Problem | None:
    """Return what keeps a survey that is wanted from being calibrated, if anything does."""
    table = "surveys" if estimate.origin == "hauls" else "survey_estimates"
    for column in ("coast", "season", "vessel", "gear"):
        if getattr(estimate, column) is None:
            return Problem(table, column, "missing, and the OMP input needs it")
    industry = among(estimate.vessel, settings.industry_vessels)
    if not industry and not among(estimate.vessel, settings.research_vessels):
        lists = "survey.research_vessels, survey.industry_vessels or survey.left_out_vessels"
        return Problem(table, "vessel", f"unknown vessel {estimate.vessel}; add it to {lists}")
    if estimate.gear not in ("old", "new"):
        cause = f"unknown gear {estimate.gear}; it must be old or new"
        return Problem(
            table, "gear", cause, remedy=f"Give its meaning in tables.{table}.values.gear"
        )
    if industry and estimate.gear == "old":
        return Problem(table, "gear", "there is no factor for an industry vessel with the old gear")
    return None


def _factor(estimate: Estimate, settings: Survey) -> float:
    """Return the factor that brings an estimate to the standard of the Africana's new gear."""
    if among(estimate.vessel, settings.industry_vessels):
        return settings.industry_factor if estimate.year >= settings.industry_from_year else 1.0
    return 1 / getattr(settings, f"{estimate.species}_old_gear") if estimate.gear == "old" else 1.0


def _problems(used: list[Estimate], settings: Survey) -> Iterator[Problem]:
    faults: dict[Problem, set[str]] = {}
    rivals: dict[tuple[Cell, str], list[str]] = {}
    for estimate in used:
        if fault := _fault(estimate, settings):
            faults.setdefault(fault, set()).add(estimate.name)
        else:
            name = estimate.name if estimate.origin == "hauls" else "a row of survey_estimates"
            rivals.setdefault((estimate.cell, estimate.species), []).append(name)
    for fault, names in faults.items():
        yield replace(fault, rows=len(names), examples=tuple(sorted(names)[:EXAMPLES]))
    clashes = {cell: names for (cell, _), names in rivals.items() if len(names) > 1}
    for (year, coast, season), names in clashes.items():
        cause = f"two usable surveys for {coast} {season} {year}; mark all but one unusable"
        yield Problem("surveys", "usable", cause, len(names), tuple(names))


def _misspelt_hakes(tables: dict[str, pl.DataFrame]) -> Iterator[Problem]:
    """Refuse a hake under a similar name, whose hauls would seem to have caught none."""
    for name in sorted(tables.keys() & {"haul_catch", "survey_estimates"}):
        for species in sorted(set(tables[name]["species"].unique()) - set(SPECIES)):
            if near := get_close_matches(
                re.sub(r"^(merluccius|m)\b\W*|^m_", "", species), SPECIES, cutoff=0.8
            ):
                cause = (
                    f"{species} looks like {near[0]}; correct it, or map it in "
                    f"tables.{name}.values.species"
                )
                yield from row_problem(
                    TABLES[name], tables[name], pl.col("species") == species, "species", cause
                )


def _published(own: list[Estimate], tables: dict[str, pl.DataFrame]) -> list[Estimate]:
    """Return the published estimates that the source lacks, or lists without any haul."""
    sailed = set(map(str, tables["hauls"]["survey_id"].unique())) if "hauls" in tables else set()
    unusable = {estimate.cell for estimate in own if estimate.usable is False}
    held = {
        (estimate.cell, estimate.species)
        for estimate in own
        if estimate.origin != "hauls" or estimate.survey_id in sailed
    }
    return [
        estimate
        for estimate in _estimates(published_table("table_c3_c4_survey_estimates"), "published")
        if estimate.cell not in unusable and (estimate.cell, estimate.species) not in held
    ]


def _all_estimates(
    tables: dict[str, pl.DataFrame], index: pl.DataFrame | None, published: bool
) -> list[Estimate]:
    """List the estimates from hauls, from `survey_estimates` and, if wanted, the published ones."""
    own = []
    if index is not None:
        described = index.join(tables["surveys"].drop("year"), on="survey_id")
        own += _estimates(described.cast({"survey_id": pl.String}), "hauls")
    if "survey_estimates" in tables:
        own += _estimates(tables["survey_estimates"], "survey_estimates")
    return own + _published(own, tables) if published else own


def left_out_as_incomplete(
    tables: dict[str, pl.DataFrame], index: pl.DataFrame, published: bool, settings: Survey
) -> set[str]:
    """Return the ids of the incomplete hake surveys for which no tabulated estimate stands in."""
    estimates = _all_estimates(tables, index.filter(pl.col("species").is_in(SPECIES)), published)
    replaced = {
        estimate.cell
        for estimate in estimates
        if estimate.origin != "hauls"
        and estimate.species in SPECIES
        and _left_out(estimate, settings) is None
    }
    return {each.name for each in estimates if not each.complete and each.cell not in replaced}


def _calibration_table(estimates: list[Estimate], settings: Survey) -> pl.DataFrame:
    rows = []
    for estimate in estimates:
        reason = _left_out(estimate, settings)
        factor = None if reason else _factor(estimate, settings)
        rows.append(estimate._asdict() | {"reason": reason, "used": not reason, "factor": factor})
    frame = pl.DataFrame(rows, schema=empty("survey_calibration").schema)
    order = ("species", *Cell._fields, "origin", "survey_id")
    return validated("survey_calibration", frame.sort(order))


def calibrate(
    tables: dict[str, pl.DataFrame],
    index: pl.DataFrame | None,
    published: bool,
    settings: Survey,
    tac_year: int | None = None,
) -> Calibration:
    """Choose and calibrate the surveys before `tac_year` for the harvest rule's input table.

    `index` holds the estimates from hauls. With `published`, the estimates of Tables C3 and C4
    stand in for surveys that the source lacks.
    """
    refuse_any(_misspelt_hakes(tables))
    estimates, warnings = _all_estimates(tables, index, published), []
    if others := sorted({estimate.species for estimate in estimates} - set(SPECIES)):
        template = "The OMP reads paradoxus and capensis, and not {species}."
        warnings.append(warning("other_species", template, species=others))
    estimates = [
        estimate
        for estimate in estimates
        if estimate.species in SPECIES and (tac_year is None or estimate.year < tac_year)
    ]
    used = [estimate for estimate in estimates if _left_out(estimate, settings) is None]
    refuse_any(_problems(used, settings))
    if added := {estimate.cell for estimate in used if estimate.origin == "published"}:
        template = "Published estimates stand in for {surveys} surveys that the source lacks."
        warnings.append(warning("published_surveys", template, surveys=len(added)))
    return Calibration(
        survey_calibration=_calibration_table(estimates, settings),
        other_species=tuple(others),
        diagnostics=tuple(warnings),
    )
