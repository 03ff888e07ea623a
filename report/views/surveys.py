"""Survey estimates, and what was left out of them."""

from collections.abc import Iterator

import polars as pl

from ...schemas.display import View, view
from ...schemas.stage_result import Tables


def views(tables: Tables) -> Iterator[tuple[str, View | None]]:
    if "survey_calibration" in tables:
        rows = tables["survey_calibration"]
        described = {
            "year": ("Year", "d"),
            "coast": "Coast",
            "season": "Season",
            "survey_id": "Survey",
            "origin": "From",
            "vessel": "Vessel",
            "gear": "Gear",
        }
        left_out = (
            rows.filter(~pl.col("used")).select(*described, "reason").unique(maintain_order=True)
        )
        yield "surveys_left_out", view(left_out, **described, reason="Why")
        changed = rows.filter(pl.col("factor") != 1).group_by(
            "species", "vessel", "gear", "factor", maintain_order=True
        )
        changed = changed.agg(years=pl.col("year").unique().sort().cast(pl.String).str.join(", "))
        yield (
            "calibrated",
            view(
                changed,
                species="Species",
                vessel="Vessel",
                gear="Gear",
                factor=("Multiplied by", ".4f"),
                years="Years",
            ),
        )
    elif "survey_index" in tables:
        numbers = {
            "hauls": ("Hauls", ","),
            "biomass_t": ("Biomass (t)", ",.1f"),
            "se_t": ("SE (t)", ",.1f"),
            "cv": ("CV", ".3f"),
            "area_covered": ("Area covered", ".1%"),
        }
        yield (
            "estimates",
            view(
                tables["survey_index"],
                survey_id="Survey",
                species="Species",
                **numbers,
                note="Note",
            ),
        )
    if "hauls_left_out" in tables:
        counts = tables["hauls_left_out"].group_by("reason").agg(hauls=pl.len()).sort("reason")
        yield "hauls", view(counts, reason="Reason", hauls=("Hauls", ","))
