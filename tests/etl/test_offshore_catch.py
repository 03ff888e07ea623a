"""The offshore fleet's catch by coast and species."""

from math import exp

import polars as pl
import pytest
from pytest import approx

from hakeomp.etl.clean.catch import offshore_catch
from hakeomp.etl.clean.cleaner import open_cleaner
from hakeomp.pipeline.stages.source import read_source
from hakeomp.schemas import Config
from hakeomp.schemas.diagnostics import warning_texts
from hakeomp.schemas.vocabulary import HAKE_CATEGORIES
from support import NO_OUTLIERS, SOUTH, books, drag, trip

CONFIG = Config(cleaning={"rules_off": NO_OUTLIERS})


def catch_of(*trips):
    data = read_source(books(*trips), CONFIG, ["logbooks"], ["logbooks"]).data
    with open_cleaner(data, CONFIG, None) as cleaner:
        cleaned = cleaner.results(CONFIG)
    return offshore_catch(cleaned.days, cleaned.offshore_hake_kg, CONFIG)


def test_excluded_days_are_split_where_they_fished_and_the_rest_in_proportion():
    tonne = {"hg_medium": 1000}
    catch = catch_of(
        trip(drag(tonne), drag(tonne)),
        trip(*[drag(tonne, target="monk", **SOUTH)] * 6),
        trip(drag({"hg_medium": 4000})),
        trip(drag(tonne), drag(tonne), vessel_code=700),
        trip(drag(tonne), company_code=9999),
    ).catch_by_species
    coasts = catch.group_by("coast").agg(pl.sum("catch_t", "placed_t")).sort("coast")
    assert coasts.rows() == [("south", approx(9), approx(6)), ("west", approx(3), approx(2))]
    row = [r for r in CONFIG.cpue.split_rows("south", "medium") if (r.from_deg or 0) <= 22.5][-1]
    share = 1 / (1 + exp(-(row.intercept + row.position_term + 350 * row.depth_slope)))
    assert catch.filter(coast="south", species="paradoxus")["catch_t"].item() == approx(9 * share)


def test_hake_that_cannot_be_split_is_named():
    result = catch_of(trip(*[drag({"hg_medium": 750}, depth_m=999.0)] * 2))
    assert result.catch_by_species.is_empty()
    assert "leaves out 1.5 t of hake landed in 2015" in warning_texts(result.diagnostics)[0]


@pytest.mark.slow
def test_a_run_accounts_for_all_that_the_offshore_fleet_landed(fishery, fishery_run):
    offshore = fishery["landings"].filter(
        pl.col("company_code").is_in(Config().cleaning.offshore_companies),
        pl.col("vessel_code") < 500,
    )
    hake = fishery["products"].filter(pl.col("category").is_in(HAKE_CATEGORIES))
    landed = fishery["landing_catch"].join(offshore, on="landing_id").join(hake, on="product_code")
    landed = landed.filter(pl.col("landing_date").dt.year() <= 2019)
    total_t = (landed["landed_kg"] * landed["raising_factor"]).sum() / 1000
    # A trip over the last New Year is booked by its drags' dates, and not by its landing's.
    assert fishery_run["catch_by_species"]["catch_t"].sum() == approx(total_t, rel=0.005)
