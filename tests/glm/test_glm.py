"""The hake model's fit, estimability and index, against dense fits and known truths."""

from datetime import date
from math import exp

import numpy as np
import polars as pl
import pytest
from kept_days import STRATA, index_of, kept_days
from pytest import approx
from statsmodels.formula.api import ols

from hakeomp.glm.hake import hake_index_values, model_records
from hakeomp.schemas.settings.cpue import Cpue
from support import assert_close


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*rank-deficient")
def test_everything_that_is_exposed_matches_a_dense_statsmodels_fit():
    days = kept_days(
        lambda row: row["vessel_code"] ** 2 / 10 + row["depth_m"] / 300, (1, 2, 3, 4), noise=0.5
    )
    days = days.sample(fraction=0.9, seed=1)
    _, tables, _ = index_of(days, delta_share=0.1)
    delta = 0.1 * days["paradoxus_kg"].mean()
    cell = {
        "depth": pl.format("{}{}", "coast", "depth_m"),
        "area": pl.format("{}{}", "coast", "latitude"),
    }
    data = days.with_columns(
        y=(pl.col("paradoxus_kg") + delta).log(),
        month=pl.col("date").dt.month(),
        s=pl.col("snoek_kg"),
        s2=pl.col("snoek_kg") ** 2,
        h="horse_mackerel_kg",
        h2=pl.col("horse_mackerel_kg") ** 2,
        **cell,
    )
    terms = [
        "C(year)",
        "depth",
        "area",
        "C(month)",
        "C(vessel_code)",
        "s",
        "s2",
        "h",
        "h2",
        "C(year):depth",
        "C(year):area",
        "depth:area",
    ]
    fits = [
        ols("y ~ " + "+".join(terms[: n + 1]), data.to_pandas()).fit() for n in range(len(terms))
    ]
    dense = fits[-1]
    summary = tables["fit_summary"].select("rss", "df_resid", "r2", "aic", "f", "delta").row(0)
    assert summary == approx(
        (dense.ssr, dense.df_resid, dense.rsquared, dense.aic, dense.fvalue, delta), rel=1e-9
    )
    table = tables["terms"].filter(species="paradoxus")
    assert table["aic"].to_list() == approx([fit.aic for fit in fits], rel=1e-9)
    assert table["r2"].to_list() == approx([fit.rsquared for fit in fits], rel=1e-7)
    assert table["df"].cum_sum().to_list() == [fit.df_model for fit in fits]
    slope = (
        tables["coefficients"]
        .filter(species="paradoxus", term="snoek²")
        .select("estimate", "estimate_se")
        .row(0)
    )
    assert slope == approx((dense.params["s2"], dense.bse["s2"]), rel=1e-7)

    # The middle two of the four vessels are 2 and 3. The combined SE has the coasts' covariance.
    strata = pl.DataFrame(
        STRATA, ["coast", "latitude", "depth_m", "size"], orient="row"
    ).with_columns(**cell)
    at = strata.with_columns(
        year=2012, month=4, **{name: data[name].mean() for name in ("s", "s2", "h", "h2")}
    )
    rows = np.mean(
        [
            dense._transform_predict_exog(at.with_columns(vessel_code=v).to_pandas())[0]
            for v in (2, 3)
        ],
        axis=0,
    )
    for coast in ("west", "south", "combined"):
        weights = (
            np.array([area * (coast in (its, "combined")) for its, *_, area in STRATA]) / 34_973
        )
        sizes = np.exp(rows @ dense.params.to_numpy())
        gradient = (weights * sizes) @ rows
        expected = (
            weights @ (sizes - delta),
            np.sqrt(gradient @ dense.cov_params().to_numpy() @ gradient),
        )
        got = tables["cpue_index"].filter(species="paradoxus", coast=coast, year=2012)
        assert got.select("index", "se").row(0) == approx(expected, rel=1e-8)


def test_classes_at_their_edges():
    places = [
        ("west", 200.0, 30.999999, 12),
        ("west", 200.000001, 31.0, 2),
        ("west", 400.0, 33.0, 3),
        ("west", 401.0, 34.333333, 5),
        ("west", 100.0, 34.333334, 6),
        ("south", 200.0, 21.999999, 9),
        ("south", 900.0, 22.0, 11),
    ]
    rows = [
        {
            "coast": c,
            "depth_m": depth,
            "latitude": at,
            "longitude": at,
            "date": date(2015, month, 1),
        }
        for c, depth, at, month in places
    ]
    days = kept_days(lambda row: 0).head(len(rows)).update(pl.DataFrame(rows))
    assert model_records(days, Cpue()).select("depth", "area", "season", "year").rows() == [
        ("west 100-200 m", "west <31°S", "summer", 2015),
        ("west 200-300 m", "west 31°-33°S", "summer", 2015),
        ("west 300-400 m", "west 33°-34°20'S", "autumn", 2015),
        ("west >400 m", "west 33°-34°20'S", "autumn", 2015),
        ("west ≤100 m", "west >34°20'S", "winter", 2015),
        ("south 100-200 m", "south <22°E", "spring", 2015),
        ("south >200 m", "south ≥22°E", "spring", 2015),
    ]


WEST_SHARE = 16_218 / 34_973


@pytest.mark.slow
@pytest.mark.parametrize("held", ["term_means", "mean_cpue", "zero"])
def test_where_bycatch_is_held(held):
    days = kept_days(
        lambda row: (
            0.01 * row["snoek_kg"] ** 2 - 0.1 * row["horse_mackerel_kg"] + (row["date"].month == 12)
        )
    )
    snoek, hmack = days["snoek_kg"], days["horse_mackerel_kg"]
    level = {
        "term_means": 0.01 * (snoek**2).mean() - 0.1 * hmack.mean(),
        "mean_cpue": 0.01 * snoek.mean() ** 2 - 0.1 * hmack.mean(),
        "zero": 0,
    }[held]
    assert index_of(days, bycatch_held_at=held)[0]["index"].to_list() == approx(
        [exp(level) * WEST_SHARE] * 4
    )


def test_bycatch_that_never_occurs_does_no_harm():
    days = kept_days(lambda row: 1).with_columns(snoek_kg=0.0, horse_mackerel_kg=0.1)
    assert index_of(days)[0]["index"].to_list() == approx([exp(1) * WEST_SHARE] * 4)


NORTH_2011 = (pl.col("year") == 2011) & (pl.col("latitude") == 30)


def test_an_empty_year_by_area_cell_empties_that_coast_and_names_the_cause():
    index, tables, warnings = index_of(kept_days(lambda row: 0, noise=0.1).filter(~NORTH_2011))
    assert index["index"].is_null().to_list() == [False, True, False, False]
    assert "no records for year 2011 and area west <31°S" in index["note"][1]
    empty = tables["cpue_index"].filter(pl.col("se").is_null(), species="capensis")
    assert empty.select("coast", "year").rows() == [("combined", 2011), ("west", 2011)]
    assert "empty in 2011" in warnings[0]


def test_an_empty_stratum_is_estimable_from_its_margins():
    days = kept_days(lambda row: row["depth_m"] / 500)
    assert_close(
        index_of(days.filter(~(NORTH_2011 & (pl.col("depth_m") == 250))))[0]["index"].to_frame(),
        index_of(days)[0]["index"].to_frame(),
    )


def test_a_fill_keeps_the_log_difference_of_the_nearest_years_and_is_flagged():
    north = {2010: 0.2, 2011: 9, 2012: 0.6, 2013: 5}
    days = kept_days(lambda row: row["year"] - 2010 + north[row["year"]] * (row["latitude"] == 30))
    index, tables, warnings = index_of(days.filter(~NORTH_2011), fill_empty_strata=True)
    assert index["index"][1] == approx((5056 * exp(1.4) + (16_218 - 5056) * exp(1)) / 34_973)
    assert index["filled"].to_list() == [False, True, False, False]
    assert tables["cpue_strata"]["filled"].sum() == 6
    assert "rests on filled strata in 2011" in warnings[0]


def test_a_fill_in_the_last_year_has_one_neighbour():
    days = kept_days(lambda row: (row["year"] - 2010) / 10 * (row["latitude"] == 30))
    index = index_of(
        days.filter((pl.col("year") < 2013) | (pl.col("latitude") != 30)), fill_empty_strata=True
    )[0]
    assert index["index"][3] == approx((5056 * exp(0.2) + 16_218 - 5056) / 34_973)


def test_a_year_with_no_days_is_listed_and_cannot_be_filled():
    index = index_of(
        kept_days(lambda row: 0).filter(pl.col("year") != 2012), fill_empty_strata=True
    )[0]
    assert index.select("year", "index", "days").row(2) == (2012, None, 0)


@pytest.mark.parametrize("code", [0, 99])
def test_a_vessel_alone_in_a_cell_is_named_and_does_not_move_the_median(code):
    days = kept_days(lambda row: row["vessel_code"] ** 2 / 10)
    alone = days.head(3).with_columns(
        vessel_code=pl.lit(code, pl.Int64), depth_m=50.0, paradoxus_kg=1e4
    )
    index, _, warnings = index_of(pl.concat([days, alone]))
    assert index["index"].to_list() == approx([exp(0.4) * WEST_SHARE] * 4)
    assert f"leaves out vessel {code}," in warnings[0]


def test_a_stratum_that_only_a_lone_vessel_fished_is_not_estimable():
    days = kept_days(lambda row: 0, noise=0.1).with_columns(
        vessel_code=pl.when(NORTH_2011).then(77).otherwise("vessel_code")
    )
    index = index_of(days)[0]
    assert index["index"].is_null().to_list() == [False, True, False, False]
    assert "cannot separate it from the effect of vessel 77" in index["note"][1]


def test_nominal_is_the_mean_of_daily_cpue():
    days = kept_days(lambda row: 0).with_columns(effort_min=pl.col("vessel_code") * 1.0)
    assert index_of(days)[0].select("nominal", "days").row(0) == approx(
        ((1 + 1 / 2 + 1 / 3) / 3, 72)
    )


def test_the_poisson_family_suits_days_that_caught_nothing():
    """In 2013 half the days catch nothing, and the rest as much as ever."""
    days = kept_days(lambda row: -row["depth_m"] / 40, vessels=(1, 2, 3))
    last, empty = pl.col("year") == 2013, pl.col("date").dt.month() == 12
    days = pl.concat([days, days.filter(last).with_columns(paradoxus_kg=0.0)]).filter(~empty)
    index, _, warnings = index_of(
        days.with_columns(snoek_kg=0.0, horse_mackerel_kg=0.0), family="poisson"
    )
    assert (index["index"] / index["index"][0]).to_list() == approx([1, 1, 1, 0.5])
    assert not any("cpue.family" in text for text in warnings)
    warnings = index_of(days, delta_share=0.1)[2]
    assert "paradoxus is 0 in 48 of 240 records" in warnings[-1]
    assert warnings[-1].endswith('Use cpue.family = "poisson".')


def test_an_index_that_is_not_above_0_is_named_and_has_no_clustered_error():
    days = kept_days(
        lambda row: 3 * (row["vessel_code"] == 3) - 9 * (row["year"] == 2013), noise=0.1
    )
    days = days.filter((pl.col("year") < 2013) | (pl.col("vessel_code") == 3))
    index, tables, warnings = index_of(days, delta_share=0.1)
    assert index["se_log"].is_null().to_list() == [False, False, False, True]
    assert tables["vessel_influence"]["year"].max() == 2012
    assert "west coast CPUE index of M. paradoxus is not above 0 in 2013" in " ".join(warnings)


def test_a_fill_does_not_draw_on_a_stratum_that_caught_nothing():
    days = kept_days(lambda row: row["year"] == 2011 and row["latitude"] == 32).with_columns(
        pl.col("paradoxus_kg") * (pl.col("latitude") != 35)
    )
    index = index_of(days.filter(~NORTH_2011), fill_empty_strata=True, family="poisson")[0]
    assert index["index"][1] == approx((5056 * exp(0.5) + 6652 * exp(1) + 1841) / 34_973)


def test_the_edges_of_the_classes_and_the_months_of_the_seasons_are_settings():
    settings = Cpue(
        west_depths_m=(260,),
        south_depths_m=(120,),
        west_areas_deg=(29.5,),
        south_areas_deg=(23.5,),
        month_seasons=["winter"] * 6 + ["spring"] * 6,
        cpue_areas=[
            {"coast": coast, "depth_class": 1, "area_class": 1, "area_nm2": 1}
            for coast in ("west", "south")
        ],
    )
    records = model_records(kept_days(lambda row: 0, vessels=(1,)), settings)
    assert records.select("depth", "area", "season")[[0, 1, 31]].rows() == [
        ("west ≤260 m", "west >29°30'S", "winter"),
        ("west >260 m", "west >29°30'S", "winter"),
        ("south >120 m", "south <23°30'E", "spring"),
    ]


def test_season_chooses_the_season_for_which_the_index_is_predicted():
    index = index_of(kept_days(lambda row: 0.3 * (row["date"].month == 12)), season="summer")[0]
    assert index["index"].to_list() == approx([exp(0.3) * WEST_SHARE] * 4)


def test_power_sets_the_variance_of_the_tweedie_family():
    days = kept_days(lambda row: row["depth_m"] / 100, noise=0.3)
    gamma, poisson, tweedie = (
        hake_index_values(days, Cpue(**settings))["index"].to_list()
        for settings in (
            {"family": "gamma"},
            {"family": "poisson"},
            {"family": "tweedie", "power": 2},
        )
    )
    assert tweedie == approx(gamma) and tweedie != approx(poisson, rel=0.01)
