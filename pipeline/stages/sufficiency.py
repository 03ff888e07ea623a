"""Finds what leaves a valid source with too little for a TAC: no usable day, coast or species.

The usual cause is a code that the config does not map, so each problem names the codes concerned.
"""

from collections.abc import Collection, Iterator

import polars as pl

from ...etl.clean.audit import commonest_fates, nothing_kept
from ...etl.clean.cleaner import VesselDays
from ...schemas import Config
from ...schemas.errors import Problem, listed
from ...schemas.rules import Rule, SlopeRule, TargetRule
from ...schemas.series import CPUE_SERIES, Series
from ...schemas.vocabulary import COASTS, FATES, SPECIES
from .source import CheckedSource


def _counted(values: pl.Series, unit: str) -> str:
    counts = values.cast(pl.String).value_counts(name="rows")
    ordered = counts.sort("rows", values.name, descending=[True, False])
    return listed(f"{code} ({rows:,} {unit})" for code, rows in ordered.iter_rows())


def _codes_other_than(wanted: Collection[str], column: str, checked: CheckedSource) -> str:
    """List the other codes of a column of the drags, as the source spells them."""
    codes = checked.reading.codes_read.filter(
        ~pl.col("read_as").is_in(wanted).fill_null(False), column=column
    )
    named = codes.select(pl.col("source_value").fill_null("an empty cell"), "rows")
    return listed(f"{code} ({rows:,} drags)" for code, rows in named.iter_rows())


def _unknown_divisions(checked: CheckedSource, config: Config) -> str:
    known = config.cleaning.west_divisions + config.cleaning.south_divisions
    if not (unknown := _codes_other_than(known, "division", checked)):
        return ""
    return (
        f" These Divisions are on neither coast: {unknown}. If one of them is "
        f"{' or '.join(known)}, map it in tables.drags.values.division"
    )


def _remedy(fate: str, checked: CheckedSource, config: Config) -> str:
    """Say what to check when one rule has excluded most of the drags."""
    match fate:
        case "outside_divisions":
            return _unknown_divisions(checked, config)
        case "not_hake_targeted":
            others = _codes_other_than(["hake"], "target", checked)
            return (
                f" These targets do not count as hake: {others}. If one is, map it in "
                "tables.drags.values.target"
            )
        case "no_hake":
            return " Check that products.category gives the hake products a hake category"
        case "not_offshore_company":
            return (
                " Check that landings.company_code holds the codes of cleaning.offshore_companies"
            )
        case "foreign_vessel":
            return " Check landings.vessel_code against cleaning.first_foreign_vessel"
    return f" The commonest means that {FATES[fate]}"


def no_kept_day(checked: CheckedSource, cleaned: VesselDays, config: Config) -> Iterator[Problem]:
    """Yield a problem if the rules have excluded every day."""
    if not (cleaned.days["fate"] == "kept").any():
        fates = commonest_fates(cleaned.audit)
        yield nothing_kept(fates, _remedy(next(iter(fates)), checked, config) if fates else "")


def _is_needed(rule: Rule, series: Series) -> bool:
    """Say whether a rule refuses to give a TAC without a series."""
    if isinstance(rule, TargetRule):
        return getattr(rule.weights.of(str(series.species)), series.part) > 0
    return isinstance(rule, SlopeRule) and series.kind == "cpue"


def _missing_coasts(
    checked: CheckedSource, cleaned: VesselDays, rule: Rule, config: Config
) -> Iterator[Problem]:
    kept = set(cleaned.days.select(pl.col("coast").filter(fate="kept").unique()).to_series())
    for coast in COASTS:
        needed = any(_is_needed(rule, series) for series in CPUE_SERIES if series.coast == coast)
        if kept and coast not in kept and needed:
            fates = cleaned.days.filter(coast=coast)["fate"]
            cause = f"no day is kept on the {coast} coast, and {rule.name} needs its CPUE."
            if len(fates):
                cause += f" The fates of its days are: {_counted(fates, 'days')}."
            yield Problem("drags", "division", cause + _unknown_divisions(checked, config))


def _missing_survey_series(checked: CheckedSource, rule: Rule) -> Iterator[Problem]:
    """Yield a problem for each species, or species and coast, that has no usable survey at all."""
    if checked.surveys.calibration is None:
        return
    estimates = checked.survey_calibration
    table = "haul_catch" if checked.surveys.estimates else "survey_estimates"
    for species in SPECIES:
        coasts = [
            coast for coast in COASTS if _is_needed(rule, Series.of(species, coast, "survey"))
        ]
        own = estimates.filter(species=species)
        if coasts and own.is_empty():
            cause = f"no survey has M. {species}, and {rule.name} needs it"
            if others := checked.surveys.calibration.other_species:
                cause += (
                    f". These species are not read: {listed(others, 20)}. If one is M. {species}, "
                    f"map it in tables.{table}.values.species"
                )
            yield Problem(table, "species", cause)
            continue
        for coast in coasts:
            if not (here := own.filter(coast=coast))["used"].any():
                cause = (
                    f"no {coast} coast survey of M. {species} is usable, and {rule.name} needs one"
                )
                if here.height:
                    cause += f". They are left out as: {_counted(here['reason'], 'surveys')}"
                yield Problem("surveys", "coast", cause)


def insufficiencies(
    checked: CheckedSource, cleaned: VesselDays, rule: Rule, config: Config
) -> list[Problem]:
    """List what the rule lacks altogether."""
    return [
        *no_kept_day(checked, cleaned, config),
        *_missing_coasts(checked, cleaned, rule, config),
        *_missing_survey_series(checked, rule),
    ]
