"""Only the recent years are judged, and only against bounds that belong to the rule in use."""

import docx
import polars as pl
import pytest

from hakeomp import pipeline
from hakeomp.omp.rule_bounds import rule_digest
from hakeomp.schemas.models import published_table
from hakeomp.schemas.rules import load_rule
from hakeomp.schemas.series import SERIES
from support import refused

PUBLISHED = published_table("tac_2021_series")
SURVEY = "capensis_west_survey"
NEXT = 'extends = "omp-2018"\nsource = "Made up"\nadopted = [2023, 2026]\ncap_t = 170000\n'
ABOUT_BOUNDS = {"outside_bounds", "no_bounds", "own_bounds", "bounds_of_another_rule"}


def flat(**odd_years):
    """Return series that are 100 up to 2025, but for one survey's value in the years given."""
    years = range(2008, 2026)
    table = pl.DataFrame({"year": years}).with_columns(**dict.fromkeys(SERIES, 100.0))
    return table.with_columns(pl.Series(SURVEY, [odd_years.get(f"y{y}", 100.0) for y in years]))


def write_bounds(file, upper=150, **marks):
    rows = [(name, year, 50, upper) for name in SERIES for year in range(2017, 2027)]
    table = pl.DataFrame(rows, ["series", "year", "lower", "upper"], orient="row")
    table.with_columns(**{name: pl.lit(mark) for name, mark in marks.items()}).write_csv(file)
    return file


@pytest.fixture
def rule_file(tmp_path):
    def write(text=NEXT, name="next"):
        (tmp_path / f"{name}.toml").write_text(text, encoding="utf-8")
        return tmp_path / f"{name}.toml"

    return write


@pytest.fixture
def with_bounds(rule_file, tmp_path):
    write_bounds(tmp_path / "own.csv")
    return rule_file(NEXT + 'bounds = "own.csv"\n')


def tac(rule, table=None, year=2026, out=None, **options):
    table = flat() if table is None else table
    return pipeline.tac(
        table, year=year, last_tac=140_000, rule=rule, out=out, config={"tac": options}
    )


def outcome(advice):
    """Return the status of the second item, and the codes of the warnings about bounds."""
    return advice.checklist[1]["status"], {each.code for each in advice.diagnostics} & ABOUT_BOUNDS


@pytest.mark.parametrize(
    ("year", "outside"), [(2017, False), (2022, False), (2023, True), (2025, True)]
)
def test_only_the_three_years_that_the_rule_reads_are_judged(with_bounds, year, outside):
    advice = tac(with_bounds, flat(**{f"y{year}": 40.0}))
    expected = ("outside bounds", {"outside_bounds"}) if outside else ("within bounds", set())
    assert outcome(advice) == expected
    # The table has CPUE for 2025, a year later than the rule reads.
    assert "2022-2025 for CPUE and 2023-2025 for the surveys" in advice.checklist[1]["evidence"]
    assert advice.departures == []


def test_a_longer_recent_mean_is_judged_over_more_years(rule_file, tmp_path):
    rule, bounds = rule_file(NEXT + "recent_years = 4"), write_bounds(tmp_path / "b.csv")
    assert outcome(tac(rule, flat(y2022=40.0), bounds=bounds))[0] == "outside bounds"
    assert outcome(tac(rule, flat(y2021=40.0), bounds=bounds))[0] == "within bounds"


def test_an_old_point_outside_table_e1_says_nothing_of_a_later_year():
    advice = tac("omp-2018", flat(y2018=10.0))
    assert outcome(advice) == ("not assessed", set())
    assert "do not cover the recent years (2022-2024 for CPUE" in advice.checklist[1]["evidence"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rule", "status"),
    [
        ("omp-2018", "within bounds"),
        ('extends = "omp-2018"', "within bounds"),
        ('extends = "omp-2018"\nmax_increase = 0.15', "not assessed"),
        ("omp-2014", "not assessed"),
        ("cmp-2018-b5-cap160", "not assessed"),
        ("constant:140000", "not assessed"),
    ],
)
def test_tables_e1_and_e2_belong_to_omp_2018_alone(rule, status, rule_file):
    advice = tac(rule_file(rule) if "=" in rule else rule, PUBLISHED, 2021)
    assert outcome(advice) == (status, set())
    assert bool(advice.exceptional_circumstances["lower"].count()) == (status == "within bounds")


def test_given_bounds_come_first_and_depart_only_from_bounds_that_the_rule_has(
    with_bounds, rule_file, tmp_path
):
    low = write_bounds(tmp_path / "low.csv", upper=90)
    advice = tac(with_bounds, bounds=low)
    assert outcome(advice)[0] == "outside bounds"
    assert [each["setting"] for each in advice.departures] == ["tac.bounds"]
    assert tac(with_bounds, bounds=tmp_path / "own.csv").departures == []
    assert tac(rule_file(name="bare"), bounds=low).departures == []


def test_bounds_that_name_another_rule_are_set_aside(rule_file, tmp_path):
    rule, file = rule_file(), tmp_path / "b.csv"
    used, set_aside = ("within bounds", set()), ("not assessed", {"bounds_of_another_rule"})
    renamed = rule_digest(load_rule(rule_file(name="renamed")))
    edited = rule_digest(load_rule(rule_file(NEXT + "max_increase = 0.2", "edited")))
    for marks, expected in [
        ({"rule": "NEXT"}, used),
        ({"rule": "omp-2018"}, set_aside),
        ({"rule": "last"}, set_aside),
        ({"rule": "renamed", "rule_digest": renamed}, used),
        ({"rule": "next", "rule_digest": edited}, set_aside),
    ]:
        assert outcome(tac(rule, bounds=write_bounds(file, **marks))) == expected
    advice = tac("omp-2018", PUBLISHED, 2021, bounds=write_bounds(file, rule="omp-2014"))
    assert outcome(advice) == set_aside


def test_a_missing_or_bad_file_of_bounds_is_refused(with_bounds, tmp_path):
    write_bounds(tmp_path / "own.csv", upper=10)
    assert "lower: above the upper bound" in refused(tac, with_bounds)
    (tmp_path / "own.csv").unlink()
    assert "rule next, bounds: there is no file" in refused(tac, with_bounds)


@pytest.mark.slow
def test_with_no_bounds_the_paper_plots_the_series_and_cites_no_ranges(rule_file, tmp_path):
    tac(rule_file(), out=tmp_path / "out")
    paper = docx.Document(tmp_path / "out" / "paper.docx")
    text = " ".join(each.text for each in paper.paragraphs)
    assert "No projected ranges were supplied for the rule “next”." in text
    assert "Table E1" not in text
    assert len(paper.inline_shapes) == 2


@pytest.mark.slow
def test_a_folder_keeps_its_rules_bounds_when_the_file_has_gone(with_bounds, tmp_path):
    tac(with_bounds, flat(y2025=40.0), out=tmp_path / "out")
    (tmp_path / "own.csv").unlink()
    again = pipeline.tac(tmp_path / "out", year=2026, last_tac=140_000)
    assert outcome(again) == ("outside bounds", {"outside_bounds"})


def test_whoever_gave_too_few_bounds_is_asked_to_add_rows(rule_file, tmp_path):
    file = write_bounds(tmp_path / "few.csv")
    pl.read_csv(file).filter(pl.col("year") < 2024).write_csv(file)
    [text] = [each for each in tac(rule_file(), bounds=file).warnings if "no projected" in each]
    assert "Add rows" in text and "--bounds" not in text
