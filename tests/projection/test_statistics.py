"""Statistics and bounds, worked again from the paths, and the bounds in the yearly check."""

from html import escape

import polars as pl
import pytest
from pytest import approx

from hakeomp import pipeline
from support import assert_close

col = pl.col


@pytest.fixture(scope="module")
def futures(hake, project, tmp_path_factory):
    stocks = hake["stocks"].join(pl.DataFrame({"scenario": [1, 2]}), how="cross")
    tables = {"stocks": stocks.with_columns(col("k_t") * (0.3 + col("scenario") * 0.35))}
    out = tmp_path_factory.mktemp("futures") / "out"
    settings = {"trials": 60, "years": 12, "set_tac": {2018: 120_000, 2022: 600_000}}
    return project(tables, ["omp-2018", "cmp-2018-b5-nocap"], {"out": out}, **settings)


def spread(column):
    return [column.quantile(q, "linear") for q in (0.5, 0.05, 0.95)]


def test_every_statistic_from_the_paths(futures):
    points = futures["reference_points"].filter(stock="paradoxus")
    paths = futures["paths"].filter(rule="cmp-2018-b5-nocap").join(points, on="scenario")
    ruled, short = ~col("year").is_in([2018, 2022]), col("year").is_in([2019, 2020, 2021, 2023])
    change = (col("catch_t") / col("catch_t").shift() - 1).abs()
    biomass = col("paradoxus_spawning_t")
    expected = {
        "mean_tac_t": col("tac_t").filter(ruled).mean(),
        "mean_tac_short_t": col("tac_t").filter(short).mean(),
        "mean_catch_t": col("catch_t").filter(ruled).mean(),
        "aav": change.filter(ruled).mean(),
        "aav_short": change.filter(short).mean(),
        "not_caught": (col("catch_t") < col("tac_t")).filter(ruled).mean(),
        "paradoxus_end_over_bmsy": (biomass / col("b_msy_t")).last(),
        "paradoxus_short_over_bmsy": (biomass / col("b_msy_t")).filter(short).last(),
        "paradoxus_lowest_over_bmsy": (biomass / col("b_msy_t")).min(),
        "paradoxus_end_over_k": (biomass / col("k_t")).last(),
        "paradoxus_end_over_start": biomass.last() / biomass.first(),
        "paradoxus_below_limit": (biomass < col("limit_spawning_t")).filter(ruled).mean(),
    }
    trials = paths.sort("year").group_by("scenario", "trial").agg(**expected)
    for name in expected:
        found = futures["performance"].filter(rule="cmp-2018-b5-nocap", statistic=name).row(0)[2:]
        assert trials[name].std() > 0
        assert found == approx([*spread(trials[name]), trials[name].mean(), trials[name].std()])


def test_aav_starts_from_the_last_real_catch_and_the_limit_is_that_years_biomass(
    hake, project, plain
):
    found = project(years=1, no_error=True, limit_year=2003)
    aav = found["performance"].filter(statistic="aav")["median"].item()
    assert aav == approx(abs(found["paths"]["catch_t"].item() / 134_000 - 1))
    limit_t = plain(hake, "capensis").history()[2003]["spawning_t"]
    assert found["reference_points"]["limit_spawning_t"][0] == approx(limit_t)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("given", "warned"),
    [
        # The catch of 2017 is 134,000 t, so the limits are 107,200 and 160,800 t.
        ({"last_tac": 107_000}, True),
        ({"last_tac": 107_400}, False),
        ({"last_tac": 160_600}, False),
        ({"last_tac": 161_000}, True),
        ({"last_tac": 100_000, "rules": ["constant:134000", "omp-2018"]}, True),
        ({"last_tac": 100_000, "rules": "constant:134000"}, False),
        ({"last_tac": 100_000, "set_tac": {2018: 100_000}}, False),
        ({"last_tac": 100_000, "set_tac": {2019: 100_000}}, True),
        ({"last_tac": 100_000, "limit_from": "catch"}, False),
        ({"last_tac": 100_000, "extra_catch_t": 30_000}, False),
    ],
)
def test_a_last_tac_far_from_the_last_catch_is_reported_if_it_enters_aav(project, given, warned):
    found = project(years=2, no_error=True, **given)
    words = f"{given['last_tac']:,} t, is far from the model's catch in 2017, 134,000 t, and AAV"
    assert (words in " ".join(found.warnings)) == warned


def test_effort_and_cpue_are_relative_to_their_last_real_values(hake, project, plain):
    found, stock = project(years=1, no_error=True), plain(hake, "paradoxus")
    last_rate = stock.history()[2017]["rates"]["trawl"]
    stock.recruit()
    row = stock.fish(2018, {"trawl": found["paths"]["paradoxus_catch_t"].item()})
    medians = dict(found["envelopes"].select("quantity", "median").rows())
    assert medians["paradoxus_effort"] == approx(row["rates"]["trawl"] / last_rate)
    last_cpue = hake["observations"].filter(year=2016)["paradoxus_south_cpue"].item()
    assert medians["paradoxus_south_cpue"] == approx(1e-5 * row["trawl", "middle"] / last_cpue)


def test_directions_are_of_the_first_two_tacs_that_nobody_fixes(project):
    futures = project(
        None,
        "cmp-2018-b10-cap160",
        trials=200,
        set_tac={2018: 130_000, 2020: 105_000, 2022: 105_000},
    )
    paths = futures["paths"].with_columns(move=col("tac_t").diff())
    first, second = (paths.filter(year=year)["move"] for year in (2021, 2023))
    [found] = futures["tac_directions"].to_dicts()
    assert found["year"] == 2021
    for name, (one, two) in {
        "up_up": (first >= 0, second >= 0),
        "up_down": (first >= 0, second < 0),
        "down_up": (first < 0, second >= 0),
        "down_down": (first < 0, second < 0),
    }.items():
        assert 0 < found[name] == approx((one & two).mean())
    assert (found["first_change_t"], found["second_change_t"]) == approx(
        (first.mean(), second.mean())
    )


def test_bounds_are_the_first_rules_ranges(hake, futures):
    paths = futures["paths"].filter(rule="omp-2018", year=2027)
    bounds = {row[0]: row[2:5] for row in futures["bounds"].filter(year=2027).rows()}
    last_cpue = hake["observations"].filter(year=2016)["capensis_west_cpue"].item()
    cpue, share = (
        paths["capensis_west_cpue"] / last_cpue,
        paths["capensis_catch_t"] / paths["catch_t"],
    )
    assert bounds["capensis_west_cpue"] == approx((*spread(cpue)[1:], 2016))
    assert bounds["capensis_west_survey"] == approx(
        (*spread(paths["capensis_west_survey"])[1:], None)
    )
    assert bounds["capensis_west_share"] == approx((*spread(share)[1:], None))
    [wider] = futures["bounds"].filter(year=2027, series="capensis_west_cpue").to_dicts()
    points = {"median": 0.5, "lower_80": 0.1, "upper_80": 0.9, "lower_95": 0.025, "upper_95": 0.975}
    for column, share in points.items():
        assert wider[column] == approx(cpue.quantile(share, "linear"))
    assert set(futures["bounds"]["projected_by"]) == {"hakeomp"}
    first = dict(futures["bounds"].group_by("series").agg(col("year").min()).rows())
    assert (len(first), first["capensis_west_cpue"], first["capensis_west_survey"]) == (
        10,
        2017,
        2018,
    )


def test_the_yearly_check_reads_the_bounds_for_years_beyond_the_published_ones(hake, futures):
    real = hake["observations"]
    later = (
        futures["paths"]
        .filter(rule="omp-2018")
        .group_by("year")
        .agg(col(real.columns[1:]).median())
    )
    table = pl.concat([real, later]).sort("year").fill_null(strategy="forward")
    # A later GLM rescales a whole CPUE series, and one survey is far too low.
    table = table.with_columns(
        col("capensis_west_cpue") * 3,
        col("paradoxus_west_survey") * pl.when(col("year") == 2027).then(0.1).otherwise(1),
    )
    config = {"tac": {"bounds": futures.folder / "bounds.csv"}, "strict": False}
    terms = {"year": 2029, "last_tac": 130_000, "config": config}
    table = table.filter(col("year") <= 2028)
    checks = pipeline.tac(table, rule="omp-2018", **terms).exceptional_circumstances
    checks = checks.filter(col("status") != "not assessed")
    # CPUE is judged in 2025 to 2028, and the surveys in 2026 to 2028.
    assert checks.height == 4 * 4 + 4 * 3
    outside = checks.filter(col("status") != "within").select("series", "year", "status")
    assert outside.rows() == [("paradoxus_west_survey", 2027, "below")]
    other = pipeline.tac(table, rule="omp-2014", **terms)
    assert other.checklist[1]["status"] == "not assessed"
    assert any("projected under another rule" in text for text in other.warnings)


def test_the_report_sets_the_rules_side_by_side(futures):
    page = (futures.folder / "report.html").read_text("utf-8")
    for median, low, high in (
        futures["performance"].filter(statistic="mean_tac_t").select("median", "p5", "p95").rows()
    ):
        assert f"{median:,.0f}\n{low:,.0f}–{high:,.0f}" in page
    for words in (
        "simpler model",
        "<i>M. paradoxus</i>: relative effort</p>",
        "rule_statistics.svg",
        "catch_against_risk.svg",
        "envelopes.svg",
        "by_scenario_2.svg",
        "Trials with a shortfall",
        escape("narrower than the department's"),
    ):
        assert words in page
    assert pl.read_parquet(futures.folder / "paths.parquet").equals(futures["paths"])


def test_the_uncaught_tac_is_summarised_over_the_trials_that_fall_short(futures):
    short_t = col("not_caught_t").filter(col("not_caught_t") > 0)
    expected = (
        futures["paths"]
        .group_by("rule", "year", maintain_order=True)
        .agg(
            share_of_trials=short_t.len() / pl.len(),
            mean_not_caught_t=short_t.mean(),
            min_not_caught_t=short_t.min(),
            max_not_caught_t=short_t.max(),
        )
    )
    assert expected["share_of_trials"].n_unique() > 2
    assert_close(futures["uncaught_tac"], expected)


@pytest.mark.slow
def test_the_breakdown_by_scenario_is_what_each_scenario_gives_alone(hake, project):
    stocks = hake["stocks"].join(pl.DataFrame({"scenario": ["a", "b", "c"]}), how="cross")
    stocks = stocks.with_columns(
        col("k_t") * col("scenario").replace_strict({"a": 0.5, "b": 1, "c": 2}, return_dtype=float)
    )
    whole = project({"stocks": stocks})
    poor, others = (
        project({"stocks": stocks.filter(col("scenario").is_in(list(names)))})
        for names in ("a", "bc")
    )
    assert_close(
        whole["scenario_performance"].filter(scenario="a").drop("scenario"), poor["performance"]
    )
    points = ["year", "median", "p5", "p95", "mean"]

    def biomass(found):
        return found["envelopes"].filter(quantity="paradoxus_over_bmsy").select(points)

    own = whole["scenario_envelopes"].filter(scenario="a", stock="paradoxus")
    assert_close(own.select(points), biomass(poor))
    by_status = whole["status_envelopes"].filter(stock="paradoxus")
    assert_close(by_status.filter(start_status="below", scenarios=1).select(points), biomass(poor))
    assert_close(
        by_status.filter(start_status="above", scenarios=2).select(points), biomass(others)
    )
    assert not {"scenario_performance", "status_envelopes"} & poor.tables.keys()


def test_aav_leaves_out_a_reopening(project):
    found = project(None, "omp-2014", set_tac={2018: 0, 2020: 100_000}, years=4, no_error=True)
    # 2019 is closed too, as no limit lets a TAC of 0 rise, so only 2021 changes.
    last = found["paths"]["catch_t"][-1]
    assert found["performance"].filter(statistic="aav")["median"][0] == approx(
        abs(last / 1e5 - 1) / 2
    )
    found = project(None, "omp-2018", set_tac={2018: 0}, years=4, no_error=True)
    last = found["paths"]["catch_t"][-1]
    expected = abs(last / 146_431 - 1) / 2
    assert found["performance"].filter(statistic="aav")["median"][0] == approx(expected)


def test_effort_is_what_was_fished_and_not_what_was_asked_for(project):
    def effort(tac_t):
        found = project(set_tac={2018: tac_t}, years=1, no_error=True)["envelopes"]
        return found.filter(quantity="paradoxus_effort")["median"].item()

    assert effort(10_000_000) == approx(effort(20_000_000))


@pytest.mark.slow
def test_the_bounds_of_a_long_projection_can_be_read_back(hake, project, tmp_path):
    futures = project({}, ["omp-2018"], {"out": tmp_path / "out"}, trials=2, years=90)
    assert (futures["paths"]["year"].max(), futures["bounds"]["year"].max()) == (2107, 2100)
    config = {"tac": {"bounds": futures.folder / "bounds.csv"}}
    advice = pipeline.tac(
        hake["observations"], year=2018, last_tac=130_000, rule="omp-2018", config=config
    )
    assert advice.evidence.bounds.height == futures["bounds"].height
