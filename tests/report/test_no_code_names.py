"""Outside its appendices and asides, the report uses words and not the package's code names."""

import re
from base64 import b64decode
from html.parser import HTMLParser

import polars as pl
import pytest

from hakeomp import pipeline
from hakeomp.pipeline.store.wording import document_tables
from hakeomp.report.naming import check_words
from hakeomp.report.setting_words import setting_words
from hakeomp.schemas.frozen import flattened
from hakeomp.schemas.layouts.screening import CHECKS
from hakeomp.schemas.rules import built_in_rules, load_rule
from hakeomp.schemas.setting_traits import TRAITS
from hakeomp.schemas.settings.marks import METHOD
from planted_faults import FAULTS, Source, planted, screen

# Names with underscores, dotted settings and flags. B_MSY is the field's own symbol.
CODE_NAME = re.compile(r"(?!B_MSY)\b[A-Za-z]\w*_\w+|\b[a-z]{3,}\.[a-z]{3,}|--[a-z]+|\bnm2\b")
UNCLOSED = ("meta", "link", "img", "br")


class VisibleText(HTMLParser):
    """Gathers the text of a page and of its figures, but for its appendices and asides."""

    def __init__(self, page):
        super().__init__()
        self.texts, self._hidden = [], [False]
        self.feed(page)

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        if tag == "img" and not self._hidden[-1]:
            svg = b64decode(str(attrs["src"]).partition(",")[2]).decode()
            # Where letters are drawn as outlines, Matplotlib gives the text in a comment.
            self.texts += re.findall(r"<!-- (.*?) -->", svg) + re.findall(r">([^<>]+)</text>", svg)
        if tag not in UNCLOSED:
            is_hidden = tag in ("details", "style") or "aside" in (attrs.get("class") or "")
            self._hidden.append(self._hidden[-1] or is_hidden)

    def handle_endtag(self, tag):
        self._hidden.pop()

    def handle_data(self, data):
        # A figure's caption ends with the name of its file.
        if not self._hidden[-1] and not data.startswith("figures/"):
            self.texts.append(data)


def with_code_names(texts, survey_ids=()):
    return [t for t in texts if CODE_NAME.search(t) or any(each in t for each in survey_ids)]


def visible(folder):
    return VisibleText((folder / "report.html").read_text(encoding="utf-8")).texts


def test_the_report_on_sound_data_uses_words(fishery, fishery_run):
    texts = visible(fishery_run.folder)
    assert any("West coast summer 2020" in text for text in texts)
    assert with_code_names(texts, fishery["surveys"]["survey_id"]) == []


@pytest.mark.slow
def test_the_report_on_faulty_and_revised_data_uses_words(fishery, fishery_run, tmp_path):
    source = Source(fishery, 2019)
    newest = pl.col("survey_id").str.contains("2020")
    source.change("hauls", newest, speed_kn=pl.col("speed_kn") * 1.852)
    source.change("drags", pl.col("drag_date").dt.year() == 2011, depth_m=pl.col("depth_m") / 1.83)
    config = {"strict": False, "cleaning": {"rules_off": ["effort_too_long"]}}
    out = tmp_path / "run"
    results = pipeline.run(
        source.tables,
        year=2021,
        last_tac=90_000,
        previous=fishery_run.folder,
        config=config,
        out=out,
    )
    checks = {"survey_speed", "revised_data", "changed_setting", "previous_tac"}
    assert checks <= set(results["findings"]["check"])
    assert with_code_names(visible(out), fishery["surveys"]["survey_id"]) == []

    # The operator can still find the survey, and what to type to accept its finding.
    finding = results["findings"].filter(check="survey_speed").row(0, named=True)
    assert "speed_kn" in finding["message"]
    appendix = (out / "report.html").read_text(encoding="utf-8").split('id="finding-codes"')[1]
    assert "survey_speed" in appendix and finding["subject"] in appendix


# A survey in hours is refused before it is screened.
@pytest.mark.slow
@pytest.mark.parametrize("fault", sorted(FAULTS.keys() - {"survey in hours"}))
def test_the_findings_of_a_planted_fault_use_words(fishery, fault):
    tables = document_tables([screen(planted(fault, fishery, 2018, 1)[0], 2021)])
    texts = [*tables["findings"]["message"], *tables["screen_series"]["measure"].unique()]
    assert with_code_names(texts) == []


def test_every_check_setting_and_parameter_has_a_title():
    checks = [check for part in CHECKS.values() for check in part]
    settings = [name for name, traits in TRAITS.items() if traits.role is METHOD and "." in name]
    parameters = [
        f"rule.{name}"
        for rule in built_in_rules()
        for name, _ in flattened(
            load_rule(rule).model_dump(exclude={"name", "source", "adopted", "kind"})
        )
    ]
    titles = [*map(check_words, checks), *map(setting_words, settings + parameters)]
    assert with_code_names(titles) == []
