"""The checks of any fishery's table of catch and effort, as `standardise` reads it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import polars as pl

from ....schemas.diagnostics import Diagnostic, Subject, finding, guidance, phrase
from ....schemas.settings.screening import Screening
from ..general.measure import Measure, points
from ..general.rows import IS_CODE, MINUTES_PER_DAY, ROUNDED, copied_rows, past_midnight
from ..general.series_tests import COUNT, PLAIN, RATIO, SHARE, Limits
from ..general.stray_years import stray_blocks, stray_findings
from ..general.tested import out_of_line
from ..general.wording import number

TABLE = "table"
# The subject of a finding is one of the user's columns, or "records" for the rows as a whole.
COLUMN = "column"
# A hash of the source's columns that the model does not use, such as a tow's id.
OTHER_COLUMNS = "(other columns)"

# With fewer records than this, a year's typical value is chance.
FEWEST_RECORDS = 5
# A code stands out if it is this many times as common as any value near it.
SPIKE = 5
# The patchiest fish give rates of some thousands of times their median, and never this many.
IMPOSSIBLE_RATE = 1e6
# The interquartile range of a normal variable, in its standard deviations.
IQR = 1.349


class Roles(NamedTuple):
    """The table's columns, by their part in the model."""

    year: str
    catch: str
    effort: str | None
    covariates: Sequence[str]
    factors: Sequence[str]


def _stands_out(code: float, rows: int, others: pl.Series) -> bool:
    """Say whether a value such as 99 is a code: far from all others, or much commoner than they."""
    values = others.to_numpy()
    if not len(values):
        return False
    low, high = values.min(), values.max()
    apart = code < 0 <= low or not low - (high - low) / 2 <= code <= high + (high - low) / 2
    near = pl.Series(values[abs(values - code) <= max(abs(code) / 10, 1)]).unique_counts()
    return bool(apart) or rows >= SPIKE * max(near.to_list(), default=1)


def _codes(column: str, dated: pl.DataFrame, role: str) -> Iterator[Diagnostic]:
    """Find codes in a column whose `role` is catch, effort, covariate or factor.

    `dated` has each record's `year` and `value`. A code is an error if the model would take it for
    a measurement. It does not take a factor's level or a negative effort for one, and a single 99
    may well be real.
    """
    coded = dated.with_columns(is_code=IS_CODE)
    others = coded.filter(~pl.col("is_code"))["value"]
    codes = coded.filter("is_code").group_by(ROUNDED).agg("year").sort("value")
    for code, years in zip(codes["value"], codes["year"], strict=True):
        if _stands_out(code, rows := len(years), others):
            usual = others.median()
            assert isinstance(usual, float)
            message = phrase(
                "it is {code:g} in {rows:,} {noun} of {years}, against a median of {usual}.{ask}",
                ask=guidance(
                    'Is that a code for "not recorded"? If so, set tables.table.missing.{key} = '
                    "[{code:g}], or add it to reading.missing for every column.",
                    code=code,
                    key=column if column.isascii() and column.isidentifier() else f'"{column}"',
                ),
                code=code,
                rows=rows,
                noun="row" if rows == 1 else "rows",
                years=years.unique().sort().to_list(),
                usual=number(usual),
            )
            year, subject = years.mode().sort()[-1], Subject(COLUMN, column)
            harmless = (
                role == "factor" or (role == "effort" and code < 0) or (code, rows) == (99, 1)
            )
            yield finding(
                "missing_code", TABLE, year, subject, message, code, usual, is_error=not harmless
            )


def _yearly(dated: pl.DataFrame, column: str) -> pl.DataFrame:
    """Return each year's median, its standard error (1.25 SD / √n) and a robust SD."""
    value = pl.col("value")
    return (
        dated.group_by("year")
        .agg(
            median=value.median(),
            sd=(value.quantile(0.75, "linear") - value.quantile(0.25, "linear")) / IQR,
            plain_sd=value.std(),
            records=pl.len(),
            distinct=value.n_unique(),
        )
        .filter(pl.col("records") >= FEWEST_RECORDS)
        .with_columns(
            subject=pl.lit(column), error=1.25 * pl.median("sd") / pl.col("records").sqrt()
        )
        .sort("year")
    )


def _constant_years(column: str, dated: pl.DataFrame) -> Iterator[Diagnostic]:
    """Find years in which a column that usually varies has a single value."""
    yearly = _yearly(dated, column)
    varied = yearly.filter(pl.col("distinct") >= FEWEST_RECORDS)
    if varied.height >= yearly.height / 3:
        constant = yearly.filter(pl.col("records") >= 2 * FEWEST_RECORDS, distinct=1)
        for year, value, records in constant.select("year", "median", "records").iter_rows():
            message = phrase(
                "it is {value:g} in all {rows:,} rows, though it varies in other years.{ask}",
                ask=guidance(
                    "Was it filled with a default? Recover the values, or drop it from the model."
                ),
                value=value,
                rows=records,
            )
            yield finding("constant_column", TABLE, year, Subject(COLUMN, column), message, value)


def _geometric_means(
    measure: Measure, column: str, dated: pl.DataFrame, settings: Screening
) -> Iterator[Diagnostic]:
    """Test the geometric mean, which also moves when only part of a year is in another unit."""
    logs = dated.filter(pl.col("value") > 0, pl.col("value").is_finite())
    logs = logs.with_columns(pl.col("value").log())
    means = logs.group_by("year").agg(mean=pl.mean("value").exp())
    yearly = _yearly(logs, column).join(means, on="year")
    error = pl.median("plain_sd") / pl.col("records").sqrt()
    return out_of_line(measure, points(yearly, "mean", error, COLUMN), settings)


def _covariate(column: str, dated: pl.DataFrame, settings: Screening) -> Iterator[Diagnostic]:
    """Test a covariate's yearly median, in units of its standard deviation within a year."""
    yearly = _yearly(dated, column)
    # A covariate that has a single value a year, or is mostly one value, has no SD to go by.
    if scatter := yearly.select(pl.median("sd")).item():
        hint = "Is it in another unit, or did the fishing change? Check it against the source."
        limits = Limits(PLAIN, settings.covariate_shift * scatter)
        measure = Measure(
            "record_covariate", TABLE, "Median", limits, "its median is {value}", either=hint
        )
        yield from out_of_line(measure, points(yearly, "median", pl.col("error"), COLUMN), settings)


def _counts(records: pl.DataFrame, roles: Roles, settings: Screening) -> Iterator[Diagnostic]:
    """Test each year's number of rows, and its share of rows that repeat another."""
    # Empty tows are often alike, so they do not count as repeats.
    repeated = ~pl.struct(pl.all()).is_first_distinct() & (pl.col(roles.catch) > 0)
    yearly = (
        records.select(year=pl.col(roles.year), repeated=repeated)
        .group_by("year")
        .agg(pl.mean("repeated"), records=pl.len())
        .with_columns(subject=pl.lit("records"))
    )
    count = Measure(
        "record_count",
        TABLE,
        "Rows",
        Limits(COUNT, settings.volume_change),
        "there are {value} rows",
        low="Is the year incomplete? Its index then stands for only part of it.",
    )
    yield from out_of_line(count, points(yearly, "records", 1.0, COLUMN), settings)
    twice = Measure(
        "repeated_records",
        TABLE,
        "Rows that repeat another",
        Limits(SHARE, 2 * settings.share_change),
        "{value} of rows repeat another in every column of the model",
        high="Were they loaded twice? Drop the copies.",
    )
    yield from out_of_line(
        twice, points(yearly, "repeated", pl.col("records") ** -0.5, COLUMN), settings
    )


def _impossible_rates(column: str, rates: pl.DataFrame) -> Iterator[Diagnostic]:
    """Find single records that would outweigh all others, yet hardly move a geometric mean."""
    value = pl.col("value")
    rates = rates.filter(value > 0, value.is_finite()).with_columns(usual=value.median())
    years = rates.filter(value > IMPOSSIBLE_RATE * pl.col("usual")).group_by("year").max()
    for year, rate, usual in years.sort("year").iter_rows():
        message = phrase(
            "a row has a catch rate of {rate:.3g}, against a median of {usual}.{ask}",
            ask=guidance("Is its catch or its effort mistyped? Correct it."),
            rate=rate,
            usual=number(usual),
        )
        subject = Subject(COLUMN, column)
        yield finding(
            "record_catch_rate", TABLE, year, subject, message, rate, usual, is_error=True
        )


def _copies(records: pl.DataFrame, roles: Roles) -> Iterator[Diagnostic]:
    rest = records.drop(roles.catch).hash_rows()
    rows = records.select(year=roles.year, catch=roles.catch, rest=rest)
    return copied_rows("copied_records", TABLE, Subject(COLUMN, "records"), rows, "every column")


def screen_table(records: pl.DataFrame, roles: Roles, settings: Screening) -> list[Diagnostic]:
    """Return the findings of a table with one row for each record of catch and effort."""
    records = records.drop_nulls(roles.year)
    rows = dict(records[roles.year].value_counts().iter_rows())
    strays = stray_blocks(rows)
    found = list(stray_findings("stray_record_year", TABLE, Subject(COLUMN, "records"), rows))
    records = records.filter(~pl.col(roles.year).is_in([y for block in strays for y in block]))

    def dated(value: pl.Expr) -> pl.DataFrame:
        return records.select(year=pl.col(roles.year), value=value.cast(pl.Float64)).drop_nulls()

    found += _copies(records, roles)
    records = records.drop(OTHER_COLUMNS, strict=False)
    found += _counts(records, roles, settings)
    measured = dict.fromkeys(filter(None, (roles.effort, *roles.covariates)))
    numbered = [name for name in roles.factors if records[name].dtype.is_integer()]
    parts = dict.fromkeys(numbered, "factor") | dict.fromkeys(roles.covariates, "covariate")
    parts |= {roles.catch: "catch"} | ({roles.effort: "effort"} if roles.effort else {})
    for column, role in parts.items():
        found += _codes(column, dated(pl.col(column)), role)
    for column in measured:
        found += _constant_years(column, dated(pl.col(column)))
        if column != roles.effort:
            found += _covariate(column, dated(pl.col(column)), settings)

    hint = "Is it in another unit? Convert it, or the year's index is off by as much."
    limits, rate = Limits(RATIO, settings.count_change), pl.col(roles.catch)
    if roles.effort:
        effort = Measure(
            "record_effort", TABLE, "Effort", limits, "it is typically {value}", either=hint
        )
        found += _geometric_means(effort, roles.effort, dated(pl.col(roles.effort)), settings)
        # The effort may be in hours or in minutes.
        subject, efforts = Subject(COLUMN, roles.effort), dated(pl.col(roles.effort))
        for day in (24, MINUTES_PER_DAY):
            found += past_midnight("overnight_record", TABLE, subject, efforts, day, settings)
        rate /= pl.col(roles.effort)
    # A stock can halve or double, so only more than that suggests a slip.
    limits, seen = Limits(RATIO, 1), "where there is a catch, its rate is typically {value}"
    catch = Measure("record_catch_rate", TABLE, "Catch rate", limits, seen, either=hint)
    found += _geometric_means(catch, roles.catch, dated(rate), settings)
    found += _impossible_rates(roles.catch, dated(rate))
    return found
