"""The sections on the CPUE model: its index, the influence of its terms, and its fit."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import polars as pl

from ...schemas.stage_result import Tables
from ...schemas.vocabulary import COASTS
from ...schemas.words import capitalised
from ..blocks import Block, Figure, Paragraph, Section, Table
from ..display import ColumnSpec, species_title, view
from ..model_words import (
    LEAST_INFLUENCE,
    held_words,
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


def _side_by_side(
    frame: pl.DataFrame, key: str, heading: ColumnSpec, **columns: ColumnSpec
) -> Table:
    """Make a table with a row for each `key`, and the `columns` again under each species."""
    rows = frame.select(key).unique(maintain_order=True)
    shown = {name: spec for name, spec in columns.items() if frame[name].count()}
    specs, titles = {key: heading}, []
    for (species,), part in frame.group_by("species", maintain_order=True):
        names = {name: f"{name}_{len(titles)}" for name in shown}
        part = part.select(key, *shown).rename(names)
        rows = rows.join(part, on=key, how="left", maintain_order="left")
        specs |= {names[name]: spec for name, spec in shown.items()}
        titles.append(species_title(str(species)))
    return Table(view(rows, **specs), groups=titles if len(titles) > 1 else ())


def _coast_values(index: pl.DataFrame) -> Table:
    """Tabulate the four series that the rule reads, leaving out a coast that has no value."""
    points = index.filter(pl.col("coast") != "combined").sort("year")
    wide = points.pivot("coast", index=("species", "year"), values="index")
    columns = {coast: (f"{capitalised(coast)} coast", "#.4g") for coast in COASTS}
    table = _side_by_side(
        wide.sort("species", "year", descending=[True, False]), "year", ("Year", "d"), **columns
    )
    return replace(
        table,
        caption="Standardised CPUE in kg per minute, by species and coast",
        note="Each coast's index is weighted by its share of the total area, so the two add up to "
        "the combined index.",
    )


def _index(index: pl.DataFrame) -> Iterator[Table]:
    if "coast" in index.columns:
        yield _coast_values(index)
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
    )
    note = "Parameters are those that can be estimated, which is the rank of the model."
    if is_lognormal:
        note += " δ is the constant that is added to CPUE before its logarithm is taken."
    for species, held in summary.select("species", "held_at").drop_nulls().iter_rows():
        note += f" The index of {species_title(species)} is predicted {held_words(held, tables)}."
    yield Table(fit, "Summary of the model's fit", note)
    terms = _side_by_side(
        tables["terms"],
        "term",
        ("Term added", partial(term_title, tables=tables)),
        df=("df", ","),
        r2=(explained, ".4f"),
        aic=("AIC", ",.1f"),
    )
    yield replace(
        terms,
        caption="Terms, in the order fitted",
        note="Each row measures the model down to that term, and df is the degrees of freedom that "
        "the term adds. A lower AIC, where there is one, is better.",
    )


def _introduced(content: Content, name: str, text: str, figures: int = 1) -> Iterator[Block]:
    """Yield a paragraph that cites the figures of this name, and then them, if they were drawn."""
    if name in content.drawn:
        yield Paragraph(text, figures=figures)
        yield Figure(name)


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


def _influence(content: Content) -> Iterator[Block]:
    tables = content.tables
    yield from _introduced(
        content, "steps", "The step plot shows how the index changes as each term joins the model."
    )
    if "influence" in tables:
        yield Table(
            view(
                tables["influence"],
                species=_subject(tables),
                term=("Term", partial(term_title, tables=tables)),
                overall=("Overall", ".1%"),
                trend=("Trend a year", "+z.2%"),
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


def _residuals(content: Content) -> Iterator[Block]:
    yield from _introduced(
        content,
        "fit",
        "A residual is the part of a catch rate that the model does not explain. The residuals "
        "should have the same spread at every fitted value and in every year.",
        figures=2,
    )
    yield from _introduced(
        content,
        "levels",
        "The model fits the mean of each level of a factor. A poor fit therefore shows only in a "
        "level's pattern over the years, or in its spread.",
        figures=0,
    )
    yield from _introduced(
        content,
        "coverage",
        f"A stratum is weighted by its area, however few {records_word(content.tables)} it has.",
    )
    yield Paragraph("The numbers behind the residual plots are in the folder diagnostics.", "aside")


def sections(content: Content) -> Iterator[Section]:
    if "fit_summary" in (tables := content.tables):
        yield Section("index", "Standardised CPUE", list(_standardised(tables)))
        yield Section(
            "influence", "Why the index differs from nominal CPUE", list(_influence(content))
        )
        yield Section("fit", "How well the CPUE model fits", list(_residuals(content)))
