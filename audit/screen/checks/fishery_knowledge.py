"""Holds a source as a whole against what is known of the hake fishery.

The other checks compare years, so they cannot see a mapping that is wrong in every year. This file
computes statistics over all years. Their plausible ranges, sources and wording are data, in
`schemas/data/fishery_knowledge.toml`. To add a check, add a statistic here and a section there.
"""

import tomllib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from math import isfinite
from typing import Annotated, Any, LiteralString, NamedTuple, cast

import polars as pl
from pydantic import AllowInfNan

from ....schemas import Config
from ....schemas.diagnostics import (
    Diagnostic,
    Subject,
    finding,
    guidance,
    instruction,
    phrase,
    private,
)
from ....schemas.frozen import Frozen
from ....schemas.models import published_table
from ....schemas.published import DATA
from ....schemas.stage_result import Tables
from ....schemas.vocabulary import HAKE_CATEGORIES, SIZES, SPECIES

# The shallowest strata of the west coast end at this depth (Table B2).
_SHALLOW_STRATA_M = 300
# A column with fewer distinct values than this may lack some endings by chance.
_VARIED = 20
# With fewer surveys than this, a typical value or a share of them is not known well enough.
_FEWEST_SURVEYS = 4


class Expectation(Frozen):
    """The plausible range of one statistic, and what to say of a value outside it."""

    check: str
    table: str
    column: str
    range: tuple[float, Annotated[float, AllowInfNan()]]
    seen: str
    source: str
    question: str
    see: str = ""
    is_error: bool | None = None


class Knowledge(Frozen):
    fewest_drags: int
    fewest_hauls: int
    north_edge_deg: float
    statistics: dict[str, Expectation]


class Statistic(NamedTuple):
    """A value that is None could not be computed. `codes` are those that would be at fault."""

    name: str
    value: Any
    codes: Sequence[str] = ()


@cache
def knowledge() -> Knowledge:
    text = (DATA / "fishery_knowledge.toml").read_text(encoding="utf-8")
    return Knowledge.model_validate(tomllib.loads(text))


def _named(row: pl.DataFrame, **codes: Sequence[str]) -> Iterator[Statistic]:
    """Yield each column of a one-row frame as a statistic of that name."""
    for name, value in row.row(0, named=True).items():
        yield Statistic(name, value, codes.get(name, ()))


def _past_sixty(hundredths: pl.Expr) -> pl.Expr:
    """Return the share of values whose last two digits could not be minutes."""
    return pl.when(hundredths.n_unique() >= _VARIED).then((hundredths.round(6) % 100 >= 60).mean())


def _grounds(drags: pl.DataFrame, config: Config) -> Iterator[Statistic]:
    """Yield the statistics of where the drags were made, for how long, and what they targeted."""
    rules, recorded = config.cleaning, config.recorded
    drags = drags.with_columns(
        *map(recorded.usable, ("depth_m", "latitude", "longitude")),
        pl.col("division", "target").cast(pl.String),
    )
    west = pl.col("division").is_in(rules.west_divisions)
    south = pl.col("division").is_in(rules.south_divisions)
    on_grounds = pl.col("latitude") > knowledge().north_edge_deg
    off_coast = on_grounds & ~(west | south)
    effort = pl.col("effort_min").filter(pl.col("effort_min") > 0)
    target = pl.col("target").drop_nulls()
    statistics = drags.select(
        west_share=west.sum() / (west | south).sum(),
        off_coast_share=off_coast.sum() / on_grounds.sum(),
        west_depth_m=pl.col("depth_m").filter(west).median(),
        west_shallow_share=(pl.col("depth_m").filter(west) <= _SHALLOW_STRATA_M).mean(),
        excluded_grid_share=(pl.col("grid") > rules.max_grid).mean(),
        latitude_minutes=_past_sixty(pl.col("latitude") * 100),
        longitude_minutes=_past_sixty(pl.col("longitude") * 100),
        hake_target_share=(target == "hake").sum() / pl.len(),
        effort_min=effort.median(),
        effort_minutes=_past_sixty(effort),
    )

    def commonest(values: pl.Expr) -> list[str]:
        counts = drags.select(values.alias("code"))["code"].drop_nulls().value_counts()
        return counts.sort("count", "code", descending=[True, False])["code"].to_list()

    yield from _named(
        statistics,
        off_coast_share=commonest(pl.col("division").filter(off_coast)),
        hake_target_share=commonest(target.filter(target != "hake")),
    )


def _fleet(tables: Tables, trips: pl.DataFrame, config: Config) -> Iterator[Statistic]:
    """Yield the statistics of who fished, and of how the drags belong to days and landings."""
    rules, drags = config.cleaning, tables["drags"]
    offshore = pl.col("company_code").is_in(rules.offshore_companies)
    foreign = pl.col("vessel_code") >= rules.first_foreign_vessel
    yield from _named(
        trips.select(
            offshore_share=pl.col("drags").filter(offshore).sum() / pl.sum("drags"),
            foreign_share=pl.col("drags").filter(foreign).sum() / pl.sum("drags"),
            vessel_is_company_share=(pl.col("vessel_code") == pl.col("company_code")).mean(),
            unfished_landing_share=(pl.col("drags").filter(offshore) == 0).mean(),
        )
    )
    # Some thirty vessels show a vessel's day as well as all of them would.
    vessels = trips["vessel_code"].unique().sort()
    some = trips.filter(pl.col("vessel_code").is_in(vessels[:: len(vessels) // 30 + 1].implode()))
    days = drags.lazy().join(some.lazy(), on="landing_id").group_by("vessel_code", "drag_date")
    yield from _named(days.len().select(drags_per_day=pl.mean("len")).collect())
    # The catch is sorted by drag, so counting runs of an id counts the drags.
    caught = tables["drag_catch"].lazy().filter(pl.col("estimated_kg") > 0)
    with_catch = caught.select(pl.col("drag_id").rle_id().max() + 1).collect().item() or 0
    yield Statistic("empty_drag_share", 1 - with_catch / drags.height)


def _products(tables: Tables) -> Iterator[Statistic]:
    """Yield the statistics of what was landed, by category."""
    as_text = pl.col("product_code").cast(pl.String)
    landed = tables["landing_catch"].group_by("product_code").agg(pl.sum("landed_kg"))
    listed = tables["products"].with_columns(as_text, pl.col("category").cast(pl.String))
    products = listed.join(landed.with_columns(as_text), on="product_code")
    category, nominal = pl.col("category"), pl.col("landed_kg") * pl.col("raising_factor")
    is_hake = category.is_in(HAKE_CATEGORIES)
    hake = nominal.filter(is_hake).sum()
    sizes = [nominal.filter(category == f"hg_{size}").sum() for size in SIZES]
    statistics = products.select(
        rarest_size_share=pl.min_horizontal(sizes) / pl.sum_horizontal(sizes),
        fillet_share=nominal.filter(category.str.starts_with("fillet")).sum() / hake,
        hake_share=hake / nominal.sum(),
        raised_share=nominal.filter(is_hake & (pl.col("raising_factor") > 1)).sum() / hake,
    )
    # The flat extract's masses are nominal by definition.
    yield from _named(statistics.drop("raised_share") if "drag_extract" in tables else statistics)


def _hauls(tables: Tables) -> Iterator[Statistic]:
    """Yield the statistics of the depths that were sampled, and at which each hake was caught."""
    if "depth_m" in tables["hauls"].columns:
        yield Statistic("deep_hauls_m", tables["hauls"]["depth_m"].quantile(0.95))

    def mean_depth(species: str) -> pl.Expr:
        kg = pl.col("catch_kg").filter(pl.col("species") == species)
        return (kg * pl.col("depth_m").filter(pl.col("species") == species)).sum() / kg.sum()

    catches = tables["survey_hauls"].drop_nulls("depth_m").cast({"species": pl.String})
    difference = mean_depth("paradoxus") - mean_depth("capensis")
    yield from _named(catches.select(depth_difference_m=difference))


def _estimates(tables: Tables) -> pl.DataFrame:
    """Return the source's complete estimates of the two hakes, from hauls or as it gives them."""
    frames = [tables["survey_estimates"]] if "survey_estimates" in tables else []
    if "survey_index" in tables and "coast" in tables["surveys"].columns:
        index = tables["survey_index"].filter("complete").drop("year")
        frames.append(index.join(tables["surveys"], on="survey_id"))
    schema = {"year": pl.Int64, "coast": pl.String, "species": pl.String, "biomass_t": pl.Float64}
    parts = [frame.select(*schema).cast(pl.Schema(schema)) for frame in frames]
    return pl.concat([pl.DataFrame(schema=schema), *parts]).filter(pl.col("species").is_in(SPECIES))


def _biomass(estimates: pl.DataFrame) -> Iterator[Statistic]:
    """Yield the statistics of the estimates, against Tables C3 and C4."""

    def medians(frame: pl.DataFrame) -> pl.DataFrame:
        frame = frame.cast({"coast": pl.String, "species": pl.String})
        return frame.group_by("coast", "species").agg(pl.median("biomass_t"))

    published = medians(published_table("table_c3_c4_survey_estimates"))
    both = medians(estimates).join(published, on=["coast", "species"], suffix="_published")
    surveys = estimates.n_unique(["year", "coast"])
    if both.is_empty():
        return
    ratio = both.select(pl.sum("biomass_t") / pl.sum("biomass_t_published")).item()
    # One published survey can be two or three times the median, so few must be further off.
    if surveys >= _FEWEST_SURVEYS or not 1 / 5 < ratio < 5:
        yield Statistic("biomass_ratio", ratio)
    deep = dict(both.filter(species="paradoxus").select("coast", "biomass_t").iter_rows())
    if surveys >= _FEWEST_SURVEYS and len(deep) == 2 and deep["south"]:
        yield Statistic("west_to_south_paradoxus", deep["west"] / deep["south"])


def _history(surveys: pl.DataFrame, config: Config) -> Iterator[Statistic]:
    """Yield the statistics of the surveys' gear and vessels, against Table C2."""
    if not {"gear", "vessel"} <= set(surveys.columns) or surveys.height < _FEWEST_SURVEYS:
        return
    history = published_table("table_c2_survey_history")
    is_old = pl.col("gear").cast(pl.String) == "old"

    def is_by(vessels: Sequence[str]) -> pl.Expr:
        names = [name.lower() for name in vessels]
        return pl.col("vessel").cast(pl.String).str.to_lowercase().is_in(names)

    old_years = set(history.filter(is_old)["year"])
    later = surveys.filter(pl.col("year") > min(old_years), ~pl.col("year").is_in(old_years))
    if later.height >= _FEWEST_SURVEYS:
        yield from _named(later.select(old_gear_share=is_old.mean()))
    if not old_years.isdisjoint(surveys["year"]):
        yield from _named(surveys.select(old_gear_surveys=is_old.sum()))
    by_industry = ~is_by(config.survey.research_vessels + config.survey.left_out_vessels)
    if set(history.filter(by_industry)["year"]) <= set(surveys["year"]):
        yield from _named(surveys.select(industry_surveys=by_industry.sum()))


def _findings(statistics: Iterable[Statistic], table: str | None = None) -> list[Diagnostic]:
    """Report each statistic that is outside its range. `table` replaces the one at fault."""
    found = []
    for name, value, codes in statistics:
        known = knowledge().statistics[name]
        low, high = known.range
        if value is None or not isfinite(value) or low <= value <= high:
            continue
        message = phrase(
            "{seen}{codes}, but {source}.{question}{see}",
            seen=known.seen.format(value),
            codes=guidance("(see {codes})", codes=list(map(private, codes))) if codes else "",
            source=known.source,
            question=guidance(cast(LiteralString, known.question)),
            see=instruction("See {where}.", where=known.see) if known.see else "",
        )
        where, subject = table or known.table, Subject("column", known.column)
        nearest = low if value < low else high
        outside = finding(known.check, where, None, subject, message, float(value), nearest)
        found.append(replace(outside, is_error=known.is_error))
    return found


def screen_hake_logbooks(tables: Tables, trips: pl.DataFrame, config: Config) -> list[Diagnostic]:
    """Hold the logbooks of all years together against what is known of the offshore fleet.

    `trips` has a row for each trip.
    """
    drags = tables["drags"]
    if drags.height < knowledge().fewest_drags:
        return []
    # A share or a median is as clear from 100,000 evenly spaced drags as from millions.
    sample = drags.gather_every(drags.height // 100_000 + 1)
    fleet = _fleet(tables, trips, config)
    return _findings([*_grounds(sample, config), *fleet, *_products(tables)])


def screen_hake_surveys(tables: Tables, config: Config) -> list[Diagnostic]:
    """Hold the surveys against the published ones, if they are of Cape hakes on the two coasts.

    `tables` has the source's tables and those of the estimates. Other surveys give no findings.
    """
    estimates, statistics = _estimates(tables), []
    has_hauls = "survey_hauls" in tables and "coast" in tables["surveys"].columns
    if has_hauls and not set(SPECIES).isdisjoint(tables["haul_catch"]["species"].unique()):
        if tables["hauls"].height < knowledge().fewest_hauls:
            return []
        statistics += [*_hauls(tables), *_history(tables["surveys"], config)]
    statistics += _biomass(estimates)
    return _findings(statistics, None if has_hauls else "survey_estimates")
