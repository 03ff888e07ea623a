"""Which rule is the adopted one in a year, and a rule as a file to copy and edit."""

import pytest

from hakeomp import pipeline
from hakeomp.schemas import InputError
from hakeomp.schemas.adoption import is_adopted, provenance
from hakeomp.schemas.rules import built_in_rules, load_rule
from support import hakeomp, series_table

# Every series is level, so each J is 1.
LEVEL = series_table(range(2000, 2028))
NEXT = 'extends = "omp-2018"\nb = { paradoxus = 92, capensis = 36 }\nfixed_years = []\n'
# 92 (1 - 0.132) + 36 (1 - 0.24) thousand tonnes
NEXT_TAC_T = 107_216


def saved(folder, text, name="next-omp.toml", encoding="utf-8"):
    (folder / name).write_text(text, encoding=encoding)
    return folder / name


def tac(year, rule=None, **arguments):
    return pipeline.tac(LEVEL, year=year, last_tac=105_000, rule=rule, **arguments)


@pytest.mark.parametrize(
    ("year", "name"),
    [(2015, "omp-2014"), (2018, "omp-2014"), (2019, "omp-2018"), (2022, "omp-2018")],
)
def test_the_default_is_the_rule_adopted_for_the_year(year, name):
    advice = tac(year)
    assert (advice.rule, advice.departures) == (name, [])


@pytest.mark.parametrize("command", [pipeline.tac, pipeline.run, pipeline.sensitivity])
@pytest.mark.parametrize("year", [2014, 2023])
def test_a_year_with_no_rule_is_refused_before_the_source_is_read(command, year):
    with pytest.raises(InputError, match=f"adopted for {year}.*hakeomp rules omp-201.*--rule"):
        command("no such source", year=year, last_tac=105_000)


@pytest.mark.parametrize(("year", "words"), [(2027, "has expired"), (2018, "not yet in force")])
def test_a_rule_outside_its_years_can_be_named_and_is_a_departure(year, words):
    advice = tac(year, config={"rule": "omp-2018"})
    assert advice.departures[0]["setting"] == "rule"
    assert words in advice.departures[0]["used"]


def test_a_file_is_the_adopted_method_only_in_its_own_years(tmp_path):
    file = saved(tmp_path, NEXT + 'source = "A paper"\nadopted = [2022, 2026]')
    advice = tac(2026, file)
    assert (advice.tac_t, advice.departures) == (NEXT_TAC_T, [])
    assert "according to the details entered" in " ".join(advice.worksheet().split())
    assert [each["setting"] for each in tac(2027, file).departures] == ["rule"]
    # A built-in rule was adopted for 2022.
    assert "rule.b.capensis" in [each["setting"] for each in tac(2022, file).departures]


def test_adopted_years_are_not_inherited(tmp_path):
    assert load_rule(saved(tmp_path, NEXT)).adopted is None


def test_adopted_years_must_be_in_order(tmp_path):
    with pytest.raises(InputError, match="first year and then the last"):
        load_rule(saved(tmp_path, NEXT + "adopted = [2026, 2023]"))


def edited_copy():
    return pipeline.rules("omp-2018").replace("88.02", "92")


@pytest.mark.parametrize(
    "text",
    [NEXT + "adopted = [2023, 2026]", edited_copy().replace("[2019, 2022]", "[2023, 2026]")],
    ids=["extends", "copy"],
)
def test_changed_parameters_do_not_cite_the_parents_paper(tmp_path, text):
    rule = load_rule(saved(tmp_path, text))
    assert is_adopted(rule, 2026)
    assert not rule.source
    assert "based on OMP-2018, and gives no source of its own" in provenance(rule, 2026)


def test_a_file_with_no_source_at_all_is_not_adopted(tmp_path):
    text = edited_copy().replace("[2019, 2022]", "[2023, 2026]").replace("\nsource", "\n# source")
    (departure,) = tac(2026, saved(tmp_path, text)).departures
    assert "gives no source" in departure["used"]


@pytest.mark.parametrize("year", [2021, 2026])
def test_a_copy_with_only_its_parameters_edited_is_not_adopted(tmp_path, year):
    assert not is_adopted(load_rule(saved(tmp_path, edited_copy(), "omp-2018.toml")), year)


def test_bounds_are_found_beside_the_file(tmp_path):
    assert load_rule(saved(tmp_path, NEXT + 'bounds = "b.csv"')).bounds == tmp_path / "b.csv"


@pytest.mark.parametrize("name", [*built_in_rules(), "constant:140000"])
def test_a_printed_rule_loads_as_that_rule(tmp_path, name):
    text = pipeline.rules(name)
    assert text.isascii()
    # This is what `>` writes in PowerShell 5.
    copy = load_rule(saved(tmp_path, text, "copy.toml", encoding="utf-16"))
    assert copy == load_rule(name).model_copy(update={"name": "copy"})


@pytest.mark.slow
def test_a_printed_rule_is_not_fitted_to_the_terminal(monkeypatch):
    monkeypatch.setenv("COLUMNS", "40")
    assert hakeomp("rules", "omp-2018").stdout == pipeline.rules("omp-2018")


def test_a_rule_is_never_written_over_a_file(tmp_path):
    file = tmp_path / "mine.toml"
    pipeline.rules("omp-2018", out=file)
    with pytest.raises(InputError, match="exists already"):
        pipeline.rules("omp-2014", out=file)
    assert load_rule(file).adopted == (2019, 2022)


def test_the_list_has_the_adopted_hake_rules_first_and_rock_lobster_last():
    names = pipeline.rules()["rule"].to_list()
    assert names[:2] == ["omp-2018", "omp-2014"]
    is_lobster = [name.startswith("lobster") for name in names]
    assert is_lobster == sorted(is_lobster)


@pytest.mark.parametrize(("year", "says_so"), [(2021, False), (2022, True)])
def test_a_what_if_for_next_year_says_if_the_rule_will_have_expired(year, says_so):
    advice = tac(year, what_if=f"paradoxus_west_survey@{year}")
    assert ("adopted only to 2022" in advice.what_if_note) == says_so
