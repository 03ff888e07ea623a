"""What each format version wrote opens whole in this release."""

import json
import shutil

import polars as pl
import polars.selectors as cs
import pytest
from pytest import approx

from hakeomp import pipeline
from hakeomp.pipeline.configuration import resolve
from support import ROOT, assert_close, books, drag, trip

FORMATS = sorted((ROOT / "tests" / "fixtures").glob("format-*"))


def having(name):
    return pytest.mark.parametrize(
        "fixture", [path for path in FORMATS if (path / name).is_dir()], ids=lambda path: path.name
    )


def manifest(folder):
    return json.loads((folder / "manifest.json").read_bytes())


@pytest.mark.slow
@having("run")
def test_what_an_earlier_release_wrote_still_opens(fixture, tmp_path):
    old = shutil.copytree(fixture, tmp_path / "old")
    stored = json.loads((old / "run" / "tac.json").read_bytes())
    fates = pl.read_parquet(old / "run" / "drag_fates.parquet")
    for row in fates.unique(["fate"], keep="first").vstack(fates.drop_nulls().head(1)).to_dicts():
        assert pipeline.explain(old / "run", drag=row["drag_id"])["fate"] == row["fate"]
    assert pipeline.explain(old / "run", landing=fates["landing_id"][0])["drags"]
    boundary = "old" if manifest(old / "run")["format_version"] <= 3 else "new"
    kept = pipeline.explain(old / "run", drag=fates.filter(fate="kept")["drag_id"][0])
    assert f"on the {boundary} boundary" in kept["day"]["coast_reason"]
    for source in ("extract", "run"):
        config = resolve(old / "hakeomp.toml", cleaning={"coast_boundary": boundary})
        new = pipeline.run(old / source, config=config, out=tmp_path / "new")
        assert new.advice.unconstrained_t == approx(stored["unconstrained_t"])
        assert stored.keys() <= new.advice.to_dict().keys()
        assert_close(new["drag_fates"].select(fates.columns), fates)
    for file in (old / "run").glob("*.csv"):
        assert set(pl.read_csv(file, n_rows=0).columns) <= set(new[file.stem].columns)
    changes = pipeline.compare(old / "run", tmp_path / "new")
    assert changes["changed_drags"].is_empty()
    assert changes["changed_inputs"].is_empty()
    assert "cleaning.coast_boundary" not in changes["changed_settings"]["setting"]
    assert changes["series_revisions"]["revision"].abs().max() < 1e-9


@pytest.mark.slow
@having("run")
def test_every_command_takes_an_earlier_run_and_extract(fixture, tmp_path):
    run = fixture / "run"
    boundary = "old" if manifest(run)["format_version"] <= 3 else "new"
    cleaning = {"coast_boundary": boundary, "last_data_year": 2019}
    config = resolve(fixture / "hakeomp.toml", cleaning=cleaning)
    stored = json.loads((run / "tac.json").read_bytes())
    fates = pl.read_parquet(run / "drag_fates.parquet")
    # A run folder needs no config, because it gives its own rule and settings.
    for source, given in ((fixture / "extract", config), (run, None)):
        assert_close(pipeline.clean(source, config=given)["drag_fates"][fates.columns], fates)
        for command, name in ((pipeline.cpue, "cpue_index"), (pipeline.survey, "survey_index")):
            table = pl.read_csv(run / f"{name}.csv").select(cs.numeric())
            assert_close(command(source, config=given)[name][table.columns], table, 1e-6)
    frozen = pipeline.extract(run, config=config, out=tmp_path / "extract").folder
    assert manifest(frozen)["inputs"] == manifest(run)["inputs"]
    checked = pipeline.check(fixture / "extract", previous=run, config=config)
    assert checked["changed_records"].is_empty()
    advice = pipeline.tac(run / "omp_input.csv")
    assert advice.unconstrained_t == approx(stored["unconstrained_t"])
    base = pipeline.sensitivity(run)["sensitivity"].row(0, named=True)
    assert base["unconstrained_t"] == approx(stored["unconstrained_t"])
    vessel = pl.read_parquet(run / "inputs" / "landings.parquet").filter(vessel_code=1)
    drags = fates.join(vessel, on="landing_id", how="semi")
    assert pipeline.explain(run, vessel=1).vessels["drags"].sum() == drags.height


@pytest.mark.slow
@having("source")
def test_an_earlier_config_still_reads_its_source_into_the_same_extract(fixture, tmp_path):
    config = fixture / "hakeomp.toml"
    new = pipeline.extract(fixture / "source", config=config, out=tmp_path / "new").folder
    assert manifest(new)["inputs"] == manifest(fixture / "extract")["inputs"]


@having("model")
def test_an_earlier_model_folder_replays_and_projects_as_it_did(fixture):
    model = fixture / "model"
    replayed = pipeline.assess(model, replay=True)
    for name in ("trajectory", "reference_points"):
        assert_close(replayed[name], pl.read_csv(model / f"{name}.csv"), 1e-6)
    stored = pl.read_csv(fixture / "bounds.csv")
    # Bounds that name no rule were projected under the default one.
    rules = [str(fixture / "rule.toml")] if "rule" in stored.columns else None
    futures = pipeline.project(model, rules=rules, last_tac=130_000, years=5)
    # The bounds of format 2 came from other random numbers, so they agree within sampling error.
    tolerance = 0.15 if fixture.name == "format-2" else 1e-6
    assert_close(futures["bounds"].select(stored.columns), stored, tolerance)


@pytest.mark.slow
@having("model")
def test_an_earlier_model_is_fitted_again_with_the_deviations_that_it_had(fixture):
    stored = pl.read_csv(fixture / "model" / "stocks.csv")
    ramp = manifest(fixture / "model")["format_version"] >= 3
    fitted = pipeline.assess(fixture / "model", config={"stock": {"bias_ramp": ramp}})["stocks"]
    assert fitted["k_t"].to_list() == approx(stored["k_t"].to_list(), rel=1e-4)


@pytest.mark.slow
def test_the_format_that_is_written_has_a_fixture(fishery_run):
    versions = [manifest(path / "run")["format_version"] for path in FORMATS]
    assert versions == list(range(1, manifest(fishery_run.folder)["format_version"] + 1))


def test_a_config_that_accepts_findings_of_earlier_checks_still_loads(tmp_path):
    checks = ("hake_targeted", "hake_landed", "west_share", "bycatch_share", "unrecorded_values")
    entries = ", ".join(f'{{ check = "{name}", year = 2015, reason = "Seen" }}' for name in checks)
    (config := tmp_path / "hakeomp.toml").write_text(f"screening.accept = [{entries}]", "utf-8")
    folder = pipeline.extract(books(trip(drag())), config=config, out=tmp_path / "out").folder
    accepted = manifest(folder)["settings"]["screening"]["accept"]
    assert [entry["check"] for entry in accepted] == ["drags.target", "drags.division"]
