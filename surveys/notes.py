"""Notes and warnings about a survey estimate: lost hauls, assumed widths and missing strata."""

from collections.abc import Collection, Iterable, Iterator

import polars as pl

from ..schemas.diagnostics import Diagnostic, Phrase, Subject, phrase, warning
from ..schemas.settings.survey import Survey


def survey_subjects(survey_ids: Iterable[object]) -> list[Subject]:
    return [Subject("survey", str(survey_id)) for survey_id in survey_ids]


def hauls_are(count: int) -> Phrase:
    return phrase("1 haul is") if count == 1 else phrase("{count:,} hauls are", count=count)


def haul_names(hauls: pl.DataFrame) -> Phrase:
    names = hauls.select(pl.format("{}/{}", "survey_id", "haul_id")).to_series()
    template = "haul {names}" if len(names) == 1 else "hauls {names}"
    return phrase(template, names=[Subject("haul", name) for name in names])


def joined_notes(*notes: pl.Expr | str) -> pl.Expr:
    return pl.concat_str(*notes, separator="; ", ignore_nulls=True).replace("", None)


def haul_notes(hauls: pl.DataFrame, settings: Survey) -> pl.DataFrame:
    """Return each survey's `haul_note`, on the hauls left out and the widths not measured."""
    reason = pl.col("reason")
    used, left_out = reason.null_count(), reason.count()
    # Surveys fish beyond the depths of their strata by design, though not for the most part.
    lost = left_out - pl.sum("beyond")
    many = (lost > settings.lost_share * (lost + used)) | (left_out > used)
    reasons = reason.drop_nulls().unique().sort().str.join(", ")
    codes = pl.col("unknown_code").drop_nulls().unique().sort().cast(pl.String)
    assumed = pl.col("standard_width").filter(reason.is_null()).sum()
    width = pl.lit(f"{settings.standard_width_m or 0:g}")
    return hauls.group_by("survey_id").agg(
        haul_note=joined_notes(
            pl.when(many | (codes.len() > 0)).then(
                pl.format("{} of {} hauls left out ({})", left_out, pl.len(), reasons)
            ),
            pl.when(codes.len() > 0).then(pl.format("unknown stratum {}", codes.str.join(", "))),
            pl.when(assumed > 0).then(
                pl.format("standard width of {} m for {} of {} hauls", width, assumed, used)
            ),
        )
    )


def left_out_warnings(hauls: pl.DataFrame) -> Iterator[Diagnostic]:
    """Warn of the hauls that are left out, for each reason."""
    left_out = hauls.drop_nulls("reason")
    for (reason, beyond), rows in left_out.group_by("reason", "beyond", maintain_order=True):
        values = {"hauls_are": hauls_are(rows.height), "reason": reason}
        if beyond:
            template = "{hauls_are} {reason}, beyond the strata ({share:.1%} of all hauls)."
            share = rows.height / hauls.height
            yield warning("hauls_beyond_strata", template, share=share, **values)
        else:
            template = "{hauls_are} left out, {reason}: {hauls}."
            yield warning("hauls_not_used", template, hauls=haul_names(rows), **values)


def survey_warnings(index: pl.DataFrame, not_in_rule: Collection[str]) -> Iterator[Diagnostic]:
    """Repeat each survey's note as a warning, with the area that an incomplete survey covered.

    `not_in_rule` has the ids of the incomplete surveys that the harvest rule has to do without.
    """
    noted = index.unique("survey_id", keep="first", maintain_order=True).drop_nulls("note")
    for row in noted.iter_rows(named=True):
        survey = Subject("survey", str(row["survey_id"]))
        values = {"survey": survey, "note": row["note"]}
        if row["complete"]:
            yield warning("survey_note", "Survey {survey}: {note}.", **values)
        else:
            template = (
                "Survey {survey} is incomplete, with {share:.1%} of its area covered: {note}."
            )
            if survey.name in not_in_rule:
                template += " The harvest rule leaves this survey out."
            yield warning("survey_incomplete", template, share=row["area_covered"], **values)
