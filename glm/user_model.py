"""The model that a user names for `standardise`: its terms, its strata and the columns to read."""

from collections.abc import Sequence

import polars as pl

from ..schemas.diagnostics import Subject, joined, phrase
from ..schemas.errors import Problem, listed, refusal, refuse_any
from ..schemas.layouts.table import Table
from ..schemas.settings.standardise import Standardise
from .design import Level, Model
from .prediction import Stratum

# The names by which refusals and the config refer to the two input tables.
TABLE, AREAS = "table", "areas"
AREA_COLUMNS = ("area_km2", "area_nm2", "weight")


def user_model(settings: Standardise) -> Model:
    """Build the model from the settings, and refuse them with every problem that they have."""
    year = str(settings.year_column)
    factors = tuple(name for name in settings.factors if name != year)
    splines = (name for name in settings.splines if name not in settings.covariates)
    covariates = (*settings.covariates, *splines)
    known = (year, *factors, *covariates)
    spelling = {name.casefold(): name for name in known}
    pairs, problems = [], []
    for text in settings.interactions or ():
        if text.casefold() == "none":
            continue
        pair = tuple(spelling.get(part.strip().casefold()) for part in text.split(":"))
        if len(pair) != 2 or pair[0] == pair[1] or None in pair:
            cause = f"{text} must join two of the model's columns, which are {listed(known)}"
            problems.append(Problem("standardise", "interactions", cause))
        elif pair not in pairs and pair[::-1] not in pairs:
            pairs.append(pair)
    # Effort may be a covariate too. No other column can have two roles.
    named = [name.casefold() for name in (*known, str(settings.catch))]
    if settings.effort and settings.effort not in covariates:
        named.append(settings.effort.casefold())
    if settings.cluster_column and settings.cluster_column not in (year, *factors):
        named.append(settings.cluster_column.casefold())
    for name in sorted(set(named)):
        if named.count(name) > 1:
            problems.append(Problem("standardise", name, "is in the model twice"))
        if name == "*" or name.startswith(("^", "#")):
            cause = "rename it: a name cannot be *, or start with ^ or #"
            problems.append(Problem("standardise", name, cause))
    for option in ("hold", "bands"):
        for name in getattr(settings, option).keys() - set(factors):
            problems.append(Problem("standardise", option, f"{name} is not one of the factors"))
    refuse_any(problems)
    return Model(year, factors, covariates, tuple(pairs), splines=settings.splines)


def records_layout(settings: Standardise, year_kind: str = "year") -> Table:
    """Describe the columns to read from the user's table of records."""
    model = user_model(settings)
    kinds = {name: "number" if name in settings.bands else "id" for name in model.factors}
    kinds |= {name: "number" for name in (*model.covariates, settings.effort) if name}
    kinds |= {model.year: year_kind, str(settings.catch): "mass"}
    if settings.cluster_column:
        kinds.setdefault(settings.cluster_column, "id")
    return Table(TABLE, "record", (), tuple(kinds), gappy=tuple(kinds), kinds=kinds)


def areas_layout(settings: Standardise) -> Table:
    """Describe the columns that the table of strata may have."""
    factors = user_model(settings).factors
    sizes = tuple(name for name in AREA_COLUMNS if name not in factors)
    kinds = {
        name: "number" if name in settings.bands else "id" for name in factors
    } | dict.fromkeys(sizes, "positive")
    return Table(AREAS, "stratum", factors, tuple(kinds), optional=tuple(kinds), kinds=kinds)


def user_strata(areas: pl.DataFrame | None, model: Model) -> list[Stratum]:
    """Make a stratum of each row of the areas table, or one stratum if there is no such table."""
    if areas is None:
        return [Stratum(phrase("all"), "all", 1, {})]
    factors = [name for name in model.factors if name in areas.columns]
    sizes = [name for name in areas.columns if name not in factors]
    if not factors or len(sizes) != 1 or areas.is_empty():
        cause = (
            f"needs rows with at least one of {listed(model.factors)}, and one "
            f"of {listed(AREA_COLUMNS)}"
        )
        raise refusal(AREAS, "", cause)
    if areas.select(factors).is_duplicated().any():
        raise refusal(AREAS, listed(factors), "lists a stratum twice")
    for column in areas.iter_columns():
        if column.has_nulls():
            raise refusal(AREAS, column.name, f"empty in {column.null_count()} rows")
    strata = []
    for levels, size in zip(areas.select(factors).to_dicts(), areas[sizes[0]], strict=True):
        name = joined([Subject(factor, str(level)) for factor, level in levels.items()], ", ")
        strata.append(Stratum(name, "all", size, levels))
    return strata


def chosen_levels(
    records: pl.DataFrame, model: Model, strata: Sequence[Stratum], settings: Standardise
) -> dict[str, Level]:
    """Find the levels at which the user held factors, and check that the rest have a median."""
    held = {}
    for name, wanted in settings.hold.items():
        levels = {str(level).casefold(): level for level in records[name].unique().sort()}
        if name in strata[0].levels or str(wanted).casefold() not in levels:
            cause = f"cannot be held at {wanted}: it must be outside the areas file, and one of "
            raise refusal("standardise", name, cause + listed(levels.values()))
        held[name] = levels[str(wanted).casefold()]
    free = set(model.factors) - set(held) - set(strata[0].levels)
    for pair in model.interactions:
        # A covariate is held at its mean, where its interaction with a factor is 0.
        if set(pair).isdisjoint(model.covariates) and not free.isdisjoint(pair):
            name = next(name for name in pair if name in free)
            cause = f"has no one median effect, because it is in {':'.join(pair)}; list its levels "
            raise refusal("standardise", name, cause + "in the areas file, or hold it at one level")
    return held


def check_clusters(records: pl.DataFrame, model: Model, cluster: str) -> None:
    """Refuse clusters that consist of whole years, or of whole cells of a year's interaction.

    Residuals sum to 0 in each cell of a term, so such clusters would show no error.
    """
    cells = [pair for pair in model.interactions if set(pair) - set(model.factors) == {model.year}]
    for cell in [(model.year,), *cells]:
        if records.select((pl.n_unique(cluster).over(cell) == 1).all()).item():
            cause = f"has one level in each {':'.join(cell)}, so its clusters would show no error"
            raise refusal(TABLE, cluster, f"{cause}; cluster by something like the vessel")
