"""The manual is true: its commands run, its generated pages are current, and its links lead on."""

import inspect
import re
import runpy
import shlex
import shutil
import subprocess
import sys
import tomllib

import pytest

from hakeomp import pipeline
from hakeomp.cli.app import app
from hakeomp.pipeline.configuration import resolve
from support import ROOT, hakeomp

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


def commands(page):
    return [shlex.split(line) for line in "".join(blocks(page, "sh")).splitlines()]


def edit(folder, block):
    """Do to a file what the comment on the first line of a TOML block tells the reader to do."""
    heading, _, lines = block.partition("\n")
    action, _, name = heading.removeprefix("# ").rpartition(" ")
    file = folder / name
    text = file.read_text(encoding="utf-8") if action else ""
    if action == "Change in":
        for line in lines.splitlines():
            key = re.escape(line.partition(" = ")[0])
            text, changed = re.subn(rf"^(# )?{key} = .*", line, text, flags=re.M)
            assert changed == 1, line
    else:
        joined = {"": lines, "Add to the top of": lines + text, "Add to the end of": text + lines}
        text = joined[action]
    file.write_text(text, encoding="utf-8")


def spaced(text):
    return " ".join(text.split())


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    return folder, hakeomp("demo", cwd=folder)


def test_the_demo(demo):
    folder, done = demo
    assert done.returncode == 0, done.stderr
    assert "SIMULATED DATA" in done.stdout
    assert done.stdout.splitlines()[-1].startswith("TAC for 2021: 139,109 t")
    assert "The data are simulated" in (folder / "demo-run" / "report.html").read_text("utf-8")


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page_works_after_the_demo_and_quotes_what_is_printed(page, demo, tmp_path, monkeypatch):
    monkeypatch.setenv("COLUMNS", "120")
    if "demo-run" in page.read_text(encoding="utf-8"):
        shutil.copytree(demo[0], tmp_path, dirs_exist_ok=True)
    printed = ""
    for language, text in blocks(page, "(.*?)"):
        if language.startswith("csv "):
            (tmp_path / language.removeprefix("csv ")).write_text(text, encoding="utf-8")
        elif language == "toml" and text.startswith("# "):
            edit(tmp_path, text)
        elif language == "toml":
            assert resolve(tomllib.loads(text)).tables
        elif language == "sh":
            for program, *arguments in map(shlex.split, text.splitlines()):
                done = hakeomp(*arguments, cwd=tmp_path)
                assert (program, done.returncode) == ("hakeomp", 0), f"{arguments}\n{done.stderr}"
                printed += done.stdout
    printed += "".join(file.read_text("utf-8") for file in tmp_path.glob("*/worksheet.txt"))
    quoted = set("".join(blocks(page, "text output")).splitlines()) - {"..."}
    assert [line for line in quoted if spaced(line) not in spaced(printed)] == []
    for code in blocks(page, "python"):
        subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)


def test_the_manual_shows_every_command():
    shown = {words[1] for page in PAGES for words in commands(page)}
    assert {command.callback.__name__ for command in app.registered_commands} - shown == {"demo"}


def test_the_generated_pages_are_current():
    for name, text in runpy.run_path(str(ROOT / "docs" / "generate.py"))["pages"]().items():
        assert (ROOT / "docs" / name).read_text(encoding="utf-8") == text, "run make docs"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    text = page.read_text(encoding="utf-8")
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", text):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text(encoding="utf-8"), re.M)
            assert anchor in [
                re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings
            ]


def test_the_python_page_has_every_function_and_argument():
    text = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    for name in pipeline.__all__:
        if inspect.isfunction(function := getattr(pipeline, name)):
            shown = re.search(rf"`{name}\((.*?)\)`", text)[1]
            assert shown in (
                "...",
                *[
                    ", ".join(
                        p.name + "=" * (p.kind == p.KEYWORD_ONLY)
                        for p in inspect.signature(function).parameters.values()
                    )
                ],
            )


@pytest.mark.slow
def test_the_practice_data_are_known_to_be_simulated(tmp_path):
    folder = pipeline.practice(tmp_path / "practice").folder
    results = pipeline.survey(folder / "surveys.db")
    assert any("The data are simulated" in warning for warning in results.warnings)
    assert results.tables["survey_index"]["year"].max() == 2026
