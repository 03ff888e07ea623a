"""Changes that no single check was written for are found by the profiles and the two windows."""

import polars as pl
import pytest
from polars import col, lit

from hakeomp import pipeline
from planted_faults import DRAGGED, LANDED, Source, part, screen
from support import refused

RECENT = DRAGGED.year() >= 2017
SURVEYED = col("survey_id").str.extract(r"(\d{4})").cast(int)


def named(tables):
    """Each finding's check and year, but for the one survey that was cut short."""
    findings = screen(tables, year=2021).findings.filter(col("subject") != "S2018au")
    return set(findings.select("check", "year").rows())


@pytest.fixture
def logbooks(reference):
    return Source(part(reference, surveys=False), 2017)


@pytest.fixture
def surveys(reference):
    return Source(part(reference, surveys=True), 2017)


def recent_trips(source):
    ids = source.tables["landings"].filter(LANDED.year() >= 2017)["landing_id"]
    return col("landing_id").is_in(ids.to_list())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("check", "values"),
    [
        ("drags.mesh_mm", {"mesh_mm": lit(75)}),
        ("drags.mesh_mm", {"mesh_mm": lit(None)}),
        ("drags.effort_min", {"effort_min": (col("effort_min") / 60).round() * 60}),
        ("drags.depth_m", {"depth_m": (col("depth_m") / 100).round() * 100}),
        ("drag_effort", {"effort_min": col("effort_min") * 1.12}),
    ],
    ids=["a new value", "left empty", "whole hours", "rounded depths", "timed differently"],
)
def test_a_column_that_changes_for_good_is_named_where_it_starts(logbooks, check, values):
    logbooks.change("drags", RECENT, **values)
    assert (check, 2017) in named(logbooks.tables)


def test_a_change_in_the_last_year_alone(logbooks):
    logbooks.change("drags", DRAGGED.year() == 2019, mesh_mm=lit(75))
    assert named(logbooks.tables) == {("drags.mesh_mm", 2019)}


def test_empty_drags_that_are_no_longer_captured(logbooks):
    with_catch = logbooks.tables["drag_catch"]["drag_id"].to_list()
    logbooks.drop(RECENT & ~col("drag_id").is_in(with_catch), "drags")
    assert ("empty_drags", 2017) in named(logbooks.tables)


def test_new_product_codes_with_a_higher_raising_factor(logbooks):
    medium, products = col("product_code") == "HM", logbooks.tables["products"]
    new = products.filter(medium).with_columns(product_code=lit("M2"), raising_factor=lit(1.75))
    logbooks.tables["products"] = pl.concat([products, new])
    logbooks.change("landing_catch", recent_trips(logbooks) & medium, product_code=lit("M2"))
    recent = logbooks.tables["drags"].filter(RECENT)["drag_id"].to_list()
    logbooks.change("drag_catch", col("drag_id").is_in(recent) & medium, product_code=lit("M2"))
    assert ("mean_raising_factor", 2017) in named(logbooks.tables)


def test_large_survey_catches_that_are_not_raised(surveys):
    surveys.change("haul_catch", SURVEYED >= 2019, catch_kg=col("catch_kg").clip(0, 200))
    assert ("haul_catch.catch_kg", 2019) in named(surveys.tables)


@pytest.mark.slow
def test_a_slow_drift_is_found_between_the_windows_with_its_effect_in_tonnes(reference):
    def run(tables):
        return pipeline.run(tables, year=2021, last_tac=110_000)

    drifting = Source(reference, 2017)
    drifting.scale("drags", True, "effort_min", 1.015 ** (DRAGGED.year() - 2010))
    sound, faulty = run(reference), run(drifting.tables)
    assert not sound["window_comparison"]["flagged"].any()
    first = faulty["window_comparison"].row(0, named=True)
    assert (first["quantity"], first["flagged"]) == ("Effort per drag (min)", True)
    assert first["change"] == pytest.approx(1.015**7 - 1, abs=0.02)
    moved_t = faulty.advice.unconstrained_t - sound.advice.unconstrained_t
    assert first["effect_t"] == pytest.approx(moved_t, rel=0.2)
    assert "may be real" in faulty["findings"].filter(check="drag_effort")["message"].item()


def test_the_size_of_a_substantial_change_decides_what_is_reported(logbooks):
    logbooks.scale("drags", True, "effort_min", 1.015 ** (DRAGGED.year() - 2010))
    for substantial, is_found in ((0.03, True), (0.3, False)):
        findings = screen(logbooks.tables, 2021, {"substantial_change": substantial}).findings
        assert ("drag_effort" in findings["check"]) == is_found


def test_more_fish_is_no_change_between_the_windows(logbooks):
    growth = 1.04 ** (col("year") - 2010)
    drags = logbooks.tables["drags"].select("drag_id", "landing_id", year=DRAGGED.year())
    for name, key, mass in (
        ("drag_catch", "drag_id", "estimated_kg"),
        ("landing_catch", "landing_id", "landed_kg"),
    ):
        years = drags.group_by(key).agg(pl.min("year"))
        dated = logbooks.tables[name].join(years, on=key, how="left")
        logbooks.tables[name] = dated.with_columns(col(mass) * growth.fill_null(1)).drop("year")
    assert not screen(logbooks.tables, 2021).window_comparison["flagged"].any()


@pytest.mark.slow
def test_a_run_that_is_refused_still_shows_the_finding_that_explains_it(reference, caplog):
    source = Source(reference, 2018)
    source.scale("drags", col("depth_m") < 999, "depth_m", 1 / 1.8288)
    assert "not estimable" in refused(pipeline.run, source.tables, year=2021, last_tac=110_000)
    assert "fathoms" in caplog.text


@pytest.mark.slow
def test_a_company_that_both_logs_and_lands_in_pounds_is_named(logbooks):
    company = logbooks.largest("company_code")
    landings = logbooks.tables["landings"].filter(LANDED.year() >= 2018, company_code=company)
    trips = col("landing_id").is_in(landings["landing_id"].to_list())
    drags = col("drag_id").is_in(logbooks.tables["drags"].filter(trips)["drag_id"].to_list())
    logbooks.scale("landing_catch", trips, "landed_kg", 2.2)
    logbooks.scale("drag_catch", drags, "estimated_kg", 2.2)
    findings = screen(logbooks.tables, year=2021).findings
    assert f"company {company}" in findings.filter(check="catch_rate")["subject"]
