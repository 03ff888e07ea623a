"""The report's tables of the CPUE model: its fit, terms, influence and index."""

from collections.abc import Iterator

import polars as pl

from ...schemas.display import View, view
from ...schemas.stage_result import Tables


def views(tables: Tables) -> Iterator[tuple[str, View | None]]:
    if "fit_summary" not in tables:
        return
    summary, terms = tables["fit_summary"], tables["terms"]
    lognormal = summary["family"][0] == "lognormal"
    explained = "R²" if lognormal else "Deviance explained"
    yield (
        "summary",
        view(
            summary if lognormal else summary.drop("delta"),
            species="Fit",
            family="Family",
            records=("Records", ","),
            delta=("δ", ".4g"),
            rank=("Rank", ","),
            r2=(explained, ".3f"),
            dispersion=("Dispersion", ".4g"),
            held_at="Predicted at",
        ),
    )
    if "model_choices" in tables:
        yield "choices", view(tables["model_choices"], choice="Choice", chosen="Used", reason="Why")
    yield (
        "terms",
        view(
            terms,
            species="Fit",
            term="Term added",
            df=("Degrees of freedom", ","),
            r2=(explained, ".4f"),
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
        coasts = index.filter(pl.col("coast") != "combined")
        index = coasts.unique(("coast", "year", "note"), keep="first", maintain_order=True)
    else:
        yield (
            "index",
            view(
                index,
                year=("Year", "d"),
                index=("Index", ".4g"),
                se_log=("SE of the log", ".3f"),
                nominal=("Nominal", ".4g"),
                records=("Records", ","),
                clusters=("Clusters", ","),
            ),
        )
    yield "gaps", view(index.drop_nulls("note"), coast="Coast", year=("Year", "d"), note="Note")
    if "rows_left_out" in tables:
        counts = tables["rows_left_out"].group_by("reason").agg(rows=pl.len()).sort("reason")
        yield "unused", view(counts, reason="Reason", rows=("Rows", ","))
