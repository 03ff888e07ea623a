"""The sections on the CPUE model: its index, the influence of its terms, and its fit."""

from collections.abc import Iterator
from functools import partial

import polars as pl

from ...schemas.stage_result import Tables
from ...schemas.words import capitalised
from ..blocks import Block, Figure, Paragraph, Section, Table
from ..display import view
from ..model_words import (
    LEAST_INFLUENCE,
    is_hake,
    minor_terms,
    records_word,
    term_title,
    terms_listed,
)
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
            ),
            "The standardised index by year",
        )
    gaps = view(
        index.drop_nulls("note"), coast=("Coast", capitalised), year=("Year", "d"), note="Note"
    )
    yield Table(gaps, "Years that are empty, filled or not above 0")


def _subject(tables: Tables) -> str:
    """Return the heading of the column that says what was fitted."""
    return "Species" if is_hake(tables) else "Catch"


def _fit(tables: Tables) -> Iterator[Table]:
    summary = tables["fit_summary"]
    is_lognormal = summary["family"][0] == "lognormal"
    explained = "R²" if is_lognormal else "Deviance explained"
    fit = view(
        summary if is_lognormal else summary.drop("delta"),
        species=_subject(tables),
        family=("Family", capitalised),
        records=(capitalised(records_word(tables)), ","),
        delta=("δ", ".4g"),
        rank=("Parameters", ","),
        r2=(explained, ".3f"),
        dispersion=("Dispersion", ".4g"),
        held_at="Predicted at",
    )
    note = "Parameters are those that can be estimated, which is the rank of the model."
    if is_lognormal:
        note += " δ is the constant that is added to CPUE before its logarithm is taken."
    yield Table(fit, "Summary of the model's fit", note)
    yield Table(
        view(
            tables["terms"],
            species=_subject(tables),
            term=("Term added", partial(term_title, tables=tables)),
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
    yield from _fit(tables)


def _influence(tables: Tables) -> Iterator[Block]:
    if "influence" in tables:
        yield Table(
            view(
                tables["influence"],
                species=_subject(tables),
                term=("Term", partial(term_title, tables=tables)),
                overall=("Overall", ".1%"),
                trend=("Trend a year", "+.2%"),
                note="Note",
            ),
            "The influence of each term on nominal CPUE",
            "Overall is how far the term moves a year's catch rate on average. Trend is the "
            "drift that it would put in the nominal series.",
        )
    if minor := minor_terms(tables):
        yield Paragraph(
            f"The influence of {terms_listed(minor, tables)} is under {LEAST_INFLUENCE:.0%} in "
            "every year, so only the other terms have a coefficient-distribution-influence plot."
        )
    yield Figure("influence")


def _residuals(tables: Tables) -> Iterator[Block]:
    yield Paragraph(
        "A residual is the part of a catch rate that the model does not explain. The model fits "
        "the mean of each year and of each level of a factor, so a mean residual cannot reveal a "
        "poor fit. The figures therefore show the spread of the residuals, and their pattern over "
        f"the years within each level. The last shows how many {records_word(tables)} support "
        "each stratum of the index."
    )
    yield Figure("fit")
    yield Paragraph("The numbers behind these figures are in the folder diagnostics.", "aside")


def sections(content: Content) -> Iterator[Section]:
    if "fit_summary" in (tables := content.tables):
        yield Section("index", "Standardised CPUE", list(_standardised(tables)))
        yield Section(
            "influence", "Why the index differs from nominal CPUE", list(_influence(tables))
        )
        yield Section("fit", "How well the CPUE model fits", list(_residuals(tables)))
