"""The working group's paper: its wording for every rule, and the Word file that `tac` writes."""

import json
import shutil
import zipfile
from dataclasses import replace

import docx
import numpy as np
import polars as pl
import pytest
from pytest import approx

from hakeomp import pipeline
from hakeomp.report.advice.paper import paper_blocks
from hakeomp.report.blocks import Table
from hakeomp.report.render.text import as_text
from hakeomp.schemas.diagnostics import Subject, finding, phrase, private, warning
from hakeomp.schemas.models import published_table
from hakeomp.schemas.rules import built_in_rules, load_rule
from rule_inputs import ONE_CAPENSIS_SERIES, tac
from support import ROOT, hakeomp, refused, series_table

PUBLISHED = published_table("tac_2021_series")


def noisy(names):
    random = np.random.default_rng(5)
    columns = {name: random.lognormal(0, 0.1, 25) for name in names}
    return pl.DataFrame({"year": range(2000, 2025), **columns})


def table_for(name):
    areas = ["a1e_cpue", "a1w_cpue", "a23_cpue"]
    return noisy(areas if "lobster" in name else series_table().columns[1:])


def advice_under(name, table=None, year=2021, **arguments):
    """The advice of a rule, from a table and a last TAC that suit it."""
    options = {"gain": 2, "paradoxus_share": 0.7} if "2006" in name else {}
    return pipeline.tac(
        table_for(name) if table is None else table,
        year=year,
        last_tac=400 if "lobster" in name else 110_000,
        rule=name,
        config={"tac": options, "strict": False},
        **arguments,
    )


def text_of(blocks):
    return " ".join(as_text(blocks).split())


def table_of(blocks, caption):
    return next(each for each in blocks if isinstance(each, Table) and caption in each.caption)


@pytest.fixture(scope="module")
def published_advice():
    return pipeline.tac(PUBLISHED, year=2021, last_tac=146_431)


def test_the_paper_agrees_with_the_worked_example(published_advice):
    blocks = paper_blocks(published_advice)
    parameters = dict(table_of(blocks, "Parameters").view.rows)
    assert parameters.items() >= {
        ("J₀, M. paradoxus", "0.132"),
        ("J₀, M. capensis", "0.24"),
        ("b (thousand tonnes), M. paradoxus", "88.02"),
        ("b (thousand tonnes), M. capensis", "35.00"),
        ("Weight, M. paradoxus, south survey", "0.25"),
        ("Widest limit on decrease", "25%"),
        ("Cap", "160,000 t"),
    }

    series = table_of(blocks, "Standardised CPUE")
    rows = {row[0]: [float(text) for text in row[1:] if text] for row in series.view.rows}
    for year, *given in PUBLISHED.rows():
        assert rows[str(year)] == [value for value in given if value is not None]
    # The example's J come from unrounded series, so their last digit can differ by one.
    example_j = [0.950, 1.128, 0.791, 1.576, 0.969, 1.377, 1.267, 1.253]
    assert rows["Series J"] == approx(example_j, abs=0.0011)
    assert rows["Weight"] == [1, 0.75, 0.5, 0.25, 1, 0.75, 0.5, 1]
    assert rows["Species J"] == [1.034, 1.196]
    # Of these years, only 2010's surveys used the old gear.
    bold = {series.view.rows[row][column] for row, column in series.bold if row < PUBLISHED.height}
    assert bold == {"653.28", "53.16", "249.08", "261.14"}

    text = text_of(blocks)
    assert "is 139,109 t, a decrease of 5.0%" in text
    assert "(1 × 0.950 + 0.75 × 1.128 + 0.5 × 0.791 + 0.25 × 1.576) / 2.5 = 1.034" in text
    assert "Largest decrease, -5% 139,109 t ← binds" in text
    assert "The south coast survey is missing or not usable for 2012, 2013, 2018 and 2020." in text
    # West coast CPUE's recent years lost 2016 and gained 2019.
    move_t = 88_020 / 2.5 * (6.011 - 8.772) / (7.783 + 7.597 + 6.633)
    assert f"M. paradoxus west CPUE −{-move_t:,.0f} t" in text


def count_of(values):
    is_group = [isinstance(v, dict) and name != "area_caps_t" for name, v in values.items()]
    return sum(
        count_of(v) if group else 1 for v, group in zip(values.values(), is_group, strict=True)
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", [*built_in_rules(), "constant:90000"])
def test_every_rule_has_a_paper_without_what_does_not_apply(name):
    advice = advice_under(name)
    text = text_of(blocks := paper_blocks(advice))
    assert f"is {advice.tac_t:,} t" in text
    assert "None" not in text
    assert ("checklist" in text) == ("paradoxus" in text) == ("lobster" not in name)
    assert ("J(M. paradoxus)" in text) == bool(advice.j)
    assert advice.worksheet().isascii()
    parameters = {
        key: value for key, value in load_rule(name).parameters().items() if key != "kind"
    }
    if parameters.get("fixed_years") == ():
        del parameters["fixed_tac_t"]
    labels = {label for label, _ in table_of(blocks, "Parameters").view.rows}
    assert len(labels) == count_of(parameters)
    assert not any("_" in label for label in labels)


def test_a_limit_on_change_is_not_said_to_change_a_fixed_tac():
    text = text_of(paper_blocks(pipeline.tac(series_table(), year=2020, last_tac=146_431)))
    assert "Fixed for 2020 146,431 t ← binds" in text
    assert text.count("binds") == 1


def contributed_t(advice):
    return sum(advice.calculation.contributions().moves_t.values())


def test_the_contributions_add_up_even_when_a_survey_drops_out():
    table = table_for("omp-2018")
    table = table.with_columns(pl.when(pl.col("year") < 2018).then("capensis_south_survey"))
    now, earlier = (advice_under("omp-2018", table, year) for year in (2021, 2020))
    assert contributed_t(now) == approx(now.unconstrained_t - earlier.unconstrained_t)


@pytest.mark.parametrize("name", ["omp-2018", "cmp-2006-1-20", "lobster-cmp3"])
def test_the_contributions_add_up_to_the_change_from_flat_series(name):
    table = table_for(name)
    if name == "omp-2018":
        # Without 2016 the rule cannot be applied a year earlier, so the reference years serve.
        table = table.filter(pl.col("year") != 2016)
    flat = table.with_columns(pl.exclude("year") * 0 + 1)
    advice, level = advice_under(name, table), advice_under(name, flat)
    assert contributed_t(advice) == approx(advice.unconstrained_t - level.unconstrained_t)


def test_the_reference_years_serve_if_the_rule_gave_no_tac_a_year_earlier(tmp_path):
    (rule := tmp_path / "own.toml").write_text(ONE_CAPENSIS_SERIES, encoding="utf-8")
    table = series_table(capensis_west_survey={2012: 1.0, 2020: 2.0}.get)
    text = text_of(paper_blocks(tac(table, rule=rule)))
    assert "nan t" not in text
    # J has risen by 1, and b is 35 thousand tonnes.
    assert "M. capensis west survey +35,000 t" in text


def test_the_paper_names_no_vessel_or_company(published_advice):
    company, vessel = Subject("company", "7741"), Subject("vessel", "7742")
    message = phrase("{vessel} landed {id}", vessel=vessel, id=private("L7743"))
    found = finding("drag_effort", "drags", 2019, company, message)
    accepted = replace(found, year=2018, accepted="Asked 7744")
    warned = warning("test", "Vessel {vessel} is alone.", vessel=vessel)
    advice = replace(published_advice, diagnostics=(found, accepted, warned))
    names = {company: "A", vessel: "B"}
    aliased = advice.named_by(lambda subject: names.get(subject, "[withheld]"))
    text = text_of(paper_blocks(aliased))
    assert "774" not in text
    assert "Open findings - 2019, company A: B landed [withheld]" in text
    assert "Accepted findings - 2018, company A" in text
    assert "Vessel B is alone." in text
    assert "company 7741: 7742 landed L7743" in advice.worksheet()


def test_tac_writes_a_word_file_that_its_author_can_edit(tmp_path):
    advice = pipeline.tac(PUBLISHED, year=2021, last_tac=146_431, out=tmp_path)
    assert json.loads((tmp_path / "tac.json").read_text("utf-8"))["tac_t"] == 139_109
    assert (tmp_path / "worksheet.txt").read_text("utf-8") == advice.worksheet() + "\n"
    assert "Yearly checklist" in (tmp_path / "report.html").read_text("utf-8")

    paper = docx.Document(tmp_path / "paper.docx")

    def styled(name):
        return [each.text for each in paper.paragraphs if each.style.name == name]

    assert styled("Heading 1")[:2] == ["Summary", "Application of the rule"]
    assert [caption.partition(".")[0] for caption in styled("Caption")] == [
        *(f"Table {number}" for number in range(1, 8)),
        *(f"Figure {number}" for number in range(1, 3)),
        "Table 8",
    ]
    assert (len(paper.tables), len(paper.inline_shapes)) == (8, 2)
    assert len(paper.tables[-1].rows) == 1 + 9
    assert "(Table 7; Figures 1 and 2)." in " ".join(styled("Normal"))
    with zipfile.ZipFile(tmp_path / "paper.docx") as file:
        assert file.read("word/document.xml").count(b" SEQ Table ") == 8


@pytest.mark.slow
@pytest.mark.parametrize("name", ["cmp-2006-2-20", "lobster-omp-2010", "constant:90000"])
def test_the_other_kinds_of_rule_write_their_folder(name, tmp_path):
    advice_under(name, out=tmp_path)
    assert len(docx.Document(tmp_path / "paper.docx").inline_shapes) == (
        1 if "lobster" in name else 2
    )


def test_a_configs_out_does_not_let_tac_replace_other_files(tmp_path):
    shutil.copy(ROOT / "tests/fixtures/format-2/run/manifest.json", tmp_path)
    pipeline.tac(PUBLISHED, year=2021, last_tac=146_431, config={"out": tmp_path})
    assert [file.name for file in tmp_path.iterdir()] == ["manifest.json"]
    PUBLISHED.write_csv(file := tmp_path / "series.csv")
    assert "is in use" in refused(pipeline.tac, file, year=2021, last_tac=146_431, out=tmp_path)


def test_a_configs_out_may_be_an_empty_folder(tmp_path):
    config = {"out": tmp_path, "report": False}
    pipeline.tac(PUBLISHED, year=2021, last_tac=146_431, config=config)
    assert json.loads((tmp_path / "tac.json").read_text("utf-8"))["tac_t"] == 139_109


@pytest.mark.slow
def test_the_command_prints_each_warning_once(tmp_path):
    PUBLISHED.write_csv(tmp_path / "series.csv")
    flags = ["--year", 2021, "--last-tac", 146_431, "--rule", "omp-2014", "--out", "paper"]
    done = hakeomp("tac", "series.csv", *flags, cwd=tmp_path)
    assert ["Warning: " in text for text in (done.stdout, done.stderr)] == [False, True]
    assert done.stderr.count("was adopted for 2015") == 1
    assert "was adopted for 2015" in (tmp_path / "paper" / "worksheet.txt").read_text("utf-8")
