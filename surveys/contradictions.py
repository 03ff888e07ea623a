"""Findings about hauls that contradict themselves, their strata or the table of catches."""

from collections.abc import Iterator

import polars as pl

from ..schemas.diagnostics import Diagnostic, Subject, finding, guidance, instruction, phrase
from ..schemas.errors import suggest
from ..schemas.words import capitalised
from .notes import haul_names
from .swept_area import DISAGREEMENT

# Two measures of one tow differ by less than this ratio, unless one of them is wrong.
AGREE = 1.2
# Currents and the time that the net takes to settle cannot explain this ratio, even in one haul.
GROSS = 2


def _towing(hauls: pl.DataFrame, survey: Subject, year: int) -> Iterator[Diagnostic]:
    """Find hauls whose distance or swept area is not what their other measures give."""
    for measure in DISAGREEMENT:
        ratios = hauls.drop_nulls(measure).with_columns(
            off=pl.max_horizontal(measure, 1 / pl.col(measure))
        )
        at_odds = ratios.filter(pl.col("off") > AGREE).sort(
            "off", "haul_id", descending=[True, False]
        )
        if at_odds.height:
            ratio, off = at_odds.select(measure, "off").row(0)
            message = phrase(
                "the {measure} differ by over {share:.0%} in {hauls}. In the first, their ratio is "
                "{ratio:.3g}.{ask}{remedy}",
                ask=guidance("Is a value mistyped, or a column in another unit?"),
                remedy=instruction("Correct it, or give the unit in tables.hauls.units."),
                measure=measure,
                share=AGREE - 1,
                hauls=haul_names(at_odds),
                ratio=ratio,
            )
            error = off >= GROSS or at_odds.height > ratios.height / 2
            yield finding(
                "towing_contradiction", "hauls", year, survey, message, ratio, 1, is_error=error
            )


def _unknown_strata(
    hauls: pl.DataFrame, known: set[str], survey: Subject, year: int
) -> Iterator[Diagnostic]:
    """Find hauls that are left out for a stratum code that their survey does not have.

    The strata may cover only part of a survey on purpose. So this is an error only if the code
    looks like a misspelling.
    """
    for (code,), rows in hauls.drop_nulls("unknown_code").group_by(
        "unknown_code", maintain_order=True
    ):
        hint = suggest(str(code), known)
        message = phrase(
            "its strata do not include {code}. This leaves out {hauls}.{hint}{remedy}",
            remedy=instruction(
                "Correct the code or add the stratum. To leave a haul out on purpose, set its "
                "usable to false."
            ),
            code=str(code),
            hint=guidance("{hint}", hint=capitalised(hint.removeprefix("; "))),
            hauls=haul_names(rows),
        )
        yield finding(
            "unknown_stratum", "hauls", year, survey, message, rows.height, 0, is_error=bool(hint)
        )


def _outside_strata(hauls: pl.DataFrame, survey: Subject, year: int) -> Iterator[Diagnostic]:
    """Find hauls outside the limits of their named strata. A few drift out in any survey."""
    if (astray := hauls.filter("astray")).height:
        message = phrase(
            "a haul counts in the stratum that it names, though its limits do not hold "
            "{hauls}.{ask}",
            ask=guidance("Is the code wrong, or the depth or position? Check the station sheets."),
            hauls=haul_names(astray),
        )
        share = astray.height / hauls.height
        yield finding(
            "haul_outside_stratum", "hauls", year, survey, message, share, 0, is_error=share > 0.5
        )


def contradictions(
    hauls: pl.DataFrame, strata: pl.DataFrame, catch: pl.DataFrame, surveys: pl.DataFrame
) -> Iterator[Diagnostic]:
    """Check the hauls from `place_hauls`, in each survey that is not marked unusable."""
    with_catch = set(catch["survey_id"].unique())
    for name, year in surveys.filter(pl.col("usable").fill_null(True))["survey_id", "year"].rows():
        own, survey = hauls.filter(survey_id=name), Subject("survey", str(name))
        used = own.filter(pl.col("reason").is_null())
        known = set(strata.filter(survey_id=name)["stratum"].cast(pl.String))
        if used.height and name not in with_catch:
            message = phrase(
                "it has {hauls:,} hauls and no row in {@haul_catch}, which makes its biomass "
                "0.{ask}{remedy}",
                ask=guidance("Were its catches not extracted?"),
                remedy=instruction("If it caught nothing, give one haul a row of 0 kg."),
                hauls=used.height,
            )
            yield finding("survey_without_catch", "haul_catch", year, survey, message, 0)
        yield from _towing(used, survey, year)
        yield from _unknown_strata(own, known, survey, year)
        yield from _outside_strata(used, survey, year)
