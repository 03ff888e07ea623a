"""The papers are for the working group, and hold nothing that is meant for the operator."""

import ast
from dataclasses import replace

import polars as pl
import pytest
from word_files import for_the_operator, texts

from hakeomp import pipeline
from hakeomp.pipeline.store.wording import document_naming
from hakeomp.report.advice.paper import paper_blocks
from hakeomp.report.blocks import Bullets, Heading, Paragraph, Table
from hakeomp.schemas.diagnostics import as_json, from_json, guidance, phrase
from hakeomp.schemas.models import published_table
from hakeomp.schemas.rules import built_in_rules
from planted_faults import FAULTS, Source, planted, screen
from rule_inputs import growing, lobster
from support import ROOT, series_table

PUBLISHED = published_table("tac_2021_series")
GO_ON = {"strict": False}


def paper_texts(advice):
    found = []
    for block in paper_blocks(advice.named_by(document_naming({}))):
        match block:
            case Heading() | Paragraph():
                found.append(block.text)
            case Bullets():
                found += block.items
            case Table() if block.view:
                found += [block.caption, *(cell for row in block.view.rows for cell in row)]
    return found


@pytest.fixture(scope="module")
def advice():
    return pipeline.tac(PUBLISHED, year=2021, last_tac=146_431)


# A survey in hours is refused before it is screened.
@pytest.mark.slow
@pytest.mark.parametrize("fault", sorted(FAULTS.keys() - {"survey in hours"}))
def test_the_finding_of_a_planted_fault_only_states_what_was_seen(fishery, advice, fault):
    found = screen(planted(fault, fishery, 2018, 1)[0], 2021).diagnostics
    assert found
    assert for_the_operator(paper_texts(replace(advice, diagnostics=found))) == []


def test_no_template_of_a_finding_asks_a_question_outside_its_guidance():
    """This covers the checks that no planted fault reaches."""
    templates = [
        node.args[0].value
        for folder in ("audit/screen", "audit/compare", "surveys", "omp", "pipeline")
        for file in (ROOT / folder).rglob("*.py")
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8")))
        if isinstance(node, ast.Call)
        and getattr(node.func, "id", "") == "phrase"
        and isinstance(node.args[0], ast.Constant)
    ]
    assert len(templates) > 50
    assert [each for each in templates if "?" in str(each) or ". Check " in str(each)] == []


def test_guidance_survives_being_stored():
    message = phrase("It is 3.{ask}", ask=guidance("Is it in {unit}?", unit="feet"))
    assert from_json(as_json(message)) == message


def survey_ends(name, year):
    return PUBLISHED.with_columns(pl.when(pl.col("year") < year).then(name))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("table", "arguments", "stated"),
    [
        (PUBLISHED, {"last_tac": 110_000}, "at which OMP-2018 fixed it."),
        (PUBLISHED, {"last_tac": 14_643}, "t before limits."),
        (PUBLISHED, {"config": GO_ON | {"tac": {"gain": 2}}}, "has no effect on the TAC"),
        (PUBLISHED, {"rule": "omp-2014"}, "was adopted for 2015"),
        (PUBLISHED, {"published_surveys": True}, "Published estimates fill"),
        (survey_ends("capensis_south_survey", 2018), {}, "drops out"),
        (survey_ends("^.*survey$", 2020), {}, "The rule goes on without it."),
        (PUBLISHED.with_columns(note=pl.lit("Asked")), {}, "The input table"),
        (series_table(), {"year": 2023, "rule": "omp-2018"}, "2019 to 2022"),
    ],
)
def test_the_warnings_and_findings_of_tac_are_only_stated(table, arguments, stated):
    given = {"year": 2021, "last_tac": 146_431, "config": GO_ON} | arguments
    found = paper_texts(pipeline.tac(table, **given))
    assert stated in " ".join(found)
    assert for_the_operator(found) == []


@pytest.mark.slow
@pytest.mark.parametrize("rule", [*built_in_rules(), "constant:90000"])
def test_no_rule_brings_code_names_into_its_paper(rule):
    table, last = (lobster(a23=growing(0.01)), 400) if "lobster" in rule else (series_table(), 1e5)
    options = {"gain": 2, "paradoxus_share": 0.7} if "2006" in rule else {}
    year = 2014 if "lobster" in rule else 2021
    config = GO_ON | {"tac": options}
    advice = pipeline.tac(table, year=year, last_tac=last, rule=rule, config=config)
    assert for_the_operator(paper_texts(advice)) == []


def test_the_papers_of_a_run_hold_nothing_for_the_operator(fishery_run):
    for name in ("paper.docx", "data_paper.docx"):
        assert for_the_operator(texts(fishery_run.folder / name)) == []


@pytest.mark.slow
def test_only_an_open_finding_keeps_its_question_and_only_outside_the_papers(
    fishery, fishery_run, tmp_path
):
    source = Source(fishery, 2019)
    newest = pl.col("survey_id").str.contains("2020")
    source.change("hauls", newest, speed_kn=pl.col("speed_kn") * 1.852)
    source.change("drags", pl.col("drag_date").dt.year() == 2011, depth_m=pl.col("depth_m") / 1.83)
    config = GO_ON | {
        "cleaning": {"rules_off": ["effort_too_long"]},
        "screening": {"accept": [{"check": "drag_depth", "year": 2011, "reason": "Real"}]},
    }
    given = {"year": 2021, "last_tac": 90_000, "previous": fishery_run.folder}
    pipeline.run(source.tables, **given, config=config, out=(out := tmp_path / "run"))

    listed, report = ((out / f).read_text("utf-8") for f in ("findings.csv", "report.html"))
    assert "in fathoms?" in listed and "km/h?" in listed
    assert "in fathoms?" not in report and "km/h?" in report
    assert "a typical drag was" in " ".join(texts(out / "paper.docx"))
    for name in ("paper.docx", "data_paper.docx"):
        assert for_the_operator(texts(out / name)) == []


def test_a_later_rule_is_named_with_its_own_source(tmp_path):
    (rule := tmp_path / "next.toml").write_text(
        'extends = "omp-2018"\nname = "OMP-2022"\nadopted = [2023, 2026]\nfixed_years = []\n'
        'source = "Working group paper 12 of 2022"\n',
        encoding="utf-8",
    )
    table = series_table().with_columns(pl.col("year") + 3)
    found = paper_texts(pipeline.tac(table, year=2026, last_tac=140_000, rule=rule, config=GO_ON))
    text = " ".join(found)
    assert found[0].endswith("the TAC for 2026 under OMP-2022")
    assert text.count("Working group paper 12 of 2022") == 1
    # The authors of OMP-2018 are cited only for the legal shares.
    assert all("legal" in each for each in found if "Ross-Gillespie" in each)
    assert "under OMP-2018" not in text
