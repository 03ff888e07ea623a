"""A damaged file in a folder is refused by name, by every command that would read it."""

import json
import shutil

import pytest

from hakeomp import pipeline
from support import ROOT, refused

STORED = ROOT / "tests" / "fixtures" / "format-3"
DAMAGE = {
    "cut": lambda content: content[: len(content) // 2].rstrip(),
    "emptied": lambda content: b"",
    "overwritten": lambda content: content[:40] + bytes(20) + content[60:],
}
READERS = {
    "explain": lambda run: pipeline.explain(run, landing=1),
    "compare": lambda run: pipeline.compare(STORED / "run", run),
    "previous": lambda run: pipeline.run(STORED / "extract", year=2022, previous=run),
    "source": pipeline.clean,
}


@pytest.fixture
def run(tmp_path):
    return shutil.copytree(STORED / "run", tmp_path / "run")


def damage(file, how):
    file.write_bytes(DAMAGE[how](file.read_bytes()))


@pytest.mark.parametrize("how", DAMAGE)
@pytest.mark.parametrize(
    ("reader", "name"),
    [
        ("explain", "inputs/landings.parquet"),
        ("explain", "manifest.json"),
        ("compare", "tac.json"),
        ("compare", "series.csv"),
        ("compare", "omp_input.csv"),
        ("compare", "inputs/drags.parquet"),
        ("previous", "tac.json"),
        ("previous", "series.csv"),
        ("previous", "inputs/audit_corrections.parquet"),
        ("source", "inputs/drag_catch.parquet"),
    ],
)
def test_a_damaged_file_is_named(run, reader, name, how):
    damage(run / name, how)
    assert name in refused(READERS[reader], run)


@pytest.mark.parametrize("entry", ["settings", "inputs", "files", "command", "simulated"])
def test_a_manifest_that_lacks_an_entry_is_refused(run, entry):
    manifest = json.loads((run / "manifest.json").read_bytes())
    del manifest[entry]
    (run / "manifest.json").write_text(json.dumps(manifest), encoding="utf-8")
    assert "manifest.json: is damaged" in refused(READERS["explain"], run)


def test_an_extract_with_a_damaged_manifest_is_not_read_as_plain_files(tmp_path):
    extract = shutil.copytree(STORED / "extract", tmp_path / "extract")
    damage(extract / "manifest.json", "cut")
    assert "manifest.json: is damaged" in refused(pipeline.clean, extract)


def test_a_table_that_users_may_edit_is_refused_if_it_is_cut_short(run, tmp_path):
    model = shutil.copytree(STORED / "model", tmp_path / "model")
    for file in (run / "omp_input.csv", model / "catches.csv"):
        file.write_bytes(file.read_bytes()[:-3])
    assert "omp_input.csv: ends within a line" in refused(
        pipeline.tac, run / "omp_input.csv", year=2021, last_tac=100_000
    )
    assert "catches.csv: ends within a line" in refused(pipeline.project, model, last_tac=100_000)
