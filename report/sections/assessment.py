"""The section on a stock assessment."""

from collections.abc import Iterator

import polars as pl

from ...schemas.stage_result import Tables
from ..blocks import Block, Figure, Paragraph, Section, Table
from ..display import View, view
from .content import Content


def _status(reference_points: pl.DataFrame, trajectory: pl.DataFrame) -> View | None:
    last = trajectory.filter(pl.col("year") == pl.col("year").max())
    biomass = pl.col("spawning_t")
    status = reference_points.join(last, on=["scenario", "stock"], maintain_order="left")
    return view(
        status.with_columns(
            over_k=biomass / pl.col("k_t"),
            over_bmsy=biomass / pl.col("b_msy_t"),
            over_limit=biomass / pl.col("limit_spawning_t"),
        ),
        scenario="Scenario",
        stock=("Stock", "species"),
        k_t=("K (t)", ",.0f"),
        msy_t=("MSY (t)", ",.0f"),
        b_msy_t=("B at MSY (t)", ",.0f"),
        spawning_t=(f"B in {last['year'][0]} (t)", ",.0f"),
        over_k=("B / K", ".2f"),
        over_bmsy=("B / B at MSY", ".2f"),
        over_limit=("B / limit", ".2f"),
    )


def _update(series_update: pl.DataFrame) -> View | None:
    """Count the years that each series gained, lost and had revised, in the first scenario."""
    old, new = pl.col("previous_point"), pl.col("updated_point")
    points = series_update.unique(["series", "year"], keep="first", maintain_order=True)
    return view(
        points.group_by("series", maintain_order=True).agg(
            last_year=pl.col("year").filter(new.is_not_null()).max(),
            added=old.is_null().sum(),
            revised=(old != new).sum(),
            lost=new.is_null().sum(),
        ),
        series="Series",
        last_year=("Last year", "d"),
        added=("Years added", "d"),
        revised=("Years revised", "d"),
        lost=("Years lost", "d"),
    )


def _fits(assessment: pl.DataFrame) -> View | None:
    return view(
        assessment,
        scenario="Scenario",
        objective=("Objective", ".4f"),
        converged="Fit converged",
        replacement_yield_t=("Replacement yield (t)", ",.0f"),
        note="Note",
    )


def _retrospective(mohns_rho: pl.DataFrame) -> View | None:
    return view(
        mohns_rho,
        scenario="Scenario",
        stock=("Stock", "species"),
        peels=("Peels", "d"),
        mohns_rho=("Mohn's rho", "+.3f"),
        note="Note",
    )


def _series_errors(indices: pl.DataFrame) -> View | None:
    return view(
        indices.unique(["scenario", "series"], maintain_order=True),
        scenario="Scenario",
        series="Series",
        q=("q", ".4g"),
        sigma=("σ", ".3f"),
        rho=("ρ", ".2f"),
    )


def main_results(tables: Tables) -> Iterator[Block]:
    yield Table(_status(tables["reference_points"], tables["trajectory"]), "Reference points")
    yield Table(
        _fits(tables["assessment"]),
        "Each scenario",
        "The replacement yield is the constant TAC that leaves the exploitable biomass the same "
        "after ten years.",
    )
    if "series_update" in tables:
        yield Table(
            _update(tables["series_update"]),
            "The updated series",
            "Each CPUE series was replaced whole, and each survey year by year. "
            "series_update.csv has every point.",
        )
    yield Figure("assessment")
    if "mohns_rho" in tables:
        yield Table(
            _retrospective(tables["mohns_rho"]),
            "Retrospective pattern",
            "Mohn's rho is the mean relative difference between each peel's last spawning biomass "
            "and the whole fit's for that year. If it is positive, estimates have fallen as data "
            "were added.",
        )


def model_caveat(content: Content) -> Paragraph:
    return Paragraph(
        "This is a simpler model than the department's. Nothing is fitted to age or length data, "
        "so growth, mortality and selectivity are inputs. B is spawning biomass, K is its unfished "
        "level, and MSY is the maximum sustainable yield. "
        f"The limit is B in {content.settings['projection']['limit_year']}."
    )


def sections(content: Content) -> Iterator[Section]:
    tables = content.tables
    if "assessment" not in tables:
        return
    blocks = [model_caveat(content), *main_results(tables)]
    if "indices" in tables:
        errors = _series_errors(tables["indices"])
        blocks.append(Table(errors, "Each series' catchability and errors"))
    yield Section("assessment", "The stocks", blocks)
