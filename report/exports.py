"""Writes the abundance series in the layouts of Stock Synthesis and JABBA."""

import re
from collections.abc import Iterator

import polars as pl

from ..schemas import Config
from ..schemas.diagnostics import Diagnostic, series_point, warning
from ..schemas.digits import significant
from ..schemas.series import SERIES, SURVEY_SERIES, Series
from ..schemas.settings.survey import Survey
from ..schemas.stage_result import Tables
from .display import short

# The months in which the surveys of each season sail. CPUE stands at mid-year.
MONTHS = {"summer": 1, "autumn": 4, "winter": 7, "spring": 9}
MID_YEAR = 7
# Identical hauls leave an error of about 1e-16, which would give their point all the weight.
ROUNDING = 1e-12


def with_log_se(series: pl.DataFrame) -> tuple[pl.DataFrame, list[Diagnostic]]:
    """Keep the points that have a log-scale SE, as JABBA would silently give any other 0.09."""
    from_se = pl.when(pl.col("se") > 0).then(((pl.col("se") / pl.col("value")) ** 2).log1p().sqrt())
    if "se_log" in series.columns:
        # A CPUE series of one year or one vessel has no se_log. Its `se` cannot stand in for that,
        # because it includes the error of the levels at which the index is held.
        from_se = pl.when(pl.col("se_log").is_not_null().any().over("series")).then(from_se)
    points = series.with_columns(se_log=pl.coalesce("^se_log$", from_se))
    usable = ((pl.col("se_log") > ROUNDING) & (pl.col("value") > 0)).fill_null(False)
    lacking = [series_point(*row) for row in points.filter(~usable).select("series", "year").rows()]
    left_out = warning(
        "points_not_exported",
        "The exports leave out points that lack a standard error or are not above 0: {points:8}.",
        points=lacking,
    )
    return points.filter(usable), [left_out] if lacking else []


def _fleets(points: pl.DataFrame) -> dict[str, int]:
    """Number the series. A hake series keeps its number whichever others are present."""
    held = set(points["series"])
    order = SERIES if held <= set(SERIES) else sorted(held)
    return {name: number for number, name in enumerate(order, start=1) if name in held}


def _month(name: str, season: str | None, surveys: Survey) -> int:
    if name in SURVEY_SERIES:
        season = surveys.season(str(Series(name).coast))
    return MONTHS.get(season or "", MID_YEAR)


def stock_synthesis_rows(points: pl.DataFrame, surveys: Survey) -> str:
    fleets = _fleets(points)
    lines = [f"# fleet {number}: {short(name, 200)}" for name, number in fleets.items()]
    lines.append("# year month index obs se_log")
    for row in significant(points).sort(pl.col("series").replace_strict(fleets), "year").to_dicts():
        month = _month(row["series"], row.get("season"), surveys)
        where = f"{row['year']} {month} {fleets[row['series']]}"
        flag = " # filled" if row["filled"] else ""
        lines.append(f"{where} {row['value']!r} {row['se_log']!r}{flag}")
    return "\n".join([*lines, "-9999 0 0 0 0", ""])


def jabba_tables(points: pl.DataFrame) -> dict[str, pl.DataFrame]:
    """Return JABBA's tables of values and errors, with a row for every year in their span."""
    held = points["year"].to_list()
    span = range(min(held), max(held) + 1) if held else ()
    years = pl.DataFrame({"year": span}, {"year": points["year"].dtype})
    series, has_filled = pl.col("series"), pl.col("filled").any().over("series")
    titled = points.sort(series.replace_strict(_fleets(points))).with_columns(
        title=pl.when(has_filled).then(series + "_filled").otherwise(series)
    )
    tables = {}
    for name, column in (("jabba_cpue", "value"), ("jabba_se", "se_log")):
        wide = titled.pivot("title", index="year", values=column)
        tables[name] = years.join(wide, on="year", how="left", maintain_order="left")
    return tables


def _by_species(points: pl.DataFrame) -> Iterator[tuple[str, pl.DataFrame]]:
    """Yield each species' points, under a unique name that is safe in a file's name."""
    hake = {name: name.species for name in SERIES}
    species = pl.coalesce("^species$", pl.col("series").replace_strict(hake, default=None))
    named = points.with_columns(species=species).drop_nulls("species").sort("species")
    taken = set()
    for (name,), part in named.group_by("species", maintain_order=True):
        word = stem = re.sub(r"\W+", "_", str(name).casefold())[:60].strip("_")
        copies = 1
        while word in taken:
            copies += 1
            word = f"{stem}_{copies}"
        taken.add(word)
        yield word, part


def export_files(
    tables: Tables, config: Config
) -> tuple[dict[str, str | pl.DataFrame], list[Diagnostic]]:
    """Return the files of the `exports` folder by name, as text or tables, and any warnings."""
    if "series" not in tables:
        return {}, []
    points, warnings = with_log_se(tables["series"])
    files: dict[str, str | pl.DataFrame] = {
        "ss3_index.txt": stock_synthesis_rows(points, config.survey)
    }
    # JABBA models one stock, and would take every column of a file as an index of it.
    for suffix, part in [("", points), *((f"_{n}", part) for n, part in _by_species(points))]:
        files |= {f"{name}{suffix}.csv": frame for name, frame in jabba_tables(part).items()}
    return files, warnings
