"""The residuals by year and factor, and each coast's steps, against dense fits and known truths."""

import numpy as np
import polars as pl
import pytest
import statsmodels.api as sm
from kept_days import STRATA, YEARS, index_of, kept_days
from pytest import approx
from statsmodels.formula.api import glm, ols

from hakeomp import pipeline
from hakeomp.glm.hake import model_records
from hakeomp.report.figures.steps import scaled_steps
from hakeomp.report.sections.content import Content
from hakeomp.report.sections.model import sections
from hakeomp.schemas.settings.cpue import Cpue

pytestmark = pytest.mark.filterwarnings("ignore:.*rank-deficient")

QUANTILES = ("p5", "p25", "median", "p75", "p95")
TERMS = {
    "year": "C(year)",
    "depth": "depth",
    "area": "area",
    "season": "season",
    "vessel": "C(vessel)",
    "snoek": "snoek",
    "snoek²": "s2",
    "horse_mackerel": "horse_mackerel",
    "horse_mackerel²": "h2",
    "year:depth": "C(year):depth",
    "year:area": "C(year):area",
    "depth:area": "depth:area",
}


def records_of(days):
    records = model_records(days, Cpue()).rename({"snoek²": "s2", "horse_mackerel²": "h2"})
    return records.with_columns(pl.col(pl.Enum).cast(pl.String))


@pytest.fixture(scope="module")
def fitted():
    """Unbalanced days of two unlike species, our tables, and dense fits of M. capensis."""
    days = kept_days(lambda row: row["vessel_code"] / 2 + row["depth_m"] / 300, noise=0.5)
    days = days.sample(fraction=0.85, seed=1).with_columns(pl.col("paradoxus_kg").reverse())
    delta = 0.1 * days["capensis_kg"].mean()
    data = records_of(days).with_columns(y=(pl.col("capensis") + delta).log())
    formulas = list(TERMS.values())
    fits = {
        term: ols("y ~ " + "+".join(formulas[: count + 1]), data.to_pandas()).fit()
        for count, term in enumerate(TERMS)
    }
    return index_of(days, delta_share=0.1)[1], data, fits, delta


def assert_spread(table, data, residuals, **columns):
    """Compare each row with NumPy. `columns` gives the table's column for each of the data's."""
    assert table["records"].sum() == data.height
    for row in table.iter_rows(named=True):
        inside = np.all([data[name] == row[key] for name, key in columns.items()], axis=0)
        expected = np.percentile(np.asarray(residuals)[inside], [5, 25, 50, 75, 95])
        assert [row[name] for name in QUANTILES] == approx(expected, abs=1e-6)
        assert row["records"] == inside.sum()


def test_the_spread_of_residuals_matches_a_dense_fit(fitted):
    tables, data, fits, _ = fitted
    residuals = fits["depth:area"].resid / np.sqrt(fits["depth:area"].scale)
    by_year = tables["residuals_by_year"].filter(species="capensis")
    assert_spread(by_year, data, residuals, coast="coast", year="year")
    for term in ("depth", "area", "season"):
        by_level = tables["residuals_by_level"].filter(species="capensis", term=term)
        assert_spread(by_level, data, residuals, **{term: "level"})


@pytest.mark.parametrize(
    ("term", "model"),
    [("depth", "horse_mackerel²"), ("area", "horse_mackerel²"), ("season", "depth:area")],
)
def test_residual_trends_match_a_dense_fit(fitted, term, model):
    tables, data, fits, _ = fitted
    residuals = data.with_columns(residual=fits[model].resid.to_numpy())
    expected = residuals.group_by(term, "year").agg(pl.mean("residual").exp()).sort(term, "year")
    ours = tables["residual_trends"].filter(species="capensis", term=term).sort("level", "year")
    assert ours["observed_over_fitted"].to_list() == approx(expected["residual"].to_list())
    assert set(ours["without_interactions"]) == {term != "season"}


def test_each_coasts_steps_match_dense_fits(fitted):
    tables, data, fits, delta = fitted
    # Vessel 2 has the median effect, and April is in autumn.
    days = kept_days(lambda _: 0, vessels=(2,)).filter(pl.col("date").dt.month() == 4)
    at = records_of(days).with_columns(
        **{name: data[name].mean() for name in ("snoek", "s2", "horse_mackerel", "h2")},
        share=np.tile([stratum[-1] for stratum in STRATA], len(YEARS)) / 34_973,
    )
    for term, fit in fits.items():
        cells = at.with_columns(cpue=np.exp(fit.predict(at.to_pandas()).to_numpy()) - delta)
        expected = cells.group_by("coast", "year").agg(pl.col("cpue").dot("share"))
        ours = tables["steps_by_coast"].filter(species="capensis", term=term)
        assert ours.sort("coast", "year")["index"].to_list() == approx(
            expected.sort("coast", "year")["cpue"].to_list()
        )


@pytest.mark.parametrize("fill", [False, True])
def test_the_last_step_drawn_is_the_published_index_and_no_step_has_other_years(fill):
    days = kept_days(lambda row: row["year"] / 10 - 200 + row["vessel_code"], noise=0.3)
    days = days.filter(~((pl.col("year") == 2011) & (pl.col("depth_m") == 150)))
    _, tables, _ = index_of(days, fill_empty_strata=fill)
    drawn = scaled_steps(tables)
    for (species, coast), series in drawn.group_by("species", "coast"):
        published = tables["cpue_index"].filter(species=species, coast=coast).drop_nulls("index")
        assert published.height == (3 if coast == "south" and not fill else 4)
        last = series.filter(term=series["term"][-1])["index"]
        assert last.to_list() == approx((published["index"] / published["index"].mean()).to_list())
        assert set(series["year"]) == set(published["year"])
    assert drawn.n_unique(["species", "coast"]) == 4
    gap = tables["steps_by_coast"].filter(coast="south", year=2011)
    assert gap["index"].count() == (gap.height if fill else 0)


@pytest.mark.parametrize("coasts", [("west", "south"), ("south",)])
def test_the_report_sets_each_series_under_its_species_and_coast(coasts):
    """CPUE is 1 and 2 everywhere, so a coast's index is that times its share of the area."""
    days = kept_days(lambda _: 0).filter(pl.col("coast").is_in(coasts))
    tables = index_of(days.with_columns(capensis_kg=2.0))[1]
    table = next(sections(Content(tables, {}, None, ()))).blocks[2]
    shares = [{"west": 16_218, "south": 18_755}[coast] / 34_973 for coast in coasts]
    assert table.groups == ["M. paradoxus", "M. capensis"]
    assert table.view.headings[1:] == [f"{coast.title()} coast" for coast in coasts] * 2
    expected = [[year, *(cpue * share for cpue in (1, 2) for share in shares)] for year in YEARS]
    assert np.array(table.view.rows, float) == approx(np.array(expected), abs=1e-3)


def slopes(trends):
    """Return each level's yearly change in the log of observed over fitted CPUE."""
    return {
        level: np.polyfit(part["year"], part["observed_over_fitted"].log(), 1)[0]
        for (level,), part in trends.group_by("level")
    }


def test_a_trend_in_one_area_shows_although_the_model_has_its_interaction():
    days = kept_days(lambda row: 0.12 * (row["year"] - 2010) * (row["latitude"] == 32), noise=0.05)
    trends = index_of(days)[1]["residual_trends"].filter(species="paradoxus")
    areas = slopes(trends.filter(term="area"))
    # The year effects take up the area's share of the trend, which is 3 strata of 16.
    assert areas.pop("west 31°-33°S") == approx(0.12 * 13 / 16, abs=0.015)
    assert list(areas.values()) == approx([-0.12 * 3 / 16] * 5, abs=0.015)
    assert list(slopes(trends.filter(term="season")).values()) == approx([0, 0], abs=0.015)


def test_a_glm_of_any_fishery_leaves_out_a_level_that_caught_nothing():
    random, size = np.random.default_rng(2), 600
    table = pl.DataFrame(
        {"year": random.integers(2000, 2004, size), "zone": random.choice(list("ABC"), size)}
    ).with_columns(kg=pl.Series(random.poisson(3, size)) * (pl.col("zone") != "A"))
    results = pipeline.standardise(
        table, catch="kg", year_column="year", factors=["zone"], family="poisson"
    )
    data = table.filter(pl.col("zone") != "A")
    fit = glm("kg ~ C(year) + zone", data.to_pandas(), family=sm.families.Poisson()).fit(scale="X2")
    residuals = fit.resid_deviance * np.sqrt(1 / fit.scale)
    assert_spread(results["residuals_by_year"], data, residuals, year="year")
    assert_spread(results["residuals_by_level"], data, residuals, zone="level")
    cells = data.with_columns(mean=np.asarray(fit.mu)).group_by("zone", "year")
    expected = cells.agg(pl.sum("kg") / pl.sum("mean")).sort("zone", "year")["kg"]
    assert results["residual_trends"]["observed_over_fitted"].to_list() == approx(list(expected))


@pytest.mark.slow
def test_the_figures_show_a_large_fleets_busiest_boats_by_their_aliases(tmp_path):
    random, size = np.random.default_rng(3), 2000
    boats = [f"Secret {number}" for number in random.integers(40, size=size)]
    table = pl.DataFrame({"year": random.integers(2000, 2003, size), "boat": boats})
    table = table.with_columns(kg=random.lognormal(size=size))
    pipeline.standardise(
        table, catch="kg", year_column="year", factors=["boat"], out=tmp_path / "a"
    )
    key = pl.read_csv(tmp_path / "a" / "aliases.csv")
    for name in ("residuals_by_level_1", "residual_trends_1"):
        svg = (tmp_path / "a" / "figures" / f"{name}.svg").read_text("utf-8")
        shown = sorted((a for a in key["alias"] if f">{a}<" in svg), key=lambda a: svg.index(a))
        assert "Secret" not in svg
        assert "boat: 24 of 40" in svg
        assert (len(shown), shown) == (24, sorted(shown))
