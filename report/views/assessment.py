"""The tables of a stock assessment, as the report and the terminal show them."""

from collections.abc import Iterator

import polars as pl

from ...schemas.display import View, view
from ...schemas.stage_result import Tables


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


def views(tables: Tables) -> Iterator[tuple[str, View | None]]:
    """Yield each of the assessment's views, under the name that the template uses."""
    if "assessment" not in tables:
        return
    fits = view(
        tables["assessment"],
        scenario="Scenario",
        objective=("Objective", ".4f"),
        converged="Fit converged",
        replacement_yield_t=("Replacement yield (t)", ",.0f"),
        note="Note",
    )
    yield "stock_fits", fits
    yield "stock_status", _status(tables["reference_points"], tables["trajectory"])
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
    if "series_update" in tables:
        yield "series_update", _update(tables["series_update"])
    if "mohns_rho" in tables:
        rho = view(
            tables["mohns_rho"],
            scenario="Scenario",
            stock=("Stock", "species"),
            peels=("Peels", "d"),
            mohns_rho=("Mohn's rho", "+.3f"),
            note="Note",
        )
        yield "mohns_rho", rho
