"""A model keeps its names and its caveats by every route."""

import json
import shutil

import polars as pl
import pytest
from pytest import approx

from hakeomp import pipeline
from hakeomp.pipeline.stages.stock_model import model_status
from hakeomp.schemas import Config, InputError
from support import ROOT, assert_close, refused

QUIET = {"report": False}
MODEL_TABLES = ("stocks", "ages", "selectivity", "catches", "indices", "observations")


@pytest.fixture(scope="module")
def doubtful(one_stock, tmp_path_factory):
    """A fit to a series that rises as the stock is fished, so that no K is large enough."""
    tables = one_stock | {
        "stocks": one_stock["stocks"].with_columns(simulated_data=True),
        "observations": one_stock["observations"].with_columns(pl.col("cpue") ** -1),
    }
    return pipeline.assess(
        tables, deviations="none", out=tmp_path_factory.mktemp("doubtful") / "model"
    )


def copied(results, folder):
    for name in MODEL_TABLES:
        shutil.copy(results.folder / f"{name}.csv", folder)
    return folder


ROUTES = {
    "folder": lambda results, _: results.folder,
    "frames": lambda results, _: results.tables,
    "only the model's files": copied,
    "workbook": lambda results, to: shutil.copy(results.folder / "tables.xlsx", to),
    "replay": lambda results, _: pipeline.assess(results.tables, replay=True).tables,
}


@pytest.mark.slow
@pytest.mark.parametrize("route", ROUTES)
def test_a_failed_fit_is_not_projected(doubtful, route, tmp_path):
    model = ROUTES[route](doubtful, tmp_path)
    aim = {"parameter": "tac_t", "between": (1e3, 5e3), "statistic": "mean_tac_t", "target": 3e3}
    for text in (
        refused(pipeline.project, model, rules="constant:3000", no_error=True),
        refused(pipeline.tune, model, rule="constant:3000", **aim),
    ):
        assert "a failed fit cannot be projected" in text
        assert "do not bound K of cod" in text
    assert any("The data are simulated" in w for w in pipeline.assess(model, replay=True).warnings)


def test_random_error_needs_every_stocks_sigma_r(hake, project):
    for stocks in (
        hake["stocks"].drop("sigma_r"),
        hake["stocks"].with_columns(sigma_r=pl.Series([0.4, None])),
    ):
        text = refused(project, {"stocks": stocks})
        assert text.startswith("stocks, sigma_r: missing")
        assert "stock paradoxus" in text
    steady = project({"stocks": stocks.fill_null(0)}, "constant:100000")["paths"]
    assert steady.filter(year=2018).height == 5
    assert project({"stocks": stocks}, no_error=True)["paths"].filter(year=2018).height == 1


def test_a_fit_needs_the_years_of_deviations_where_they_matter(one_stock):
    constant = one_stock | {"stocks": one_stock["stocks"].drop("sigma_r")}
    given = pl.DataFrame({"stock": "cod", "year": 2000, "log_deviation": 0.5})
    assert "sigma_r is above 0" in refused(pipeline.assess, one_stock)
    assert "the model has deviations" in refused(pipeline.assess, constant | {"deviations": given})
    fitted = pipeline.assess(constant)
    assert fitted["stocks"]["k_t"].item() == approx(50_000)
    # No choice was made, so none is remembered when it comes to matter.
    varying = fitted.tables | {"stocks": fitted["stocks"].with_columns(sigma_r=0.4)}
    assert "--deviations none" in refused(pipeline.assess, varying)
    # Nor does a choice hold for deviations that were added since.
    edited = pipeline.assess(one_stock, deviations="None").tables | {"deviations": given}
    assert "the model has deviations" in refused(pipeline.assess, edited)


@pytest.fixture(scope="module", params=["2005-2008", "none"])
def chosen(request, one_stock, tmp_path_factory):
    out = tmp_path_factory.mktemp("chosen") / "model"
    return pipeline.assess(one_stock, deviations=request.param, out=out), request.param


@pytest.mark.slow
@pytest.mark.parametrize("route", ROUTES)
def test_a_fitted_model_remembers_its_years_of_deviations(chosen, route, tmp_path):
    first, choice = chosen
    again = pipeline.assess(ROUTES[route](first, tmp_path))
    years = again["deviations"]["year"].to_list() if "deviations" in again.tables else []
    assert years == ([] if choice == "none" else [2005, 2006, 2007, 2008])
    assert again["stocks"]["k_t"].item() == approx(first["stocks"]["k_t"].item())


@pytest.mark.slow
@pytest.mark.parametrize("version", [2, 3])
def test_a_stored_model_remembers_its_years_of_deviations(version):
    again = pipeline.assess(ROOT / f"tests/fixtures/format-{version}/model")
    assert set(again["deviations"]["year"]) == set(range(1985, 2020))


@pytest.mark.slow
def test_a_sound_refit_clears_the_fits_warning_and_stays_simulated(doubtful, one_stock):
    again = pipeline.assess(doubtful.tables | {"observations": one_stock["observations"]})
    said = " ".join(pipeline.assess(again.tables, replay=True).warnings)
    assert said == "The data are simulated. This is not the real fishery, and not advice."
    assert not model_status(doubtful.tables, Config()).reliable
    assert model_status(again.tables, Config()).reliable


@pytest.mark.slow
@pytest.mark.parametrize("kept_in", ["manifest", "assessment"])
def test_a_format_2_folder_passes_its_caveats_on(kept_in, tmp_path):
    model = shutil.copytree(ROOT / "tests/fixtures/format-2/model", tmp_path / "model")
    reason = "the data do not bound K of capensis: an endless K fits as well as any"
    if kept_in == "manifest":
        manifest = json.loads((model / "manifest.json").read_text("utf-8"))
        (model / "manifest.json").write_text(
            json.dumps(manifest | {"doubts": [reason]}), encoding="utf-8"
        )
    else:
        (model / "manifest.json").unlink()
        summary = pl.read_csv(model / "assessment.csv").with_columns(note=pl.Series([None, reason]))
        summary.write_csv(model / "assessment.csv")
    replayed = pipeline.assess(model, replay=True)
    scenarios = "high, low" if kept_in == "manifest" else "low"
    expected = f"a doubtful fit: {reason}. That applies to scenario {scenarios}."
    for results in (replayed, pipeline.assess(replayed.tables, replay=True)):
        assert any(text.endswith(expected) for text in results.warnings)


@pytest.mark.slow
def test_names_that_look_like_formulas_survive_the_folder(one_stock, tmp_path):
    names = {"stock": "=a1", "series": "=b2", "scenario": "@home"}
    tables = {
        name: table.with_columns(pl.lit(names[c]).alias(c) for c in names if c in table.columns)
        for name, table in (
            one_stock | {"stocks": one_stock["stocks"].with_columns(scenario=1)}
        ).items()
    } | {"observations": one_stock["observations"].rename({"cpue": "=b2"})}
    fitted = pipeline.assess(tables, deviations="none", out=tmp_path / "model", config=QUIET)
    assert (fitted.folder / "observations.csv").read_text("utf-8").startswith("year,'=b2\n")
    assert "'@home,'=a1," in (fitted.folder / "stocks.csv").read_text("utf-8")
    assert_close(
        pipeline.assess(fitted.folder, replay=True)["series_fit"], fitted["series_fit"], 1e-6
    )
    paths = pipeline.project(fitted.folder, rules="constant:3000", last_tac=3000, years=2)["paths"]
    assert "=a1_spawning_t" in paths.columns
    assert set(paths["scenario"]) == {"@home"}


@pytest.mark.slow
def test_the_status_for_the_checklist_is_the_median_over_scenarios(one_stock, plain):
    deviations = {
        "stock": "cod",
        "year": range(2009, 2017),
        "log_deviation": [0, 0, 0, 0, 0, 0.9, -0.1, 0],
        "bias_adjustment": [0.5] * 7 + [0.01],
    }
    tables = one_stock | {"deviations": pl.DataFrame(deviations, strict=False)}
    scenarios = pl.DataFrame({"scenario": ["a", "b", "c"], "k_t": [45e3, 50e3, 90e3]})
    three = tables | {"stocks": tables["stocks"].drop("k_t").join(scenarios, how="cross")}
    [status], middle = model_status(three, Config()).stocks, plain(tables, "cod").history()
    assert status.spawning_t == approx(middle[2019]["spawning_t"])
    assert status.limit_t == approx(middle[2007]["spawning_t"])
    b_msy_t = pipeline.assess(tables, replay=True)["reference_points"]["b_msy_t"].item()
    assert status.over_bmsy == approx(status.spawning_t / b_msy_t)
    recent = status.recent_recruitment
    assert [each.year for each in recent] == [2011, 2012, 2013, 2014, 2015]
    assert [each.year for each in recent if not each.within_bounds] == [2014]
    # exp(-0.08 ± 1.645 × 0.4)
    assert (recent[0].lower, recent[0].upper) == approx((0.4781, 1.7824), abs=1e-4)
    with pytest.raises(InputError, match="stocks, k_t: missing"):
        model_status(tables | {"stocks": tables["stocks"].drop("k_t")}, Config())


def test_a_model_is_not_projected_with_a_max_harvest_that_was_left_out(one_stock, tmp_path):
    config = QUIET | {"stock": {"max_harvest": 0.5}}
    model = pipeline.assess(one_stock, deviations="none", out=tmp_path / "m", config=config).folder
    terms = {"rules": "constant:3000", "last_tac": 3000, "years": 2, "no_error": True}
    assert "was assessed with 0.5" in refused(pipeline.project, model, **terms)
    assert pipeline.project(model, **terms, config=config)["paths"].height == 2
