"""A run beside an agency's input table: `compare`, and `sensitivity --against`."""

import polars as pl
import pytest
from pytest import approx

from hakeomp import pipeline
from hakeomp.pipeline.variants import variants
from hakeomp.schemas.models import published_table
from support import hakeomp, refused, series_table

PUBLISHED = published_table("tac_2021_series")


def moves(results):
    return dict(results["tac_moves"].select("cause", "change_in_tac_t").rows())


def test_the_gap_to_the_published_table_is_split_by_series(tmp_path):
    recent = pl.when(pl.col("year") >= 2017).then(1.1).otherwise(1)
    # The scale of a CPUE series means nothing.
    ours = PUBLISHED.with_columns(
        pl.col("paradoxus_west_cpue") * recent, pl.col("capensis_west_cpue") * 7
    )
    ours.write_csv(tmp_path / "ours.csv")
    results = pipeline.compare("published", tmp_path / "ours.csv")
    cpue = dict(PUBLISHED.select("year", "paradoxus_west_cpue").rows())
    j = sum(cpue[y] for y in (2017, 2018, 2019)) / sum(cpue[y] for y in (2010, 2011, 2012))
    assert moves(results)["paradoxus_west_cpue"] == approx(88_020 * 0.1 * j / 2.5)
    assert moves(results)["capensis_west_cpue"] == approx(0, abs=1e-6)
    assert results["tacs"].select("year", "tac_t").row(0) == (2021, 139_109)
    same = results["series_revisions"].filter(series="capensis_west_cpue")
    assert same["revision"].abs().max() < 1e-12


@pytest.mark.slow
def test_a_run_beside_a_table_keeps_its_own_terms(fishery_run, tmp_path):
    results = pipeline.compare("published", fishery_run.folder, out=tmp_path / "gap")
    old, new = results["tacs"].to_dicts()
    assert (old["unconstrained_t"], old["last_tac_t"]) == (approx(112_904, abs=0.5), 100_000)
    assert new["tac_t"] == fishery_run.advice.tac_t
    assert sum(moves(results).values()) == approx(new["tac_t"] - old["tac_t"])
    page = (tmp_path / "gap" / "report.html").read_text("utf-8")
    assert "figures/revisions.svg" in page
    assert "No setting differs" not in page


@pytest.mark.slow
def test_a_later_run_meets_the_published_table_in_its_year_under_the_runs_rule(fishery, tmp_path):
    run = pipeline.run(
        fishery,
        year=2022,
        last_tac=90_000,
        rule="omp-2014",
        out=tmp_path / "run",
        config={"report": False, "strict": False},
    )
    old = pipeline.compare("published", run.folder)["tacs"].row(0, named=True)
    assert (old["year"], old["last_tac_t"]) == (2021, 146_431)
    # The worked example's J, with OMP-2014's b.
    by_hand = 83_830 * (1.0344 - 0.132) + 33_330 * (1.1963 - 0.24)
    assert old["unconstrained_t"] == approx(by_hand, abs=10)
    given = pipeline.compare("published", run.folder, last_tac=120_000)["tacs"]
    assert given["last_tac_t"].to_list() == [120_000, 120_000]


def test_two_tables_say_why_they_have_no_tac():
    flat = series_table()
    assert "needs --year and --last-tac" in pipeline.compare(flat, flat).warnings[0]
    late = pipeline.compare(flat, "published", year=2024, last_tac=1e5, rule="omp-2018")
    assert "published gives no TAC for 2024" in late.warnings[0]
    assert "series_revisions" in late.tables
    given = pipeline.compare(flat, flat, year=2022, last_tac=100_000, rule="omp-2014")
    assert given["tacs"]["unconstrained_t"][0] == approx(83_830 * 0.868 + 33_330 * 0.76)


def test_folders_from_tac_keep_their_own_tacs(tmp_path):
    for name, last_tac in (("old", 146_431), ("new", 100_000)):
        out, config = tmp_path / name, {"report": False}
        pipeline.tac(PUBLISHED, year=2021, last_tac=last_tac, out=out, config=config)
    results = pipeline.compare(tmp_path / "old", tmp_path / "new")
    assert moves(results)["limits and rounding"] == 110_000 - 139_109
    assert results["changed_settings"]["setting"].to_list() == ["last_tac"]


def flat_tac(out, year, rule, **options):
    """A folder from `tac` in which every series is constant, so each J is 1 and each slope 0."""
    config = {"report": False, "tac": options}
    pipeline.tac(series_table(), year=year, last_tac=100_000, rule=rule, out=out, config=config)
    return out


FLAT_BY_OMP_2014, FLAT_BY_OMP_2018 = 83_830 * 0.868 + 33_330 * 0.76, 88_020 * 0.868 + 35_000 * 0.76


@pytest.mark.slow
@pytest.mark.parametrize(
    ("config", "expected_t"),
    [
        (None, FLAT_BY_OMP_2014),
        (pipeline.Config(strict=True), FLAT_BY_OMP_2014),
        ({"rule": "omp-2018"}, FLAT_BY_OMP_2018),
        (pipeline.Config(rule="omp-2018"), FLAT_BY_OMP_2018),
    ],
)
def test_a_rule_in_the_config_replaces_the_runs_even_if_it_is_the_default(
    tmp_path, config, expected_t
):
    folder = flat_tac(tmp_path / "tac", 2021, "omp-2014")
    tacs = pipeline.compare(series_table(), folder, config=config)["tacs"]
    assert tacs["unconstrained_t"].to_list() == approx([expected_t] * 2)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "expected_t"), [("", FLAT_BY_OMP_2014), ('rule = "omp-2018"', FLAT_BY_OMP_2018)]
)
def test_the_command_tells_whether_a_config_file_names_a_rule(tmp_path, line, expected_t):
    flat_tac(tmp_path / "tac", 2021, "omp-2014")
    (tmp_path / "my.toml").write_text(f"report = false\n{line}", encoding="utf-8")
    done = hakeomp("compare", "published", "tac", "--config=my.toml", "--out=gap", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert pl.read_csv(tmp_path / "gap" / "tacs.csv")["unconstrained_t"][1] == approx(expected_t)


@pytest.mark.slow
@pytest.mark.parametrize("order", [1, -1], ids=["earlier first", "later first"])
@pytest.mark.parametrize(
    ("catch", "expected_t"),
    [
        # With no trend, this rule takes 3.03% off the last catch of M. paradoxus.
        ({"last_catch_t": {"paradoxus": 70_000, "capensis": 20_000}}, 70_000 * 0.9697 + 20_000),
        ({"paradoxus_share": 0.6}, 60_000 * 0.9697 + 40_000),
        ({"paradoxus_share": 0}, 100_000),
    ],
)
def test_a_slope_rule_starts_from_the_last_catch_of_the_earlier_run(
    tmp_path, catch, expected_t, order
):
    rule, later_catch = "cmp-2006-1-25", {"paradoxus": 85_000, "capensis": 25_000}
    earlier = flat_tac(tmp_path / "earlier", 2021, rule, gain=1, **catch)
    later = flat_tac(tmp_path / "later", 2022, rule, gain=1, last_catch_t=later_catch)
    tacs = pipeline.compare(*[earlier, later][::order], year=2021)["tacs"]
    assert tacs["unconstrained_t"].to_list() == approx([expected_t] * 2)


def test_the_slope_settings_that_are_given_replace_the_run_s(tmp_path):
    catch = {"paradoxus": 70_000, "capensis": 20_000}
    run = flat_tac(tmp_path / "run", 2021, "cmp-2006-1-25", gain=1, last_catch_t=catch)

    def compared(**given):
        tacs = pipeline.compare(run, run, year=2021, config={"tac": given})["tacs"]
        return tacs["unconstrained_t"].to_list()

    assert compared(gain=2) == approx([70_000 * (1 - 2 * 0.0303) + 20_000] * 2)
    assert compared(paradoxus_share=0.6) == approx([60_000 * 0.9697 + 40_000] * 2)


def test_a_side_that_is_neither_is_refused(tmp_path):
    assert "not a folder that hakeomp wrote" in refused(pipeline.compare, "published", tmp_path)
    assert "no such file" in refused(pipeline.compare, "published", tmp_path / "none.csv")


@pytest.fixture
def few_variants(monkeypatch):
    words = ("delta_share", "recover only", "quantile_by_coast", "boundary", "capensis_west_survey")
    monkeypatch.setattr(
        "hakeomp.pipeline.commands.sensitivity.variants",
        lambda *given: [v for v in variants(*given) if any(word in v.name for word in words)],
    )


@pytest.mark.slow
def test_the_reading_that_made_a_table_is_found_again(fishery, few_variants):
    terms = {"year": 2021, "last_tac": 100_000}
    made = pipeline.run(fishery, **terms, config={"cleaning": {"recover": ["unmatched_product"]}})
    # An agency prints its series on a scale of its own, rounded, and from a later first year.
    theirs = made["omp_input"].filter(pl.col("year") > 2010)
    theirs = theirs.with_columns((pl.col("^.*cpue$") * 9).round_sig_figs(4))
    table = pipeline.sensitivity(fishery, **terms, against=theirs)["sensitivity"]
    assert table["variant"].head(2).to_list() == ["base", "recover only unmatched_product"]
    assert table["misfit_rank"][1] == 1
    assert table["cpue_misfit"][1] < 5e-4 < table["cpue_misfit"][0]
    assert table["cpue_misfit"].slice(1).drop_nulls().is_sorted()


@pytest.mark.slow
def test_a_table_of_other_years_is_refused(fishery):
    early = series_table(range(1990, 2011))
    message = refused(pipeline.sensitivity, fishery, year=2021, last_tac=100_000, against=early)
    assert "no CPUE series has two years in common" in message
