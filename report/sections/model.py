"""The sections on the CPUE model: its index, the influence of its terms, and its fit."""

from collections.abc import Iterator

import polars as pl

from ...schemas.stage_result import Tables
from ..blocks import Block, Figure, Paragraph, Section, Table
from ..display import view
from .content import Content


def _intervals(index: pl.DataFrame) -> str:
    """Say what the intervals allow for. Only the hake index has coasts."""
    if "coast" in index.columns:
        return "They allow for the errors that the records of one vessel share."
    if "clusters" in index.columns and index["clusters"].is_not_null().any():
        return "They allow for the errors that the records of one cluster share."
    return "They treat the records as independent."


def _index(index: pl.DataFrame) -> Iterator[Table]:
    if "coast" in index.columns:
        coasts = index.filter(pl.col("coast") != "combined")
        index = coasts.unique(("coast", "year", "note"), keep="first", maintain_order=True)
    else:
        yield Table(
            view(
                index,
                year=("Year", "d"),
                index=("Index", ".4g"),
                se_log=("SE of the log", ".3f"),
                nominal=("Nominal", ".4g"),
                records=("Records", ","),
                clusters=("Clusters", ","),
            )
        )
    gaps = view(index.drop_nulls("note"), coast="Coast", year=("Year", "d"), note="Note")
    yield Table(gaps, "Years that are empty, filled or not above 0")


def _fit(summary: pl.DataFrame, terms: pl.DataFrame) -> Iterator[Table]:
    is_lognormal = summary["family"][0] == "lognormal"
    explained = "R²" if is_lognormal else "Deviance explained"
    fit = view(
        summary if is_lognormal else summary.drop("delta"),
        species="Fit",
        family="Family",
        records=("Records", ","),
        delta=("δ", ".4g"),
        rank=("Rank", ","),
        r2=(explained, ".3f"),
        dispersion=("Dispersion", ".4g"),
        held_at="Predicted at",
    )
    yield Table(fit, "The fit")
    yield Table(
        view(
            terms,
            species="Fit",
            term="Term added",
            df=("Degrees of freedom", ","),
            r2=(explained, ".4f"),
            aic=("AIC", ",.1f"),
        ),
        "Terms, in the order fitted",
        "Each row measures the model down to that term. A lower AIC, where there is one, is "
        "better.",
    )


def _standardised(tables: Tables) -> Iterator[Block]:
    yield Paragraph(
        "The model removes the effects of the other terms from the catch rates, and its "
        "predictions are weighted by the area of each stratum. The intervals are for each year "
        f"relative to the geometric mean of its series. {_intervals(tables['cpue_index'])}"
    )
    yield Figure("index")
    yield from _index(tables["cpue_index"])
    if "rows_left_out" in tables:
        counts = tables["rows_left_out"].group_by("reason").agg(rows=pl.len()).sort("reason")
        yield Table(
            view(counts, reason="Reason", rows=("Rows", ",")), "Rows that could not be used"
        )
    if "model_choices" in tables:
        choices = view(tables["model_choices"], choice="Choice", chosen="Used", reason="Why")
        yield Table(choices, "How the model was chosen")
    yield from _fit(tables["fit_summary"], tables["terms"])


def _influence(tables: Tables) -> Iterator[Block]:
    if "influence" in tables:
        yield Table(
            view(
                tables["influence"],
                species="Fit",
                term="Term",
                overall=("Overall", ".1%"),
                trend=("Trend a year", "+.2%"),
                note="Note",
            ),
            note="Overall is how far the term moves a year's catch rate on average. Trend is the "
            "drift that it would put in the nominal series.",
        )
    yield Figure("influence")


def sections(content: Content) -> Iterator[Section]:
    if "fit_summary" in (tables := content.tables):
        yield Section("index", "Standardised CPUE", list(_standardised(tables)))
        yield Section("influence", "Why it differs from nominal CPUE", list(_influence(tables)))
        yield Section("fit", "How well the model fits", [Figure("fit")])
