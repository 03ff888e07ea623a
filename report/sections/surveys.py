"""The section on the survey estimates, and on what was left out of them."""

from collections.abc import Iterator

import polars as pl

from ...schemas.stage_result import Tables
from ..blocks import Block, Figure, Paragraph, Section, Table
from ..display import View, view
from .content import Content


def _calibration(rows: pl.DataFrame) -> Iterator[Table]:
    changed = (
        rows.filter(pl.col("factor") != 1)
        .group_by("species", "vessel", "gear", "factor", maintain_order=True)
        .agg(years=pl.col("year").unique().sort().cast(pl.String).str.join(", "))
    )
    factors = view(
        changed,
        species="Species",
        vessel="Vessel",
        gear="Gear",
        factor=("Multiplied by", ".4f"),
        years="Years",
    )
    yield Table(factors, "Calibration")
    columns = {
        "year": ("Year", "d"),
        "coast": "Coast",
        "season": "Season",
        "survey_id": "Survey",
        "origin": "From",
        "vessel": "Vessel",
        "gear": "Gear",
        "reason": "Why",
    }
    left_out = rows.filter(~pl.col("used")).select(*columns).unique(maintain_order=True)
    yield Table(view(left_out, **columns), "Surveys left out of the OMP input")


def _estimates(survey_index: pl.DataFrame) -> View | None:
    return view(
        survey_index,
        survey_id="Survey",
        species="Species",
        hauls=("Hauls", ","),
        biomass_t=("Biomass (t)", ",.1f"),
        se_t=("SE (t)", ",.1f"),
        cv=("CV", ".3f"),
        area_covered=("Area covered", ".1%"),
        note="Note",
    )


def _surveys(tables: Tables) -> Iterator[Block]:
    yield Paragraph("Biomass is the mean catch per area swept, raised to the area of each stratum.")
    yield Figure("surveys")
    if "survey_calibration" in tables:
        yield from _calibration(tables["survey_calibration"])
    elif "survey_index" in tables:
        yield Table(_estimates(tables["survey_index"]), "Estimates")
    if "hauls_left_out" in tables:
        counts = tables["hauls_left_out"].group_by("reason").agg(hauls=pl.len()).sort("reason")
        shown = view(counts, reason="Reason", hauls=("Hauls", ","))
        yield Table(shown, "Hauls left out", "hauls_left_out.csv lists them.")


def sections(content: Content) -> Iterator[Section]:
    if "surveys" in content.drawn:
        yield Section("surveys", "Surveys", list(_surveys(content.tables)))
