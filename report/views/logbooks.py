"""The ledger, and the rest of the audit."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from ...schemas.display import View, view
from ...schemas.stage_result import Tables
from ...schemas.vocabulary import FATES


def _ledger(tables: Tables) -> View | None:
    totals = tables["audit"].group_by("fate").agg(pl.sum("drags", "effort_min", "hake_kg"))
    order = pl.DataFrame({"fate": list(FATES), "meaning": list(FATES.values())})
    rows = order.join(totals, on="fate", maintain_order="left")
    whole = (
        totals.drop("fate")
        .sum()
        .with_columns(fate=pl.lit("Total"), meaning=pl.lit("equals the nominal hake landed"))
    )
    rows = pl.concat([rows, whole], how="diagonal").with_columns(
        pl.col("effort_min") / 60,
        pl.col("hake_kg") / 1000,
        share=(pl.col("hake_kg") / pl.last("hake_kg")).fill_nan(None),
    )
    return view(
        rows,
        fate="Fate",
        meaning="Meaning",
        drags=("Drags", ","),
        effort_min=("Effort (h)", ",.0f"),
        hake_kg=("Hake (t)", ",.1f"),
        share=("Of hake", ".2%"),
    )


def views(tables: Tables) -> Iterator[tuple[str, Any]]:
    if "audit" not in tables:
        return
    yield "ledger", _ledger(tables)
    kept = tables["audit_days"]
    audit = tables["audit"].filter(fate="kept")
    yield (
        "kept",
        {
            "days": kept["days"].sum(),
            "lost": kept["days_with_lost_drags"].sum(),
            "recovered": float(audit["recovered_hake_kg"].sum())
            / (float(audit["hake_kg"].sum()) or 1),
        },
    )
    yield (
        "rules",
        view(
            tables["audit_rules"].filter(pl.col("status") != "applied"),
            rule="Rule",
            status="Status",
        ),
    )
    yield (
        "jumps",
        view(
            tables["audit_jumps"],
            fate="Rule",
            column="Measure",
            year=("Year", "d"),
            share=("Share", ".1%"),
            earlier_share=("In the years before", ".1%"),
        ),
    )
    values = (
        tables["audit_values"]
        .group_by("column", "reason", maintain_order=True)
        .agg(pl.sum("rows"))
        .sort("column", "reason")
    )
    yield "values", view(values, column="Column", reason="Value", rows=("Drags", ","))
