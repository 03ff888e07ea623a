"""The report's tables of a stock assessment."""

from collections.abc import Iterator

import polars as pl

from ...schemas.stage_result import Tables
from .view import View, view


def views(tables: Tables) -> Iterator[tuple[str, View | None]]:
    if "assessment" not in tables:
        return
    fits = view(
        tables["assessment"],
        scenario="Scenario",
        objective=("Objective", ".4f"),
        converged="Converged",
        replacement_yield_t=("Replacement yield (t)", ",.0f"),
        note="Note",
    )
    yield "stock_fits", fits
    last = tables["trajectory"].filter(pl.col("year") == pl.col("year").max())
    status = tables["reference_points"].join(last, on=["scenario", "stock"], maintain_order="left")
    year, biomass = last["year"][0], pl.col("spawning_t")
    status = status.with_columns(
        over_k=biomass / pl.col("k_t"),
        over_bmsy=biomass / pl.col("b_msy_t"),
        over_limit=biomass / pl.col("limit_spawning_t"),
    )
    points = view(
        status,
        scenario="Scenario",
        stock=("Stock", "species"),
        k_t=("K (t)", ",.0f"),
        msy_t=("MSY (t)", ",.0f"),
        b_msy_t=("B at MSY (t)", ",.0f"),
        spawning_t=(f"B in {year} (t)", ",.0f"),
        over_k=("B / K", ".2f"),
        over_bmsy=("B / B at MSY", ".2f"),
        over_limit=("B / limit", ".2f"),
    )
    yield "stock_status", points
    if "indices" in tables:
        errors = view(
            tables["indices"].unique(["scenario", "series"], maintain_order=True),
            scenario="Scenario",
            series="Series",
            q=("q", ".4g"),
            sigma=("σ", ".3f"),
            rho=("ρ", ".2f"),
        )
        yield "series_errors", errors
