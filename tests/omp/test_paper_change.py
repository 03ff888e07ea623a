"""The parts of the change in the TAC, as the Word file prints them, against plain arithmetic."""

import re

import numpy as np
import polars as pl
import pytest
from pytest import approx
from word_files import paragraphs, tables

from hakeomp import pipeline
from hakeomp.report.advice.paper import paper_blocks
from hakeomp.report.render.word import write_word
from hakeomp.schemas.rules import load_rule

MANIFEST = {"created": "2021-01-01", "versions": {"hakeomp": "0"}}
PARTS = ("west_cpue", "south_cpue", "west_survey", "south_survey")
# OMP-2018's b in tonnes, its J0 and its weights.
OMP_2018 = {
    "paradoxus": (88_020, 0.132, (1, 0.75, 0.5, 0.25)),
    "capensis": (35_000, 0.24, (1, 0.75, 0.5, 1)),
}
HAKE = [f"{species}_{part}" for species in OMP_2018 for part in PARTS]
AREAS = ["a1e_cpue", "a1w_cpue", "a23_cpue"]


def random_table(seed, names=HAKE, rise=1.0):
    random, years = np.random.default_rng(seed), np.arange(2000, 2022)
    level = np.where(years > 2014, rise, 1)
    columns = {name: level * random.lognormal(0, 0.1, len(years)) for name in names}
    return pl.DataFrame({"year": years, **columns})


def number(text):
    return int(re.sub(r"[^-\d]", "", text.replace("−", "-")))


def printed_parts(path):
    """Return the parts in each table, once every account is seen to add up to the change."""
    summary = next(text for text in paragraphs(path) if text.startswith("The TAC for"))
    tac, *before = map(number, re.findall(r"(?:is|was) ([\d,]+) t", summary)[:2])
    change = tac - before[0] if before else 0
    if change:
        assert f"({abs(change):,} t) from" in summary
    if "is the sum of" in summary:
        terms = re.findall(r"\(([−+]?[\d,]+) t\)", summary.partition("is the sum of")[2])
        assert sum(map(number, terms)) == change
    found = []
    for _, *rows, total in (table for table in tables(path) if table[0][0] == "Part"):
        found.append({name: number(mass) for name, mass in rows})
        assert sum(found[-1].values()) == number(total[1]) == change
    return found


def parts_under(rule, table, year, last, folder, **options):
    config = {"strict": False, "tac": options}
    advice = pipeline.tac(table, year=year, last_tac=last, rule=rule, config=config)
    # The later sections take most of the time, and hold no part of the change.
    blocks = paper_blocks(advice)
    end = next(n for n, b in enumerate(blocks) if getattr(b, "text", "").startswith("Application"))
    write_word(blocks[:end], [], MANIFEST, folder / "paper.docx")
    return next(iter(printed_parts(folder / "paper.docx")), {})


def starting(parts, *words):
    return sum(mass for name, mass in parts.items() if name.startswith(words))


def values(table, name, first, last):
    return table.filter(pl.col("year").is_between(first, last))[name].drop_nulls().to_numpy()


def series_j(table, name, year):
    newest, first = (year - 2, 2010) if "cpue" in name else (year - 1, 2011)
    recent = values(table, name, newest - 2, newest)
    return recent.mean() / values(table, name, first, first + 2).mean() if recent.size else None


def omp_2018(table, year):
    total = 0
    for species, (b, j0, weights) in OMP_2018.items():
        js = [series_j(table, f"{species}_{part}", year) for part in PARTS]
        present = [(j, w) for j, w in zip(js, weights, strict=True) if j]
        total += b * (sum(j * w for j, w in present) / sum(w for _, w in present) - j0)
    return total


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("year", "last", "rise", "limit"),
    [
        (2022, 104_000.4, 1, None),
        (2022, 80_000, 1, ("The limit on increase", 88_000)),
        (2022, 140_000, 1, ("The limit on decrease", 133_000)),
        (2022, 155_000, 1.8, ("The cap", 160_000)),
        (2020, 146_431, 1, ("The fixed TAC", 146_431)),
    ],
)
def test_a_target_rules_parts(seed, year, last, rise, limit, tmp_path):
    table = random_table(seed, rise=rise)
    parts = parts_under("omp-2018", table, year, last, tmp_path)
    for species, (b, _, weights) in OMP_2018.items():
        for part, weight in zip(PARTS, weights, strict=True):
            now, then = (series_j(table, f"{species}_{part}", y) for y in (year, year - 1))
            label = f"M. {species} {part.replace('_', ' ').replace('cpue', 'CPUE')}"
            assert parts[label] == approx(b * weight / sum(weights) * (now - then), abs=1)
    assert starting(parts, "The gap") == approx(omp_2018(table, year - 1) - last, abs=1)
    if limit:
        assert parts[limit[0]] == approx(limit[1] - omp_2018(table, year), abs=0.5)


@pytest.mark.parametrize("seed", range(3))
def test_the_parts_when_surveys_are_missing_and_one_drops_out(seed, tmp_path):
    table = random_table(seed).with_columns(
        pl.when(pl.col("year") < 2019).then("capensis_south_survey"),
        pl.when(pl.col("year") != 2020).then("paradoxus_west_survey"),
    )
    parts = parts_under("omp-2018", table, 2022, 100_000, tmp_path)
    assert starting(parts, "M. ") == approx(omp_2018(table, 2022) - omp_2018(table, 2021), abs=1)


def test_the_parts_when_the_table_is_too_short_for_last_year(tmp_path):
    table = random_table(1).filter(pl.col("year") != 2017)
    parts = parts_under("omp-2018", table, 2022, 100_000, tmp_path)
    at_reference = sum(b * (1 - j0) for b, j0, _ in OMP_2018.values())
    assert starting(parts, "The gap") == approx(at_reference - 100_000, abs=1)
    assert starting(parts, "M. ") == approx(omp_2018(table, 2022) - at_reference, abs=1)


@pytest.mark.parametrize("seed", range(3))
def test_a_slope_rules_parts(seed, tmp_path):
    table, rule = random_table(seed), load_rule("cmp-2006-1-20")
    catch = {"paradoxus": 70_000, "capensis": 25_000}
    parts = parts_under(rule.name, table, 2012, 100_000, tmp_path, gain=2, last_catch_t=catch)
    flat = sum(mass * (1 - 2 * rule.target_rate.of(species)) for species, mass in catch.items())
    assert starting(parts, "The gap") == approx(flat - 100_000, abs=1)
    survey = values(table, "capensis_west_survey", 2012 - rule.slope_years, 2011)
    slope = np.polyfit(range(len(survey)), np.log(survey), 1)[0]
    share = rule.weights.west_survey / sum(weight for _, weight in rule.weights)
    assert parts["M. capensis west survey"] == approx(25_000 * 2 * share * slope, abs=1)


@pytest.mark.parametrize("seed", range(3))
def test_the_rock_lobster_rules_parts(seed, tmp_path):
    table, rule = random_table(seed, AREAS), load_rule("lobster-cmp3")
    parts = parts_under(rule.name, table, 2021, 400, tmp_path)
    expected = [
        400 * rule.alpha * weight * (values(table, area, 2017, 2019).mean() / rule.target_cpue - 1)
        for area, (_, weight) in zip(AREAS, rule.area_weights, strict=True)
    ]
    printed = [mass for name, mass in parts.items() if not name.startswith("The ")]
    assert sorted(printed) == approx(sorted(expected), abs=1)

    # With CPUE well above its base level, h is 1.
    rule = load_rule("lobster-omp-2010")
    parts = parts_under(rule.name, random_table(seed, AREAS, rise=1.5), 2021, 400, tmp_path)
    assert starting(parts, "The gap") == approx(-400 * rule.alpha * rule.delta, abs=1)


def test_a_constant_tac_has_only_the_gap(tmp_path):
    assert parts_under("constant:90000", random_table(0), 2021, 100_000, tmp_path) == {}
    assert "constant TAC (−10,000 t)." in " ".join(paragraphs(tmp_path / "paper.docx"))


@pytest.mark.slow
def test_the_causes_since_the_previous_run_add_up_to_the_same_change(fishery, tmp_path):
    config = {"strict": False}
    old = pipeline.run(fishery, year=2020, last_tac=146_431, config=config, out=tmp_path / "old")
    config["cleaning"] = {"rules_off": ["effort_too_long"]}
    pipeline.run(fishery, year=2021, previous=old.folder, config=config, out=tmp_path / "new")
    _, by_cause = printed_parts(tmp_path / "new" / "paper.docx")
    then, now = (pl.read_csv(tmp_path / run / "omp_input.csv") for run in ("old", "new"))
    assert starting(by_cause, "The gap") == approx(omp_2018(then, 2020) - 146_431, abs=1)
    causes = starting(by_cause, "Changes of method", "Revised data", "New data")
    assert causes == approx(omp_2018(now, 2021) - omp_2018(then, 2020), abs=1.5)
    assert by_cause["Changes of method"] != 0
