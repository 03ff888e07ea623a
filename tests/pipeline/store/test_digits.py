"""Numbers are written to 10 significant digits, so that a rerun can be checked with `diff`."""

import json
import re

import pytest

from hakeomp import pipeline
from support import books, drag, trip


def test_a_table_has_ten_digits_and_the_manifest_every_digit_of_a_setting(tmp_path):
    tables = books(trip(drag({"hg_medium": 1000 / 3}), drag({"hg_medium": 1000 / 3})))
    config = {"strict": False, "report": False, "substantial_change": 1 / 30}
    out = pipeline.clean(tables, out=tmp_path / "out", config=config).folder
    assert re.search(r",666\.6666667\b", (out / "audit.csv").read_text("utf-8"))
    manifest = json.loads((out / "manifest.json").read_bytes())
    assert manifest["settings"]["substantial_change"] == 1 / 30


@pytest.mark.slow
def test_a_rerun_writes_the_same_text(fishery, fishery_run, tmp_path):
    first = fishery_run.folder
    second = pipeline.run(fishery, year=2021, last_tac=100_000, out=tmp_path / "again").folder
    files = [
        file for suffix in ("csv", "json", "txt", "dat") for file in first.rglob(f"*.{suffix}")
    ]
    assert len(files) > 20
    for file in set(files) - {first / "manifest.json"}:
        text = file.read_text("utf-8")
        assert text == (second / file.relative_to(first)).read_text("utf-8"), file.name
        numbers = re.findall(r"\d+\.\d+", text)
        assert all(len(each.replace(".", "").strip("0")) <= 10 for each in numbers), file.name
