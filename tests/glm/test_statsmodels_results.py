"""statsmodels fits the models, and the user receives its results with named parameters."""

import pickle

import numpy as np
import polars as pl
import pytest
from pytest import approx
from statsmodels.api import OLS, families
from statsmodels.formula.api import glm, ols

from hakeomp import pipeline
from hakeomp.glm import reduced_system
from support import assert_close

# Each factor's last level is its reference.
FORMULA = "C(year, Treatment(2012)) * C(zone, Treatment('b')) + I(depth - depth.mean())"
DENSE_NAMES = {
    "Intercept": "Intercept",
    "year[2010]": "C(year, Treatment(2012))[T.2010]",
    "year[2011]": "C(year, Treatment(2012))[T.2011]",
    "zone[a]": "C(zone, Treatment('b'))[T.a]",
    "depth": "I(depth - depth.mean())",
    "year[2010]:zone[a]": "C(year, Treatment(2012))[T.2010]:C(zone, Treatment('b'))[T.a]",
    "year[2011]:zone[a]": "C(year, Treatment(2012))[T.2011]:C(zone, Treatment('b'))[T.a]",
}


@pytest.fixture(scope="module")
def table():
    random, size = np.random.default_rng(5), 150
    year, depth = random.integers(2010, 2013, size), random.uniform(50, 400, size)
    kg = np.exp((year - 2010) / 3 + depth / 300) * random.gamma(2, 1, size)
    zone = random.choice(["a", "b"], size)
    return pl.DataFrame({"year": year, "zone": zone, "depth": depth, "kg": kg})


def standardised(table, family="lognormal"):
    return pipeline.standardise(
        table,
        catch="kg",
        year_column="year",
        factors=["zone"],
        covariates=["depth"],
        interactions=["year:zone"],
        hold={"zone": "a"},
        family=family,
    )


def dense_fit(table, family):
    data = table.to_pandas()
    if family == "lognormal":
        return ols(f"np.log(kg) ~ {FORMULA}", data).fit()
    power = {"poisson": 1, "tweedie": 1.5, "gamma": 2}[family]
    model = glm(f"kg ~ {FORMULA}", data, family=families.Tweedie(var_power=power))
    return model.fit(scale="X2", atol=1e-12, tol_criterion="params")


@pytest.mark.parametrize("family", ["lognormal", "poisson", "tweedie", "gamma"])
def test_the_results_agree_with_a_dense_fit(table, family):
    ours, dense = standardised(table, family).models["kg"], dense_fit(table, family)
    names = list(DENSE_NAMES.values())
    assert list(ours.params.index) == list(DENSE_NAMES)
    for attribute in ("params", "bse", "tvalues", "pvalues"):
        expected = getattr(dense, attribute)[names].to_numpy()
        assert getattr(ours, attribute).to_numpy() == approx(expected, rel=1e-7)
    assert ours.conf_int().to_numpy() == approx(dense.conf_int().loc[names].to_numpy(), rel=1e-7)
    assert (ours.scale, ours.df_resid) == approx((dense.scale, dense.df_resid))
    test, expected = (
        ours.t_test("year[2010] = year[2011]"),
        dense.t_test(f"{names[1]} = {names[2]}"),
    )
    assert test.summary_frame().to_numpy() == approx(expected.summary_frame().to_numpy())


def as_numbers(results, name, order):
    """Read an attribute or call a method, with the parameters in the given order."""
    value = getattr(results, name)
    if name in ("t_test", "f_test", "wald_test"):
        contrast = np.eye(len(order))[results.params.index.get_indexer(order)][1:4]
        test = value(contrast, scalar=True) if name == "wald_test" else value(contrast)
        return np.append(test.statistic, test.pvalue)
    value = value() if callable(value) else value
    if name in ("cov_params", "normalized_cov_params"):
        return value.loc[order, order].to_numpy()
    return value.loc[order].to_numpy() if hasattr(value, "loc") else value


@pytest.mark.slow
@pytest.mark.parametrize("family", ["lognormal", "poisson", "tweedie", "gamma"])
def test_every_attribute_is_that_of_a_dense_fit_or_says_where_to_look(table, family):
    ours = pickle.loads(pickle.dumps(standardised(table, family))).models["kg"]
    dense = dense_fit(table, family)
    names = {*dir(ours), *dir(dense_fit(table, "lognormal")), *dir(dense_fit(table, "gamma"))}
    compared = set()
    for name in names - {"summary", "save", "load"}:
        if name.startswith("_"):
            continue
        if name in dir(ours):
            expected = as_numbers(dense, name, list(DENSE_NAMES.values()))
            expected = expected if isinstance(expected, str) else approx(expected, rel=1e-6)
            assert as_numbers(ours, name, list(DENSE_NAMES)) == expected, name
            compared.add(name)
        else:
            with pytest.raises(AttributeError, match=f"{name} is not available.*fit_summary"):
                getattr(ours, name)
    assert {"nobs", "df_model", "rsquared" if family == "lognormal" else "deviance"} <= compared


@pytest.mark.parametrize("family", ["lognormal", "tweedie"])
def test_the_summary_describes_the_records_and_survives_saving(table, family, tmp_path):
    model, dense = standardised(table, family).models["kg"], dense_fit(table, family)
    model.save(tmp_path / "model.pickle")
    summary = model.load(tmp_path / "model.pickle").summary()
    fit = {label: float(value) for label, value in summary.tables[0].data}
    label, name = ("R-squared:", "rsquared") if family == "lognormal" else ("Deviance:", "deviance")
    assert (fit["No. Observations:"], fit[label]) == approx((150, getattr(dense, name)), rel=1e-5)
    rows = {row[0]: row[1:] for row in dense.summary().tables[1].data}
    assert {DENSE_NAMES.get(row[0], ""): row[1:] for row in summary.tables[1].data} == rows
    assert all(family in text for text in (str(summary), summary.as_html(), summary.as_latex()))


@pytest.mark.parametrize("family", ["lognormal", "tweedie"])
def test_the_index_and_its_errors_come_from_the_result_of_fit(table, family, monkeypatch):
    fit = OLS.fit

    def altered(model, *arguments, **options):
        results = fit(model, *arguments, **options)
        # The scale is computed when it is first read, so it is read before the change.
        assert results.scale > 0
        results._results.params[0] += np.log(2)
        results._results.normalized_cov_params = 9 * results._results.normalized_cov_params
        return results

    before = standardised(table, family)
    monkeypatch.setattr(OLS, "fit", altered)
    after, delta = standardised(table, family)["cpue_index"], before["fit_summary"]["delta"][0]
    assert (after["index"] + delta).to_list() == approx(2 * (before["cpue_index"]["index"] + delta))
    assert after["se"].to_list() == approx(6 * before["cpue_index"]["se"])


@pytest.mark.parametrize("family", ["lognormal", "poisson"])
def test_the_direct_solution_of_wide_models_is_the_same(table, family, monkeypatch):
    by_statsmodels = standardised(table, family)
    monkeypatch.setattr(reduced_system, "MAX_STATSMODELS_COLUMNS", 3)
    monkeypatch.setattr(OLS, "fit", None)
    direct = standardised(table, family)
    for name in ("cpue_index", "coefficients", "fit_summary"):
        assert_close(direct[name], by_statsmodels[name])
    intervals = [results.models["kg"].conf_int() for results in (direct, by_statsmodels)]
    assert_close(*(pl.from_pandas(frame, include_index=True) for frame in intervals))


@pytest.mark.parametrize("unit", [1e-14, 1e3, 1e14])
def test_the_unit_of_a_covariate_does_not_matter(table, unit):
    usual, scaled = standardised(table), standardised(table.with_columns(pl.col("depth") * unit))
    assert_close(scaled["cpue_index"], usual["cpue_index"])
    assert scaled.models["kg"].params["depth"] * unit == approx(usual.models["kg"].params["depth"])
