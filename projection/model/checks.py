"""Checks of a model's tables, row by row, before they are laid out as arrays."""

from collections.abc import Iterator

import polars as pl

from ...schemas.errors import Problem, listed, suggest
from ...schemas.models import row_problem
from ...schemas.stage_result import Tables
from ...schemas.tables import MODEL_TABLES

OLDEST_AGE = 500
# A natural mortality above this, per year, is probably a percentage or a missing-value code.
MOST_MORTALITY = 20
# A log deviation beyond this would overflow, and was probably not given as a logarithm.
MOST_LOG = 20


def _rows(tables: Tables, name: str, where: pl.Expr, column: str, cause: str) -> Iterator[Problem]:
    """Yield a problem for the rows that `where` picks, if the table has its columns."""
    frame = tables.get(name)
    if frame is not None and set(where.meta.root_names()) <= set(frame.columns):
        yield from row_problem(MODEL_TABLES[name], frame, where, column, cause)


def _ranges(tables: Tables) -> Iterator[Problem]:
    """Yield the values that lie outside their possible range."""
    h, age = pl.col("steepness"), pl.col("age")
    bounded = pl.lit(True)
    if "recruitment" in tables["stocks"].columns:
        bounded = pl.col("recruitment").ne_missing("ricker")
    tests = [
        ("stocks", "steepness", h <= 0.2, "not above 0.2, so the stock could bear no catch"),
        ("stocks", "steepness", (h > 1) & bounded, "above 1, which only a Ricker curve allows"),
        ("stocks", "sigma_r", pl.col("sigma_r") > 5, "above 5; it is the SD of a log"),
        ("indices", "sigma", pl.col("sigma") > 5, "above 5; it is the SD of a log"),
        *(
            (name, "rho", pl.col("rho").abs() >= 1, "not between -1 and 1")
            for name in ("stocks", "indices")
        ),
        *(
            (name, "age", ~age.is_between(0, OLDEST_AGE), f"not from 0 to {OLDEST_AGE}")
            for name in ("ages", "selectivity")
        ),
        (
            "ages",
            "natural_mortality",
            pl.col("natural_mortality") > MOST_MORTALITY,
            f"above {MOST_MORTALITY}; it is a rate per year",
        ),
        (
            "deviations",
            "log_deviation",
            pl.col("log_deviation").abs() > MOST_LOG,
            f"beyond {MOST_LOG} either way; it is a log",
        ),
    ]
    for name, column, where, cause in tests:
        yield from _rows(tables, name, where, column, cause)


def _unknown(tables: Tables, name: str, column: str, home: str, key: str) -> Iterator[Problem]:
    """Yield the names in a column that the column `key` of the table `home` does not have."""
    if name not in tables or column not in tables[name].columns:
        return
    known = tables[home][key].unique().sort().to_list()
    for word in sorted(set(tables[name][column].drop_nulls().unique()) - set(known)):
        cause = f"{word} is not a {key} in {home}, which has {listed(known)}{suggest(word, known)}"
        yield from _rows(tables, name, pl.col(column) == word, column, cause)


def _links(tables: Tables) -> Iterator[Problem]:
    """Yield the stocks, fleets and years that one table names and another lacks."""
    for name in ("ages", "selectivity", "catches", "deviations", "indices"):
        yield from _unknown(tables, name, "stock", "stocks", "stock")
    for name, column in (("catches", "fleet"), ("indices", "fleet"), ("stocks", "msy_fleet")):
        yield from _unknown(tables, name, column, "selectivity", "fleet")
    first, last = tables["catches"]["year"].min(), tables["catches"]["year"].max()
    outside = ~pl.col("year").is_between(first, last)
    cause = f"outside the years of catches, {first} to {last}"
    yield from _rows(tables, "deviations", outside, "year", cause)


def scenario_names(tables: Tables) -> list[str]:
    """Return the scenarios, in the order of the first table that has them."""
    columns = [frame["scenario"] for frame in tables.values() if "scenario" in frame.columns]
    return pl.concat(columns).unique(maintain_order=True).to_list() if columns else []


def _scenarios(tables: Tables) -> Iterator[Problem]:
    """Yield the tables whose `scenario` column is empty in a row, or leaves out a scenario."""
    every = set(scenario_names(tables)) - {None}
    for name, frame in tables.items():
        if "scenario" not in frame.columns:
            continue
        cause = "empty; only a table without this column applies to every scenario"
        yield from _rows(tables, name, pl.col("scenario").is_null(), "scenario", cause)
        # No row is a deviation of 0.
        if name != "deviations" and (absent := every - set(frame["scenario"].unique())):
            cause = f"no rows for {listed(sorted(absent))}, which another table has"
            yield Problem(name, "scenario", cause)


def _mixed(tables: Tables, name: str, column: str, *within: str) -> Iterator[Problem]:
    """Yield the rows that leave `column` empty, meaning all values, beside rows that give it."""
    group = [key for key in ("scenario", *within) if key in tables[name].columns]
    empty = pl.col(column).is_null()
    if column in tables[name].columns and tables[name][column].has_nulls():
        cause = f"empty, though other rows of the same {' and '.join(within)} give it"
        yield from _rows(tables, name, empty & (~empty).any().over(group), column, cause)


def _series(tables: Tables) -> Iterator[Problem]:
    """Yield the rows of one series that disagree on its q, sigma or rho."""
    indices = tables.get("indices")
    if indices is None:
        return
    group = [name for name in ("scenario", "series") if name in indices.columns]
    for column in ("q", "sigma", "rho"):
        differs = pl.col(column).ne_missing(pl.col(column).first().over(group))
        yield from _rows(tables, "indices", differs, column, "differs among the rows of a series")


def row_problems(tables: Tables) -> Iterator[Problem]:
    """Yield every problem that can be seen in the rows of a model's tables."""
    yield from _ranges(tables)
    yield from _links(tables)
    yield from _scenarios(tables)
    yield from _mixed(tables, "ages", "sex", "stock")
    yield from _mixed(tables, "selectivity", "sex", "stock", "fleet")
    yield from _mixed(tables, "selectivity", "year", "stock", "fleet")
    yield from _mixed(tables, "catches", "sex", "year", "stock", "fleet")
    yield from _series(tables)
