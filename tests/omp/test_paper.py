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
from hakeomp.omp.calculation import Calculation
from hakeomp.omp.evidence import Evidence
from hakeomp.omp.harvest import advise
from hakeomp.omp.paper.contributions import series_contributions
from hakeomp.omp.paper.sections import paper_blocks
from hakeomp.omp.paper.tables import PARAMETERS
from hakeomp.pipeline.stages.advice import complete_advice
from hakeomp.report.paper.word import Paper
from hakeomp.schemas.diagnostics import Subject, finding, phrase, private, warning
from hakeomp.schemas.document import Heading, Paragraph, Table
from hakeomp.schemas.models import published_table
from hakeomp.schemas.rules import built_in_rules, load_rule
from hakeomp.schemas.settings.tac import Tac
from hakeomp.schemas.stage_result import StageResult
from rule_inputs import ONE_CAPENSIS_SERIES, tac
from support import ROOT, hakeomp, refused, series_table

PUBLISHED = published_table("tac_2021_series")
OPTIONS = Tac(gain=2, paradoxus_share=0.7)
MANIFEST = {"created": "2020-10-01T08:00:00+00:00", "versions": {"hakeomp": "1.2.0"}}


def noisy(names):
    random = np.random.default_rng(5)
    columns = {name: random.lognormal(0, 0.1, 25) for name in names}
    return pl.DataFrame({"year": range(2000, 2025), **columns})


def terms(name):
    """A rule, with a table and a last TAC that suit it."""
    if "lobster" in name:
        return load_rule(name), noisy(["a1e_cpue", "a1w_cpue", "a23_cpue"]), 2021, 400
    return load_rule(name), noisy(series_table().columns[1:]), 2021, 110_000


def text_of(blocks):
    parts = [block.text for block in blocks if isinstance(block, Heading | Paragraph)]
    tables = [block for block in blocks if isinstance(block, Table)]
    return "\n".join([*parts, *(str([table.caption, table.view.rows]) for table in tables)])


@pytest.fixture(scope="module")
def published_advice():
    return pipeline.tac(PUBLISHED, year=2021, last_tac=146_431)


def test_the_paper_agrees_with_the_worked_example(published_advice):
    blocks = paper_blocks(published_advice)
    parameters, _, series, *_ = (block for block in blocks if isinstance(block, Table))
    values = [value for _, value in parameters.view.rows]
    assert values[:4] == ["0.132", "0.240", "88.02", "35.00"]
    assert {"0.75", "0.65", "0.60", "25%", "160,000 t"} <= set(values)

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
    assert "may fall by at most 5%, to 139,109 t. This changes the TAC." in text
    assert "The south coast survey is missing or not usable for 2012, 2013, 2018 and 2020." in text
    # West coast CPUE's recent years lost 2016 and gained 2019.
    move_t = 88_020 / 2.5 * (6.011 - 8.772) / (7.783 + 7.597 + 6.633)
    assert f"in this result are M. paradoxus west CPUE ({move_t:+,.0f} t)" in text


@pytest.mark.parametrize("name", [*built_in_rules(), "constant:90000"])
def test_every_rule_has_a_paper_without_what_does_not_apply(name):
    advice = advise(*terms(name), OPTIONS, Evidence())
    text = text_of(paper_blocks(advice))
    assert f"is {advice.tac_t:,} t" in text
    assert "None" not in text.replace("None was found", "")
    assert ("checklist" in text) == ("paradoxus" in text) == ("lobster" not in name)
    assert ("J(M. paradoxus)" in text) == bool(advice.j)
    parameters = advice.calculation.rule.model_dump()
    elsewhere = {"name", "source", "adopted", "kind", "weights", "area_weights", "widening"}
    assert {*parameters, *(parameters.get("widening") or ())} - elsewhere <= PARAMETERS.keys()


def test_a_limit_on_change_is_not_said_to_change_a_fixed_tac():
    text = text_of(paper_blocks(pipeline.tac(series_table(), year=2020, last_tac=146_431)))
    assert "may fall by at most 5%, to 139,109 t. A later limit overrides this." in text
    assert "for 2020 is fixed at 146,431 t. This changes the TAC." in text


def unconstrained_t(rule, table, year, last_tac):
    calculation = Calculation.of(rule, table, year, last_tac, OPTIONS)
    return calculation.decision.proposal.unconstrained_t.item()


def moves_t(*arguments):
    return series_contributions(Calculation.of(*arguments, OPTIONS)).moves_t


def test_the_contributions_add_up_even_when_a_survey_drops_out():
    rule, table, year, last_tac = terms("omp-2018")
    table = table.with_columns(pl.when(pl.col("year") < 2018).then("capensis_south_survey"))
    change_t = unconstrained_t(rule, table, year, last_tac) - unconstrained_t(
        rule, table, year - 1, last_tac
    )
    assert sum(moves_t(rule, table, year, last_tac).values()) == approx(change_t)


@pytest.mark.parametrize("name", ["omp-2018", "cmp-2006-1-20", "lobster-cmp3"])
def test_the_contributions_add_up_to_the_change_from_flat_series(name):
    rule, table, year, last_tac = terms(name)
    if name == "omp-2018":
        # Without 2016 the rule cannot be applied a year earlier, so the reference years serve.
        table = table.filter(pl.col("year") != 2016)
    flat = table.with_columns(pl.exclude("year") * 0 + 1)
    change_t = unconstrained_t(rule, table, year, last_tac) - unconstrained_t(
        rule, flat, year, last_tac
    )
    assert sum(moves_t(rule, table, year, last_tac).values()) == approx(change_t)


def test_the_reference_years_serve_if_the_rule_gave_no_tac_a_year_earlier(tmp_path):
    (rule := tmp_path / "own.toml").write_text(ONE_CAPENSIS_SERIES)
    table = series_table(capensis_west_survey={2012: 1.0, 2020: 2.0}.get)
    text = text_of(paper_blocks(tac(table, rule=rule)))
    assert "nan t" not in text
    # J has risen by 1, and b is 35 thousand tonnes.
    assert "this result are M. capensis west survey (+35,000 t)." in text


def test_the_paper_names_no_vessel_or_company(published_advice):
    company, vessel = Subject("company", "7741"), Subject("vessel", "7742")
    message = phrase("{vessel} landed {id}", vessel=vessel, id=private("L7743"))
    found = finding("drag_effort", "drags", 2019, company, message)
    accepted = replace(found, year=2018, accepted="Asked 7744")
    warned = warning("test", "Vessel {vessel} is alone.", vessel=vessel)
    advice = complete_advice(published_advice, StageResult(diagnostics=(found, accepted, warned)))
    names = {company: "A", vessel: "B"}
    aliased = advice.named_by(lambda subject: names.get(subject, "[withheld]"))
    text = text_of(paper_blocks(aliased))
    assert "774" not in text
    assert "Open findings\n2019, company A: B landed [withheld]" in text
    assert "Accepted findings\n2018, company A" in text
    assert "Vessel B is alone." in text
    assert "company 7741: 7742 landed L7743" in advice.worksheet()


def test_users_text_stays_text(tmp_path):
    text = '<w:b/> & {0} =A1 "{{ x }}"'
    Paper([Heading(text, 0), Paragraph(f"{text}\x07\x00.")], MANIFEST).save([], tmp_path / "a.docx")
    title, _, body = docx.Document(tmp_path / "a.docx").paragraphs
    assert (title.text, body.text) == (text, f"{text}  .")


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
        *(f"Table {number}" for number in range(1, 6)),
        *(f"Figure {number}" for number in range(1, 4)),
        "Table 6",
    ]
    assert (len(paper.tables), len(paper.inline_shapes)) == (6, 3)
    assert len(paper.tables[-1].rows) == 1 + 9
    assert "(Table 5; Figures 1 to 3)." in " ".join(styled("Normal"))
    with zipfile.ZipFile(tmp_path / "paper.docx") as file:
        assert file.read("word/document.xml").count(b" SEQ Table ") == 6


@pytest.mark.slow
@pytest.mark.parametrize("name", ["cmp-2006-2-20", "lobster-omp-2010", "constant:90000"])
def test_the_other_kinds_of_rule_write_their_folder(name, tmp_path):
    _, table, year, last_tac = terms(name)
    config = {"tac": OPTIONS.model_dump() if "2006" in name else {}}
    pipeline.tac(table, year=year, last_tac=last_tac, rule=name, out=tmp_path, config=config)
    assert len(docx.Document(tmp_path / "paper.docx").inline_shapes) == (
        1 if "lobster" in name else 3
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
    assert [text.count("was adopted for 2015") for text in (done.stdout, done.stderr)] == [0, 1]
    assert "was adopted for 2015" in (tmp_path / "paper" / "worksheet.txt").read_text("utf-8")
