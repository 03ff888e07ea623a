"""Checks of a stock model's tables: its catches, its abundance indices and its life history.

Yearly series go through the same tests of isolated years and lasting steps as all other data. The
life history has no years, so it is held against plausible ranges. The scenarios are tested
together, and a fault that several share is reported once.
"""

from collections.abc import Iterator
from math import inf, log
from typing import LiteralString

import polars as pl

from ....schemas.diagnostics import Diagnostic, Subject, finding, guidance, phrase
from ....schemas.settings.screening import Screening
from ....schemas.stage_result import Tables
from ....schemas.unit_slips import PlausibleRange
from ....schemas.vocabulary import SPECIES
from ..general.measure import Measure, points
from ..general.series_tests import RATIO, Limits
from ..general.tested import out_of_line
from ..general.wording import number

# Catches follow markets and quotas, and can really halve or double. A slipped digit is tenfold.
CATCH_LIMITS = Limits(RATIO, least=0.8, most=6, least_step=5)
# A catch matters to the fit if its error is this share of the stock's mean yearly catch.
MATERIAL_SHARE = 0.25
# A point that is out of line must also be this many times an adjacent one, or as far below it.
JUMP_RATIO = 2
# A fleet is expected to fish again if it has fished in this many successive years.
REGULAR_YEARS = 3
# No index of a real stock triples from one year to the next and stays there.
INDEX_STEP_RATIO = 3

# The heaviest age of an anchovy weighs about 0.02 kg, and that of a bluefin tuna about 400 kg.
HEAVIEST_AGE = PlausibleRange(0.005, 500, "kg")
HEAVIEST_HAKE = PlausibleRange(0.5, 50, "kg")
# South Africa's hake catch peaked near 300,000 t, in 1972.
PEAK_HAKE_CATCH = PlausibleRange(1_000, 1_000_000, "t")
CATCH_WEIGHT_RATIO = PlausibleRange(0.5, 2)
MORTALITY = PlausibleRange(0.01, 2.5)
SIGMA_R = PlausibleRange(0, 2)


def _present(frame: pl.DataFrame, *names: str) -> list[str]:
    return [name for name in names if name in frame.columns]


def _series_findings(
    measure: Measure, values: pl.DataFrame, kind: str, settings: Screening, falls: bool = True
) -> Iterator[Diagnostic]:
    """Test rows of `subject`, `year` and `value`, with a series for each subject and scenario.

    A model's series are long, and may start or end in a steep trend that is far from the median of
    the nearby years. A point is therefore reported only if it jumps from an adjacent one. Without
    `falls`, a fall is reported only if it is in the last year or the series then recovers. A high
    first year counts as a fall.
    """
    series = pl.concat_str(_present(values, "subject", "scenario"), separator=", ")
    tested = points(values.filter(pl.col("value") > 0), "value", kind=kind, series=series)
    rise = pl.col("value").log().diff().over("series")
    into, out_of, jump = rise, rise.shift(-1).over("series"), log(JUMP_RATIO)
    abrupt = (into.abs() > jump) | (out_of.abs() > jump)
    if not falls:
        abrupt = (into > jump) | (out_of > jump) | (abrupt & out_of.is_null())
    jumps = set(tested.sort("series", "year").filter(abrupt).select("subject", "year").iter_rows())
    for each in out_of_line(measure, tested, settings):
        if each.subject and (each.subject.name, each.year) in jumps:
            yield each


def _outlying_catches(catches: pl.DataFrame, settings: Screening) -> Iterator[Diagnostic]:
    """Test each stock's yearly catch, and then each fleet's in the years whose total passes."""
    measure = Measure(
        "model_catch",
        "catches",
        "Catch (t)",
        CATCH_LIMITS,
        "the catch is {value} t",
        either="Is it mistyped, or in another unit? The fit takes every catch as exact.",
    )
    key = _present(catches, "scenario", "year")
    for (stock,), rows in catches.group_by("stock", maintain_order=True):
        total = rows.group_by(key).agg(value=pl.col("catch_t").sum())
        by_fleet = rows.group_by(*key, "fleet").agg(value=pl.col("catch_t").sum())
        material_t = MATERIAL_SHARE * total.select(pl.mean("value")).item()
        total = total.with_columns(subject=pl.lit(stock))
        by_fleet = by_fleet.with_columns(subject=pl.lit(f"{stock} by ") + pl.col("fleet"))
        reported: set[int | None] = set()
        # One fleet's catch can really fall and stay low, as when foreign vessels were excluded.
        for values, falls in ((total, True), (by_fleet, False)):
            found = [
                each
                for each in _series_findings(measure, values, "stock", settings, falls)
                if abs((each.value or 0) - (each.expected or 0)) > material_t
                and each.year not in reported
            ]
            reported |= {each.year for each in found}
            yield from found


def _absent_fleets(catches: pl.DataFrame) -> Iterator[Diagnostic]:
    """Find regular fleets that have no row in a year, which the model reads as no catch.

    In the last year any such fleet is reported, since its catch may not have been added yet. Where
    the scenarios' catches differ, the largest is used.
    """
    last_year, year = max(catches["year"]), pl.col("year")
    key = ("stock", "fleet", "year")
    both_sexes = catches.group_by(_present(catches, "scenario", *key)).agg(pl.sum("catch_t"))
    rows = both_sexes.group_by(key).agg(pl.max("catch_t"))
    rows = rows.sort(key).with_columns(
        material=pl.col("catch_t") > MATERIAL_SHARE * pl.col("catch_t").sum().over("stock", "year"),
        regular=(year - year.shift(REGULAR_YEARS - 1) == REGULAR_YEARS - 1).over("stock", "fleet"),
        next_year=year.shift(-1, fill_value=last_year + 1).over("stock", "fleet"),
    )
    gaps = rows.filter(
        "regular",
        pl.col("catch_t") > 0,
        pl.col("next_year") > year + 1,
        pl.col("material") | (year == last_year - 1),
    )
    for (stock, before), fleets in gaps.group_by("stock", "year", maintain_order=True):
        missing_t = float(fleets["catch_t"].sum())
        message = phrase(
            "there is no row for {fleets}, which caught {catch} t the year before.{ask}",
            ask=guidance("Add the catch, or a row with 0 if there was none."),
            fleets=fleets["fleet"].to_list(),
            catch=number(missing_t),
        )
        subject = Subject("stock", stock)
        yield finding("model_fleet_absent", "catches", before + 1, subject, message, 0, missing_t)


def _outlying_observations(observations: pl.DataFrame, settings: Screening) -> Iterator[Diagnostic]:
    """Test each index. One that is not named as CPUE has the wider limits of a survey."""
    key = _present(observations, "scenario", "year")
    values = observations.unpivot(index=key, variable_name="subject").drop_nulls("value")
    is_cpue = pl.col("subject").str.contains("(?i)cpue")
    for where, (least, most) in ((is_cpue, settings.cpue_ratio), (~is_cpue, settings.survey_ratio)):
        measure = Measure(
            "model_observation",
            "observations",
            "",
            Limits(RATIO, least - 1, most, INDEX_STEP_RATIO - 1),
            "the value is {value}",
            either="Is it mistyped, or in another unit or column? Check it against its source.",
        )
        yield from _series_findings(measure, values.filter(where), "series", settings)


def _implausible(
    check: str,
    table: str,
    rows: pl.DataFrame,
    value: pl.Expr,
    plausible: PlausibleRange,
    seen: LiteralString,
    ask: LiteralString = "",
) -> Iterator[Diagnostic]:
    """Summarise each stock's rows by `value`, and report those outside the plausible range.

    The template `seen` may use that `{value}`, and `ask` its likely `{unit}`.
    """
    key = _present(rows, "scenario", "stock", "sex", "fleet")
    summary = rows.group_by(key, maintain_order=True).agg(value=value)
    outside = summary.filter(plausible.excludes(pl.col("value")))
    for stock, found in outside.select("stock", "value").iter_rows():
        question = guidance(ask, unit=plausible.likely_unit(found))
        message = phrase(seen + "{ask}", value=number(found), ask=question)
        nearest = min(max(found, plausible.low), plausible.high)
        subject = Subject("stock", stock)
        yield finding(check, table, None, subject, message, found, nearest, is_error=True)


def _unit_slips(tables: Tables) -> Iterator[Diagnostic]:
    """Find weights, catches and rates that are wrong at every age or in every year."""
    ages, is_hake = tables["ages"], pl.col("stock").is_in(SPECIES)
    heaviest = pl.max_horizontal("weight_kg", "catch_weight_kg").max()
    seen = "the heaviest age weighs {value} kg."
    ask = "Are the weights in {unit}?"
    for where, plausible in ((is_hake, HEAVIEST_HAKE), (~is_hake, HEAVIEST_AGE)):
        yield from _implausible(
            "model_weight", "ages", ages.filter(where), heaviest, plausible, seen, ask
        )
    # The young grow so fast that the two weights rightly differ.
    older = ages.filter(
        pl.col("age") >= pl.col("age").max().over("stock") / 2, pl.col("weight_kg") > 0
    )
    ratio = (pl.col("catch_weight_kg") / pl.col("weight_kg")).median()
    seen = "the catch weight is {value} times the start-of-year weight in the older ages."
    ask = "Are both in kilograms?"
    yield from _implausible("model_weight", "ages", older, ratio, CATCH_WEIGHT_RATIO, seen, ask)

    seen = "the median natural mortality is {value}."
    ask = "It should be an instantaneous rate per year."
    mortality = pl.median("natural_mortality")
    yield from _implausible("model_rate", "ages", ages, mortality, MORTALITY, seen, ask)
    if "sigma_r" in (stocks := tables["stocks"]).columns:
        seen = "the SD of log recruitment is {value}, and is seldom above 1."
        yield from _implausible("model_rate", "stocks", stocks, pl.max("sigma_r"), SIGMA_R, seen)

    catches = tables["catches"].filter(is_hake, pl.col("catch_t") > 0)
    key = _present(catches, "scenario", "stock", "year")
    yearly = catches.group_by(key, maintain_order=True).agg(pl.sum("catch_t"))
    seen = "the largest yearly catch is {value} t."
    ask = "Are the catches in {unit}?"
    yield from _implausible(
        "model_catch", "catches", yearly, pl.max("catch_t"), PEAK_HAKE_CATCH, seen, ask
    )


def _odd_ages(tables: Tables) -> Iterator[Diagnostic]:
    """Find an age whose weight, mortality, maturity or selectivity breaks from the age before."""
    age = pl.col("age")
    # Weight grows no faster than the cube of age, which is far from true of the first two years.
    fastest_growth = pl.when(age > 2).then(1.5 * ((age + 0.5) / (age - 0.5)) ** 3)
    tests = (
        ("ages", "weight_kg", 0.7, fastest_growth),
        ("ages", "catch_weight_kg", 0.7, fastest_growth),
        # Mortality may fall steeply after the first year of life.
        ("ages", "natural_mortality", pl.when(age > 1).then(0.25), 4),
        ("ages", "maturity", 0.5, inf),
        # A curve that is 1 at its peak may have any shape, so only a value above 1 is suspect.
        ("selectivity", "selectivity", 0, _above_a_unit_curve(tables["selectivity"])),
    )
    for table, column, least, most in tests:
        curve = _present(tables[table], "scenario", "stock", "sex", "fleet", "year")
        value, before = pl.col(column), pl.col("before")
        rows = tables[table].sort("age", maintain_order=True)
        rows = rows.with_columns(before=value.shift().over(curve))
        odd = rows.filter(before > 0, (value / before < least) | (value / before > most))
        for row in odd.unique("stock", keep="first", maintain_order=True).iter_rows(named=True):
            message = phrase(
                "{column}{fleet} goes from {before} at age {younger} to {value} at age {age}.{ask}",
                ask=guidance("Is one of them mistyped?"),
                column=column,
                fleet=phrase(" of {fleet}", fleet=row["fleet"]) if "fleet" in row else "",
                before=number(row["before"]),
                younger=row["age"] - 1,
                value=number(row[column]),
                age=row["age"],
            )
            subject = Subject("stock", row["stock"])
            yield finding("model_age", table, None, subject, message, row[column], row["before"])


def _above_a_unit_curve(selectivity: pl.DataFrame) -> pl.Expr:
    """Limit the rise to 1 at a value above 2 that is its curve's only one above 1.5."""
    curve = _present(selectivity, "scenario", "stock", "sex", "fleet", "year")
    value = pl.col("selectivity")
    return pl.when(value > 2, (value > 1.5).sum().over(curve) == 1).then(1)


def screen_model(tables: Tables, settings: Screening) -> list[Diagnostic]:
    """Return the findings about a model whose tables have passed the operating model's checks."""
    found = [
        *_outlying_catches(tables["catches"], settings),
        *_absent_fleets(tables["catches"]),
        *_unit_slips(tables),
    ]
    if "observations" in tables:
        found += _outlying_observations(tables["observations"], settings)
    # The scenarios usually share a fault, and it is listed once.
    first_of_each: dict[object, Diagnostic] = {}
    for each in found:
        first_of_each.setdefault((each.code, each.table, each.year, each.subject), each)
    return [*first_of_each.values(), *_odd_ages(tables)]
