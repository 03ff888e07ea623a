"""The cases whose answers come from agencies, papers, R, or a separate implementation."""

import json
import re

import polars as pl
import pytest
from pytest import approx

from hakeomp import pipeline
from hakeomp.schemas.models import published_table
from support import OLD_BOUNDARY, REFERENCE, assert_close, hakeomp


def test_the_published_table_gives_the_published_tac(cases):
    file = cases / "published" / "omp_input.csv"
    advice = json.loads(hakeomp("tac", file, "--year", 2021, "--last-tac", 146431, "--json").stdout)
    assert advice["tac_t"] == 139_109
    assert advice["unconstrained_t"] == approx(112_904, abs=0.5)
    assert advice["j"] == approx({"paradoxus": 1.0344, "capensis": 1.1963}, abs=5e-5)
    assert (advice["max_decrease"], advice["review_due"], advice["warnings"]) == (0.05, False, [])
    assert_close(published_table("tac_2021_series"), pl.read_csv(file))


@pytest.mark.slow
def test_the_reference_run_from_the_command_line(tmp_path):
    case, out = REFERENCE, tmp_path / "run"
    done = hakeomp("run", case / "input", "--year", 2021, "--last-tac", 110000, "--out", out)
    assert done.returncode == 0, done.stderr
    assert done.stdout.splitlines()[-1].startswith("TAC for 2021: 106,799 t")
    keys = {
        "drag_fates.parquet": ["drag_id"],
        "days.parquet": ["vessel_code", "date"],
        "cpue_index.csv": ["species", "coast", "year"],
        "survey_index.csv": ["survey_id", "species"],
        "omp_input.csv": ["year"],
    }
    for name, key in keys.items():
        read = pl.read_csv if name.endswith("csv") else pl.read_parquet
        expected, got = (
            pl.read_parquet((case / "expected" / name).with_suffix(".parquet")),
            read(out / name),
        )
        got = got.filter(pl.col("coast") != "combined") if name == "cpue_index.csv" else got
        assert_close(got.select(expected.columns).sort(key), expected.sort(key))
    by_fate = pl.read_csv(out / "audit.csv").group_by("fate").agg(pl.sum("hake_kg"))
    assert_close(
        by_fate.sort("fate"),
        pl.read_parquet(case / "expected" / "hake_by_fate.parquet").sort("fate"),
    )
    advice = json.loads((out / "tac.json").read_bytes())
    for name, value in json.loads((case / "expected" / "tac.json").read_bytes()).items():
        assert advice[name] == approx(value, rel=1e-9)


@pytest.mark.slow
def test_the_reference_case_on_the_old_boundary_which_is_a_departure(reference):
    results = pipeline.run(reference, year=2021, last_tac=110_000, config=OLD_BOUNDARY)
    advice, case = results.advice.to_dict(), REFERENCE / "old-boundary"
    for name, value in json.loads((case / "tac.json").read_bytes()).items():
        assert advice[name] == approx(value, rel=1e-9)
    expected, key = pl.read_parquet(case / "cpue_index.parquet"), ["species", "coast", "year"]
    got = results["cpue_index"].filter(pl.col("coast") != "combined").select(expected.columns)
    assert_close(got.sort(key), expected.sort(key))
    departure = {"setting": "cleaning.coast_boundary", "adopted": "new", "used": "old"}
    assert departure in advice["departures"]


@pytest.mark.slow
def test_the_reference_sensitivity(tmp_path):
    results = pipeline.sensitivity(
        REFERENCE / "input", year=2021, last_tac=110_000, out=tmp_path / "s", config=OLD_BOUNDARY
    )
    table = results["sensitivity"]
    assert table.select("variant", "tac_t", "substantial").row(0) == ("base", 106_958, False)
    assert table.filter(variant="recover only unmatched_product")["tac_t"].item() == 108_924
    assert table.filter(variant="cleaning.coast_boundary = new")["tac_t"].item() == 106_799
    assert "108,924" in (tmp_path / "s" / "report.html").read_text(encoding="utf-8")


def test_bering_sea(cases):
    results = pipeline.survey(cases / "bering-survey")
    strata = results["survey_strata"].with_columns(pl.col("stratum").cast(pl.String))
    both = pl.concat(
        [strata, results["survey_index"].with_columns(stratum=pl.lit("total"))], how="diagonal"
    )
    got = both.select(
        "species",
        pl.col("survey_id").alias("year"),
        "stratum",
        "biomass_t",
        cv=pl.col("se_t") / pl.col("biomass_t"),
    )
    published = pl.read_csv(
        cases / "bering-survey-published.csv", schema_overrides={"stratum": pl.String}
    )
    assert published.height == 72
    key = ["species", "year", "stratum"]
    assert_close(got.sort(key), published.sort(key), 2e-5)


def test_pacific_hake(cases):
    row = pipeline.survey(cases / "pacific-hake-survey")["survey_index"].filter(year=2018)
    assert row["biomass_t"].item() == approx(2544.457884, rel=1e-8)
    assert row["cv"].item() == approx(0.34045, abs=5e-6)


def test_gulf_of_alaska(cases):
    results = pipeline.survey(cases / "alaska-survey")
    row = results["survey_index"].filter(year=2017)
    assert row.select("biomass_t", "se_t").row(0) == approx((80_492.1, 5_618.9), rel=1e-5)
    assert not row["complete"].item()
    assert results["survey_strata"].filter(pl.col("hauls") > 0, survey_id=2017).height == 54


def test_africana(cases, tmp_path):
    results = pipeline.survey(cases / "africana-survey", out=tmp_path / "out")
    assert results["hauls_left_out"]["reason"].to_list() == ["deeper than 500 m"] * 7
    assert results["survey_index"]["hauls"].sum() == 1541 - 7


@pytest.mark.slow
def test_columbia_logbook_from_the_command_line(cases, tmp_path):
    case = cases / "columbia-logbook"
    model = (
        "--catch perch_kg --effort duration_min --year-column year --factors "
        "area,vessel,month,depth_class --interactions year:area --delta-share 0.1"
    )
    done = hakeomp(
        "standardise",
        case / "tows.csv",
        *model.split(),
        "--areas",
        case / "areas.csv",
        "--out",
        tmp_path / "out",
    )
    assert "30 rows are left out: no depth_class" in done.stderr
    index = pl.read_csv(tmp_path / "out" / "cpue_index.csv")
    assert_close(index.select("year", "index"), pl.read_csv(case / "expected_index.csv"))


def test_haddon_shots(cases):
    results = pipeline.standardise(
        cases / "haddon-shots" / "tows.csv",
        catch="catch_kg",
        effort="Effort",
        year_column="Year",
        factors=["Zone", "Vessel", "Month", "DayNight", "Depth"],
        bands={"Depth": 25},
        delta_share=0,
    )
    assert results["fit_summary"].select("rss", "df_resid").row(0) == approx(
        (11_115.7, 11_540), abs=0.05
    )


@pytest.mark.parametrize(
    ("coast", "totals"),
    [
        ("west", [4072.18, 14143.62, 8528.26, 4216.88, 3019.09]),
        ("south", [1493.21, 7595.94, 16024.84, 3828.09]),
    ],
)
def test_the_shipped_survey_strata_add_up_to_table_c1s_totals(coast, totals):
    cells = published_table("table_c1_survey_strata").filter(coast=coast)
    assert cells.group_by("to_m").agg(pl.sum("area_nm2")).sort("to_m")[
        "area_nm2"
    ].to_list() == approx(totals)


def test_the_shipped_tables_agree_with_each_other_and_the_paper():
    assert published_table("table_b2_b3_cpue_strata")["area_nm2"].sum() == 34_973
    assert published_table("table_a2_offshore_companies")["company_code"].n_unique() == 110
    history = published_table("table_c2_survey_history")
    both = published_table("table_c3_c4_survey_estimates").join(
        history, on=["year", "coast", "season"]
    )
    assert both.height == 128
    assert both.filter(
        (pl.col("gear") != pl.col("gear_right"))
        | (pl.col("vessel") != pl.col("vessel_right"))
        | (pl.col("usable") != pl.col("note").is_null())
    ).is_empty()


def test_the_shipped_companies_and_bounds_are_the_papers(cases):
    paper = (cases.parent / "papers" / "hake-omp-2018-specification.txt").read_text(
        encoding="utf-8"
    )
    companies = re.findall(r"\d+", paper.partition("Company Codes")[2].partition("##")[0])
    assert published_table("table_a2_offshore_companies")["company_code"].to_list() == sorted(
        map(int, companies)
    )
    printed = re.findall(r"\(([\d.]+); ([\d.]+)\)", paper.partition("**Table E1:**")[2])
    # The paper goes by species and year, with the series across.
    species = pl.col("series").str.starts_with("capensis").cast(pl.Int8) + pl.col(
        "series"
    ).str.ends_with("share")
    bounds = published_table("table_e1_e2_bounds").sort(species, "year", maintain_order=True)
    assert bounds.select("lower", "upper").rows() == [
        (float(low), float(high)) for low, high in printed
    ]
