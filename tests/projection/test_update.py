"""The yearly update brings new series and catches into a model, and says what it did to the old."""

import polars as pl
import pytest
from polars.testing import assert_frame_equal
from pytest import approx
from typer.testing import CliRunner

from hakeomp import pipeline
from hakeomp.cli.app import app
from hakeomp.schemas import InputError
from support import refused, write_folder

CPUE, SURVEY, YEAR = "paradoxus_west_cpue", "paradoxus_west_survey", pl.col("year")


@pytest.fixture
def update(hake, tmp_path):
    """Replays the simulated hake, with any of its tables replaced, updated from an input table."""

    def run(series, added=None, **tables):
        series.write_csv(tmp_path / "series.csv")
        if added is not None:
            added.write_csv(tmp_path / "new.csv")
        return pipeline.assess(
            hake | tables,
            replay=True,
            update=tmp_path / "series.csv",
            catches=None if added is None else tmp_path / "new.csv",
        )

    return run


def said(results):
    return " ".join(results.warnings)


def test_cpue_is_replaced_whole_and_surveys_year_by_year(hake, update):
    old = hake["observations"]
    new = old.filter(YEAR >= 2003).with_columns(
        pl.col(CPUE) * 2, pl.when(YEAR != 2010).then(pl.col(SURVEY) * 1.05)
    )
    found = update(new)
    points = found["observations"]
    assert points[CPUE].to_list() == [None] * 3 + new[CPUE].to_list()
    factors = [1 if year < 2003 or year == 2010 else 1.05 for year in old["year"]]
    assert (points[SURVEY] / old[SURVEY]).to_list() == approx(factors)
    assert f"replaces {CPUE} whole, and so it loses 2000, 2001, 2002." in said(found)
    assert f"no {SURVEY} for 2010, so the model keeps its own" in said(found)
    # The q that the model gave was for the old scale.
    assert found["indices"].filter(series=CPUE)["q"].item() == approx(2e-5, rel=0.1)
    lost = found["series_update"].filter(series=CPUE, year=2000)
    assert lost.select("previous_point", "updated_point").row(0) == (old[CPUE][0], None)


@pytest.mark.slow
def test_an_older_series_is_kept_and_an_overlap_with_it_is_refused(hake, update):
    older = hake["indices"].filter(series=CPUE).with_columns(series=pl.lit("old_trawl"))
    early = pl.when(YEAR <= 2004).then(CPUE)
    tables = {
        "indices": pl.concat([hake["indices"], older]),
        "observations": hake["observations"].with_columns(
            pl.when(YEAR > 2004).then(CPUE), old_trawl=early
        ),
    }
    found = update(tables["observations"].drop("old_trawl"), **tables)
    assert not found.warnings
    assert found["observations"]["old_trawl"].equals(tables["observations"]["old_trawl"])
    text = refused(update, hake["observations"], **tables)
    assert f"observations, old_trawl: the update gives {CPUE}" in text
    assert "2000, 2001, 2002, 2003, 2004. The fit would count those years twice" in text


@pytest.mark.parametrize(("kept", "lacks"), [(YEAR < 2016, "2016."), (YEAR > 2006, "2000, 2001")])
def test_cpue_that_would_lose_its_newest_year_or_much_history_is_refused(hake, update, kept, lacks):
    text = refused(update, hake["observations"].filter(kept))
    assert f"{CPUE}: the update replaces this series whole, and lacks {lacks}" in text


@pytest.mark.slow
def test_series_beyond_the_catches_are_refused_until_the_catches_are_added(hake, update):
    recent = hake["catches"].filter(YEAR > 2015)
    last_year = {"catches": hake["catches"].filter(YEAR <= 2015)}
    with pytest.raises(InputError, match=r"catches, year: .*catches of 2016, 2017 by trawl"):
        update(hake["observations"], **last_year)
    found = update(hake["observations"], recent, **last_year)
    assert_frame_equal(found["trajectory"], pipeline.assess(hake, replay=True)["trajectory"])


@pytest.mark.slow
def test_added_catches_replace_those_of_their_year_in_every_scenario(hake, update):
    scenarios = pl.DataFrame({"scenario": ["a", "b"]})
    tables = {name: hake[name].join(scenarios, how="cross") for name in ("catches", "observations")}
    revised = hake["catches"].filter(year=2017, stock="paradoxus").with_columns(catch_t=90e3)
    found = update(hake["observations"].with_columns(pl.col(CPUE) * 2), revised, **tables)
    last = found["trajectory"].filter(year=2017)
    assert last["catch_t"].to_list() == [34e3, 90e3] * 2
    doubled = found["observations"].filter(year=2000)[CPUE] / hake["observations"][CPUE][0]
    assert doubled.to_list() == [2, 2]


@pytest.mark.slow
def test_surveys_on_another_scale_are_not_spliced_in_silence(hake, update):
    old = hake["observations"]

    def scaled(factor):
        return old.with_columns(pl.when(YEAR > 2005).then(pl.col(SURVEY) * factor))

    for factor in (1.5, 0.001):
        assert f"{SURVEY}: the new points are {factor} times" in refused(update, scaled(factor))
    early = old.with_columns(pl.when(YEAR <= 2005).then(SURVEY))
    assert "another unit" in refused(update, scaled(0.001), observations=early)
    assert update(scaled(1), observations=early)["observations"][SURVEY].equals(old[SURVEY])


@pytest.mark.slow
def test_series_that_only_one_side_has_are_named(hake, one_stock, update):
    without = {
        "indices": hake["indices"].remove(series=SURVEY),
        "observations": hake["observations"].drop(SURVEY),
    }
    found = update(hake["observations"].with_columns(pl.lit(None).alias(CPUE)), **without)
    assert f"indices has no {SURVEY}, so that part" in said(found)
    assert f"The update has no value of {CPUE}" in said(found)
    assert found["observations"][CPUE].equals(hake["observations"][CPUE])
    with pytest.raises(InputError, match="indices, series: none is a series"):
        update(hake["observations"], **one_stock)


@pytest.mark.slow
def test_an_omp_input_table_serves_as_the_observations(hake, tmp_path):
    model = write_folder({n: t for n, t in hake.items() if n != "observations"}, tmp_path / "model")
    hake["observations"].with_columns(note=pl.lit("checked")).write_csv(tmp_path / "omp_input.csv")
    given = pipeline.assess(model, replay=True, update=tmp_path / "omp_input.csv")
    (tmp_path / "omp_input.csv").rename(model / "observations.csv")
    renamed = pipeline.assess(model, replay=True)
    expected = pipeline.assess(hake, replay=True)["series_fit"]["observed"]
    for results in (given, renamed):
        assert results["series_fit"]["observed"].equals(expected)
        assert not results.warnings


def test_the_command_prints_the_update_and_mohns_rho(hake, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    last_year = {name: hake[name].filter(YEAR < 2017) for name in ("catches", "observations")}
    write_folder(hake | last_year, tmp_path / "model")
    hake["catches"].filter(year=2017).write_csv("new.csv")
    hake["observations"].write_csv("series.csv")
    line = "assess model --update series.csv --catches new.csv --retrospective 1 --out updated"
    line += " --deviations none"
    done = CliRunner().invoke(app, [*line.split(), "--set", "report=false"])
    assert done.exit_code == 0, done.output
    assert [SURVEY, "2017", "1", "0", "0"] in [row.split() for row in done.stdout.splitlines()]
    assert "Mohn's rho" in done.stdout
    assert pl.read_csv("updated/retrospective.csv").filter(peel=1)["year"].max() == 2016


@pytest.mark.slow
def test_a_catch_of_one_sex_that_replaces_that_of_both_is_refused(hake, update):
    row = hake["catches"].filter(year=2010).head(1)
    female, male = (row.with_columns(sex=pl.lit(sex)) for sex in ("female", "male"))
    series = hake["observations"]
    text = f"the new catches of {row['fleet'].item()} in 2010 are of one sex only"
    assert text in refused(update, series, female)
    assert update(series, pl.concat([female, male]))["catches"].filter(year=2010).height == 3
    only_female = pl.concat(
        [hake["catches"].join(row, on=row.columns, how="anti"), female], how="diagonal"
    )
    assert update(series, female, catches=only_female)["catches"].filter(year=2010).height == 2
    assert text in refused(update, series, male, catches=only_female)
