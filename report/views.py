"""The report's tables: which rows and columns a reader sees, and in what words."""

import json
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import polars as pl

from ..schemas.vocabulary import FATES
from .style import Tables, species_title

MOST_ROWS = 150


class View(NamedTuple):
    headings: list[str]
    numeric: list[bool]
    rows: list[list[str]]
    # How many more rows the table's file has.
    more: int


def _text(value: Any, pattern: str) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    return species_title(value) if pattern == "species" else format(value, pattern)


def view(frame: pl.DataFrame, **columns: tuple[str, str] | str) -> View | None:
    """Each keyword is a column, with its heading and, for a number, its format."""
    if frame.is_empty():
        return None
    shown = {
        name: (spec, "species" if name == "species" else "") if isinstance(spec, str) else spec
        for name, spec in columns.items()
        if name in frame.columns and frame[name].null_count() < frame.height
    }
    rows = [
        [_text(row[name], pattern) for name, (_, pattern) in shown.items()]
        for row in frame.head(MOST_ROWS).to_dicts()
    ]
    numeric = [pattern not in ("", "species") for _, pattern in shown.values()]
    return View([heading for heading, _ in shown.values()], numeric, rows, frame.height - len(rows))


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


def _logbooks(tables: Tables) -> Iterator[tuple[str, Any]]:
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


def _model(tables: Tables) -> Iterator[tuple[str, View | None]]:
    yield (
        "summary",
        view(
            tables["fit_summary"],
            species="Fit",
            records=("Records", ","),
            delta=("δ", ".4g"),
            rank=("Rank", ","),
            r2=("R²", ".3f"),
            held_at="Predicted at",
        ),
    )
    yield (
        "terms",
        view(
            tables["terms"],
            species="Fit",
            term="Term added",
            df=("Degrees of freedom", ","),
            r2=("R²", ".4f"),
            aic=("AIC", ",.1f"),
        ),
    )
    if "influence" in tables:
        yield (
            "influence",
            view(
                tables["influence"],
                species="Fit",
                term="Term",
                overall=("Overall", ".1%"),
                trend=("Trend a year", "+.2%"),
                note="Note",
            ),
        )
    index = tables["cpue_index"]
    if "coast" in index.columns:
        index = index.filter(
            pl.col("coast") != "combined", pl.col("species") == pl.first("species")
        )
    else:
        yield (
            "index",
            view(
                index,
                year=("Year", "d"),
                index=("Index", ".4g"),
                se=("SE", ".3g"),
                nominal=("Nominal", ".4g"),
                records=("Records", ","),
            ),
        )
    yield "gaps", view(index.drop_nulls("note"), coast="Coast", year=("Year", "d"), note="Note")
    if "rows_left_out" in tables:
        counts = tables["rows_left_out"].group_by("reason").agg(rows=pl.len()).sort("reason")
        yield "unused", view(counts, reason="Reason", rows=("Rows", ","))


def _surveys(tables: Tables) -> Iterator[tuple[str, View | None]]:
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


def _comparison(tables: Tables) -> Iterator[tuple[str, View | None]]:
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


def views(tables: Tables) -> dict[str, Any]:
    found = dict(_surveys(tables))
    for needs, make in (
        ("audit", _logbooks),
        ("fit_summary", _model),
        ("changed_settings", _comparison),
    ):
        found |= dict(make(tables)) if needs in tables else {}
    if "audit_corrections" in tables:
        found["corrections"] = view(
            tables["audit_corrections"],
            table="Table",
            key="Key",
            column="Column",
            old_value="Was",
            new_value="Now",
            reason="Reason",
            rows=("Rows", ","),
            catch_rows=("Catch rows", ","),
        )
    if "sensitivity" in tables:
        found["sensitivity"] = view(
            tables["sensitivity"],
            variant="Variant",
            j_paradoxus=("J paradoxus", ".4f"),
            j_capensis=("J capensis", ".4f"),
            unconstrained_t=("Before limits (t)", ",.0f"),
            tac_t=("TAC (t)", ","),
            substantial="Substantial",
            note="Note",
        )
    return found


def settings_rows(
    settings: Mapping[str, Any], defaults: Mapping[str, Any], prefix: str = ""
) -> Iterator[tuple[str, str, bool]]:
    """Each setting's name and value, and whether it differs from the default."""
    for name, value in settings.items():
        default = defaults.get(name)
        if isinstance(value, Mapping):
            yield from settings_rows(value, default or {}, f"{prefix}{name}.")
        elif value not in (None, []) or value != default:
            text = json.dumps(value, ensure_ascii=False).strip('"')
            if isinstance(value, list) and len(text) > 200:
                text = f"{len(value)} entries, listed in manifest.json"
            yield prefix + name, text, value != default
