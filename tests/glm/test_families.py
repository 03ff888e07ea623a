"""`standardise`'s families, splines and clusters, against dense statsmodels fits and by hand."""

import numpy as np
import polars as pl
import pytest
from patsy import dmatrix
from pytest import approx
from statsmodels.api import GLM, OLS, families

from hakeomp import pipeline
from hakeomp.pipeline.variants import variants
from support import refused

LOG = families.links.Log()
FAMILIES = {
    "poisson": ({"family": "poisson"}, families.Poisson(LOG)),
    "tweedie": ({"family": "tweedie"}, families.Tweedie(LOG, var_power=1.5)),
    "power 1.8": ({"family": "tweedie", "power": 1.8}, families.Tweedie(LOG, var_power=1.8)),
    "gamma": ({"family": "gamma"}, families.Gamma(LOG)),
}
AREAS = pl.DataFrame({"zone": ["a", "b", "c"], "weight": [1, 2, 5]})
MODEL = {"factors": ["zone"], "covariates": ["depth"], "interactions": ["year:zone"]}


def standardised(table, **model):
    return pipeline.standardise(table, **{"catch": "kg", "year_column": "year"} | model)


def table_of(*rows, columns=("year", "zone", "kg")):
    return pl.DataFrame(rows, columns, orient="row")


def tows(zeros=0.3, size=400):
    random = np.random.default_rng(3)
    year, zone, boat = (random.integers(0, count, size) for count in (3, 3, 12))
    depth = random.uniform(50, 400, size)
    mean = np.exp(zone - year / 3 + np.sin(depth / 80) + random.normal(0, 0.4, (12, 3))[boat, year])
    kg = mean * random.gamma(1.2, 1, size) * (random.random(size) >= zeros)
    zones = np.array(list("abc"))[zone]
    return pl.DataFrame(
        {"year": year + 2010, "zone": zones, "boat": boat, "depth": depth, "kg": kg}
    )


def dense_fit(table, formula, family, **options):
    """With each factor's last level as its reference, as in `coefficients`."""
    data = table.with_columns(pl.col("depth") - pl.mean("depth")).to_pandas()
    formula = formula.replace("year", "C(year, Treatment(2012))")
    design = dmatrix(formula.replace("zone", "C(zone, Treatment('c'))"), data)
    if family is None:
        return design, OLS(np.log(data["kg"]), design).fit(**options)
    model = GLM(data["kg"], design, family)
    return design, model.fit(scale="X2", atol=1e-12, tol_criterion="params", **options)


@pytest.mark.slow
@pytest.mark.parametrize("name", [*FAMILIES, "lognormal"])
def test_each_family_matches_a_dense_fit_in_coefficients_index_and_errors(name):
    choice, family = FAMILIES.get(name, ({"delta_share": 0}, None))
    table = tows(zeros=0 if name in ("gamma", "lognormal") else 0.3)
    results = standardised(table, **MODEL, **choice, areas=AREAS, cluster="boat")
    design, dense = dense_fit(table, "year * zone + depth", family)
    clusters = {"cov_type": "cluster", "cov_kwds": {"groups": table["boat"].to_numpy()}}
    clustered = dense_fit(table, "year * zone + depth", family, **clusters)[1]

    ours = results["coefficients"].drop_nulls("estimate").sort("estimate")
    order = np.argsort(dense.params.to_numpy())
    assert ours["estimate"].to_list() == approx(dense.params.to_numpy()[order], rel=1e-8)
    assert ours["estimate_se"].to_list() == approx(dense.bse.to_numpy()[order], rel=1e-8)
    summary = results["fit_summary"].select("dispersion", "df_resid").row(0)
    assert summary == approx((dense.scale, dense.df_resid), rel=1e-8)

    values, gradients = [], []
    for year in (2010, 2011, 2012):
        rows = dmatrix(design.design_info, AREAS.with_columns(year=year, depth=0).to_pandas())
        rows = np.asarray(rows)
        parts = np.exp(rows @ dense.params.to_numpy()) * AREAS["weight"].to_numpy() / 8
        values.append(parts.sum())
        gradients.append(parts @ rows)
    relative = np.array(gradients) / np.array(values)[:, None]
    relative -= relative.mean(axis=0)

    def errors(rows, fit):
        return np.sqrt(np.diag(rows @ fit.cov_params().to_numpy() @ rows.T))

    index = results["cpue_index"]
    assert index["index"].to_list() == approx(values, rel=1e-8)
    assert index["se"].to_list() == approx(errors(np.array(gradients), dense), rel=1e-8)
    assert index["se_log"].to_list() == approx(errors(relative, clustered), rel=1e-7)
    assert results["series"]["se_log"].equals(index["se_log"])
    unclustered = standardised(table, **MODEL, **choice, areas=AREAS, cluster="none")["cpue_index"]
    assert unclustered["se_log"].to_list() == approx(errors(relative, dense), rel=1e-7)


def test_the_diagnostics_of_a_tweedie_fit_match_dense_refits():
    table, family = tows(), FAMILIES["tweedie"][1]
    results = standardised(table, **MODEL, family="tweedie", areas=AREAS)
    formulas = ["year", "year + zone", "year + zone + depth", "year * zone + depth"]
    fits = [dense_fit(table, formula, family)[1] for formula in formulas]
    terms = results["terms"]
    assert terms["rss"].to_list() == approx([fit.deviance for fit in fits])
    assert terms["r2"].to_list() == approx([1 - f.deviance / f.null_deviance for f in fits])
    assert (terms["df"].to_list(), terms["aic"].count()) == ([2, 2, 1, 4], 0)
    first_step = results["steps"].filter(term="year")["index"]
    assert first_step.to_list() == approx(results["cpue_index"]["nominal"].to_list())
    residuals = fits[-1].resid_deviance / np.sqrt(fits[-1].scale)
    ends = results["residual_quantiles"]["residual"].gather([0, -1])
    assert ends.to_list() == approx([residuals.min(), residuals.max()])
    depths = table.group_by("year").agg(pl.mean("depth")).sort("year")["depth"]
    annual = np.exp(fits[-1].params.iloc[-1] * (depths.to_numpy() - table["depth"].mean()))
    assert results["influence_by_year"].filter(term="depth")["influence"].to_list() == approx(
        annual
    )


@pytest.mark.parametrize("family", ["poisson", "tweedie", "gamma"])
def test_means_that_are_orders_of_magnitude_apart_are_found(family):
    means = {2010: 1e-4, 2011: 1, 2012: 1e4}
    rows = [(year, mean * k) for year, mean in means.items() for k in (0.001, 0.999, 2)]
    index = standardised(table_of(*rows, columns=("year", "kg")), family=family)["cpue_index"]
    assert index["index"].to_list() == approx(list(means.values()), rel=1e-7)


def test_se_log_leaves_out_the_error_of_the_level_at_which_the_index_is_held():
    table = tows(zeros=0).with_columns(boat=pl.int_range(pl.len()).clip(0, 1))
    one_record, the_rest = (
        standardised(table, factors=["boat"], hold={"boat": boat}, delta_share=0)["cpue_index"]
        for boat in (0, 1)
    )
    assert (one_record["se"] / one_record["index"] > 10 * one_record["se_log"]).all()
    assert one_record["se_log"].to_list() == approx(the_rest["se_log"].to_list())


def test_a_single_year_has_no_error_relative_to_its_own_mean():
    index = standardised(tows(zeros=0).filter(year=2010))["cpue_index"]
    assert index.select(pl.col("se", "se_log").count()).row(0) == (1, 0)


def test_effort_divides_the_catch():
    table = tows().with_columns(hours=pl.col("boat") + 1)
    weighed = standardised(table.with_columns(pl.col("kg") * pl.col("hours")), effort="hours")
    assert weighed["cpue_index"]["index"].to_list() == approx(
        standardised(table)["cpue_index"]["index"].to_list()
    )


# Zone a has means of 30 and 12. Zones b and c caught nothing.
BARREN = table_of(
    *[(2019, "a", kg) for kg in (0, 40, 50)],
    *[(2020, "a", kg) for kg in (0, 0, 36)],
    *[(year, zone, 0) for year in (2019, 2020) for zone in "bbcc"],
)


@pytest.mark.slow
@pytest.mark.parametrize("family", ["poisson", "tweedie"])
def test_a_level_that_caught_nothing_predicts_0_and_is_never_held(family):
    model = {"factors": ["zone"], "family": family}
    held = standardised(BARREN, **model)
    assert held["cpue_index"]["index"].to_list() == approx([30, 12])
    assert held["fit_summary"].select("held_at", "records", "df_resid").row(0) == ("zone a", 6, 4)
    assert [text.partition(".")[0] for text in held.warnings] == [
        "kg is always 0 in zone b, zone c"
    ]
    alone = standardised(BARREN.filter(zone="a"), family=family)
    assert held["cpue_index"]["se"].to_list() == approx(alone["cpue_index"]["se"].to_list())
    weighted = standardised(BARREN, **model, areas=AREAS, interactions=["year:zone"])
    assert weighted["cpue_index"]["index"].to_list() == approx([30 / 8, 12 / 8])
    assert weighted["cpue_strata"]["cpue"].to_list() == approx([30, 0, 0, 12, 0, 0])
    message = refused(standardised, BARREN, **model, hold={"zone": "b"})
    assert "zone: cannot be held at b, which caught nothing" in message


def test_a_cluster_that_caught_nothing_changes_no_error():
    table = tows()
    idle = table.head(20).with_columns(boat=pl.lit(99, pl.Int64), kg=0.0)
    model = {"factors": ["boat"], "cluster": "boat", "family": "tweedie"}
    with_it, without = (standardised(t, **model)["cpue_index"] for t in (table.vstack(idle), table))
    assert with_it["se_log"].to_list() == approx(without["se_log"].to_list())


def test_a_year_that_caught_nothing_is_0_unless_it_fished_only_where_nothing_is_caught():
    more = table_of((2021, "a", 0), (2021, "b", 0), (2022, "b", 0), (2022, "c", 0))
    results = standardised(BARREN.vstack(more), factors=["zone"], family="poisson")
    index = results["cpue_index"]
    assert index.select("index", "se", "se_log").rows()[2:] == [(0, None, None), (None,) * 3]
    assert index["note"][2] == "not above 0, as nothing was caught"
    assert index["note"][3].startswith("not estimable")


def test_a_blank_level_predicts_0_in_cells_that_only_its_margins_reach():
    cells = [(y, z, g) for y in (2019, 2020) for z in "ab" for g in "xy"]
    rows = [(*cell, kg * (cell[1] == "a")) for cell in cells[:-1] for kg in (1, 3)]
    areas = pl.DataFrame({"zone": list("aabb"), "gear": list("xyxy"), "weight": 1})
    index = standardised(
        table_of(*rows, columns=("year", "zone", "gear", "kg")),
        factors=["zone", "gear"],
        interactions=["year:zone", "zone:gear"],
        areas=areas,
        family="poisson",
    )["cpue_index"]
    assert index["index"].to_list() == approx([1, 1])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("family", ["poisson", "tweedie"])
def test_a_fit_that_does_not_converge_is_refused(family):
    """All the catch is at the least depth, so the slope runs to −∞."""
    rows = [
        (y, depth, k * (depth == 10))
        for y in (2019, 2020)
        for depth in (10, 20, 90)
        for k in (1, 3)
    ]
    table = table_of(*rows, columns=("year", "depth", "kg"))
    message = refused(standardised, table, covariates=["depth"], family=family)
    assert "table, kg: the fit does not converge" in message


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ({"family": "gamma"}, "kg: 11 records caught nothing, which a gamma cannot give"),
        ({"family": "tweedie", "power": 2}, "which a gamma cannot give"),
        ({"family": "tweedie", "power": 2.5}, "standardise.power"),
        ({"family": "normal"}, "'lognormal', 'poisson', 'tweedie' or 'gamma'"),
        ({"cluster": "year"}, "year: has one level in each year"),
        (
            {"factors": ["zone"], "interactions": ["year:zone"], "areas": AREAS, "cluster": "zone"},
            "zone: has one level in each year:zone",
        ),
        ({"splines": {"year": 2}}, "year: is in the model twice"),
    ],
)
def test_refusals(model, message):
    assert message in refused(standardised, BARREN, **model)


def test_no_catch_at_all_is_refused():
    table = BARREN.filter(zone="b")
    assert "all 4 records caught nothing" in refused(standardised, table, family="poisson")


@pytest.mark.parametrize("delta_share", [0, 0.1])
def test_the_lognormal_names_the_remedy_for_many_zeros(delta_share):
    table = tows(zeros=0).with_columns(
        pl.col("kg") * ((pl.col("year") != 2011) | (pl.col("boat") > 2))
    )
    warnings = standardised(table, delta_share=delta_share).warnings
    assert "in over 10% of those of 2011. " in warnings[-1] and "--family tweedie" in warnings[-1]
    assert not standardised(tows(zeros=0.03), delta_share=0.1).warnings


def test_a_setting_of_another_family_is_named():
    warnings = standardised(tows(), family="poisson", power=1.2, delta_share=0.2).warnings
    assert [text.split()[0] for text in warnings] == ["power", "delta_share"]


def test_years_with_few_clusters_are_named():
    table = tows(zeros=0).filter((pl.col("year") != 2011) | (pl.col("boat") < 9))
    results = standardised(table.filter(pl.col("boat") < 10), cluster="boat")
    assert results["cpue_index"]["clusters"].to_list() == [10, 9, 10]
    assert "fewer than 10 levels of boat in 2011, so" in results.warnings[-1]


@pytest.mark.parametrize("interactions", [[], ["year:depth"]])
def test_a_spline_matches_patsys_natural_cubic_spline(interactions):
    table = tows()
    results = standardised(table, splines={"depth": 4}, family="tweedie", interactions=interactions)
    knots = np.quantile(table["depth"] - table["depth"].mean(), [0.25, 0.5, 0.75]).tolist()
    spline = f"cr(depth, knots={knots}, constraints='center')"
    formula = f"year {'*' if interactions else '+'} {spline}"
    design, dense = dense_fit(table, formula, FAMILIES["tweedie"][1])
    rows = dmatrix(design.design_info, {"year": [2010, 2011, 2012], "depth": [0.0] * 3})
    prediction = dense.get_prediction(np.asarray(rows))
    index = results["cpue_index"]
    assert index["index"].to_list() == approx(prediction.predicted, rel=1e-8)
    assert index["se"].to_list() == approx(prediction.se, rel=1e-8)
    terms = [("year", 2), ("depth", 4), *[(name, 8) for name in interactions]]
    assert results["terms"].select("term", "df").rows() == terms

    design, additive = dense_fit(table, f"year + {spline}", FAMILIES["tweedie"][1])
    effect = table.with_columns(effect=design[:, 3:] @ additive.params.to_numpy()[3:])
    annual = effect.group_by("year").agg(pl.mean("effect").exp()).sort("year")["effect"]
    assert results["influence_by_year"]["influence"].to_list() == approx(annual.to_list())


def test_a_spline_needs_enough_distinct_values():
    table = tows().with_columns(pl.col("depth") // 150)
    assert "depth: has too few distinct values" in refused(
        standardised, table, splines={"depth": 3}
    )


def test_sensitivity_tries_the_poisson_fit():
    changes = {variant.name: variant.changes for variant in variants(pipeline.Config())}
    assert changes["cpue.family = poisson"] == {"cpue": {"family": "poisson"}}


@pytest.mark.parametrize(("family", "column"), [("poisson", "power_1"), ("tweedie", "power_1.5")])
def test_the_dogfish_survey(cases, family, column):
    folder = cases / "dogfish-zeros"
    index = standardised(
        folder / "tows.csv",
        catch="dogfish_kg",
        effort="swept_km2",
        factors=["depth_m"],
        bands={"depth_m": 100},
        family=family,
    )["cpue_index"]["index"]
    expected = pl.read_csv(folder / "expected_relative_index.csv")[column]
    assert (index / np.exp(index.log().mean())).to_list() == approx(expected.to_list(), rel=1e-6)
