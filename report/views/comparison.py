"""What differs between two runs."""

from collections.abc import Iterator

import polars as pl

from ...schemas.stage_result import Tables
from .view import View, view


def views(tables: Tables) -> Iterator[tuple[str, View | None]]:
    if "changed_settings" in tables:
        yield (
            "changed_settings",
            view(tables["changed_settings"], setting="Setting", old="Old", new="New"),
        )
        yield (
            "changed_inputs",
            view(
                tables["changed_inputs"],
                table="Table",
                old="Old: size and hash",
                new="New: size and hash",
            ),
        )
    if "tac_moves" in tables:
        levels = {"j_paradoxus": ("J paradoxus", ".4f"), "j_capensis": ("J capensis", ".4f")}
        yield (
            "tacs",
            view(
                tables["tacs"],
                run="Run",
                year=("Year", "d"),
                **levels,
                unconstrained_t=("Before limits (t)", ",.0f"),
                tac_t=("TAC (t)", ","),
                limit="Limit",
            ),
        )
        yield (
            "moves",
            view(
                tables["tac_moves"],
                cause="Cause",
                old_j=("Old J", ".4f"),
                new_j=("New J", ".4f"),
                change_in_j=("Move in the species' J", "+.4f"),
                change_in_tac_t=("Move in the TAC (t)", "+,.0f"),
            ),
        )
    if "series_revisions" in tables:
        revised = (
            tables["series_revisions"]
            .filter(pl.col("revision").abs() >= 5e-5)
            .sort(pl.col("revision").abs(), descending=True)
        )
        yield (
            "revised",
            view(
                revised.head(20),
                series="Series",
                year=("Year", "d"),
                old=("Old", ".4g"),
                new=("New", ".4g"),
                revision=("Revision on the common scale", "+.2%"),
            ),
        )
    if "changed_drags" in tables:
        for name in ("drags", "landings"):
            counts = (
                tables[f"changed_{name}"]
                .group_by("year", "change")
                .agg(count=pl.len())
                .sort("year", "change")
            )
            yield (
                f"changed_{name}",
                view(counts, year=("Year", "d"), change="Change", count=(name.capitalize(), ",")),
            )
        yield (
            "changed_products",
            view(tables["changed_products"], product_code="Product", edited_columns="What differs"),
        )
        numbers = {
            "change_in_drags": ("Drags", "+,"),
            "change_in_effort_min": ("Effort (min)", "+,.0f"),
            "change_in_hake_kg": ("Hake (kg)", "+,.0f"),
        }
        yield (
            "audit_changes",
            view(tables["audit_changes"], year=("Year", "d"), fate="Fate", **numbers),
        )
