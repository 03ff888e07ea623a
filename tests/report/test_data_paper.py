"""The working group's paper on the data."""

import re
from html import unescape

import docx
import polars as pl
import pytest

from hakeomp import pipeline
from hakeomp.schemas.errors import InputError

pytestmark = pytest.mark.slow


def paragraphs(folder, style=None):
    every = docx.Document(folder / "data_paper.docx").paragraphs
    return [each.text for each in every if style in (None, each.style.name)]


def test_it_holds_the_reports_tables_and_figures_on_the_data(fishery_run):
    page = (fishery_run.folder / "report.html").read_text("utf-8")
    shared = page[page.index('<section id="exclusions">') : page.index('<section id="uncertainty"')]
    captions = re.findall(
        r"<strong>(Table|Figure) \d+\.</strong> (.*?)(?:</p>| <code>figures/)", shared
    )
    counts, expected = {"Table": 0, "Figure": 0}, []
    for label, text in captions:
        counts[label] += 1
        expected.append(f"{label} {counts[label]}. {unescape(re.sub('<[^>]+>', '', text))}")
    assert paragraphs(fishery_run.folder, "Caption") == expected
    document = docx.Document(fishery_run.folder / "data_paper.docx")
    assert len(document.inline_shapes) == counts["Figure"] > 10
    assert all("w:tblHeader" in table.rows[0]._tr.xml for table in document.tables)
    assert "PAGE" in document.sections[0].footer.paragraphs[0]._p.xml


def test_it_says_nothing_to_the_operator(fishery_run):
    _, _, *text = paragraphs(fishery_run.folder)
    assert not re.findall(r".{0,30}(?:hakeomp|\.csv|\.parquet| --[a-z])", "\n".join(text))
    assert "provisional" not in " ".join(text)


def test_the_method_follows_the_settings_and_names_the_departures(fishery, fishery_run, tmp_path):
    adopted = " ".join(paragraphs(fishery_run.folder))
    for words in ("δ is 10%", "for autumn", "1,090 minutes", "divided by 0.883", "No departure"):
        assert words in adopted
    # The survey's setting has no effect on `cpue`.
    config = {"cpue": {"family": "poisson", "season": "winter"}, "survey": {"industry_factor": 2}}
    pipeline.cpue(fishery, out=tmp_path, config=config | {"strict": False})
    text = " ".join(paragraphs(tmp_path))
    assert "Poisson variance" in text and "for winter" in text
    assert "δ is" not in text and "swept" not in text
    family, season = paragraphs(tmp_path, "List Bullet")[:2]
    assert "poisson" in family and "winter" in season and "industry" not in text


def test_a_survey_paper_is_provisional_and_its_edits_are_not_overwritten(fishery, tmp_path):
    last = pl.col("survey_id") == fishery["surveys"].sort("year")["survey_id"][-1]
    slipped = pl.col("duration_min") * pl.when(last).then(1 / 60).otherwise(1)
    source = fishery | {"hauls": fishery["hauls"].with_columns(slipped)}
    for _ in range(2):
        pipeline.survey(source, out=tmp_path, config={"strict": False})
    assert paragraphs(tmp_path)[2].startswith("These results are provisional")
    assert "CPUE" not in " ".join(paragraphs(tmp_path))
    edited = docx.Document(tmp_path / "data_paper.docx")
    edited.add_paragraph("Discussion")
    edited.save(tmp_path / "data_paper.docx")
    with pytest.raises(InputError, match=r"changed after hakeomp wrote it: data_paper\.docx"):
        pipeline.survey(source, out=tmp_path, config={"strict": False})


def test_a_heading_and_its_lead_in_stay_with_their_figure(fishery_run):
    every = docx.Document(fishery_run.folder / "data_paper.docx").paragraphs
    styles = [each.style.name.split()[0] for each in every]
    lead_ins = [
        each
        for place, each in enumerate(every)
        if styles[place - 1 : place + 2] == ["Heading", "Normal", "Figure"]
    ]
    assert lead_ins and all(each.paragraph_format.keep_with_next for each in lead_ins)
    assert "for autumn and for the median vessel" in " ".join(each.text for each in every)
