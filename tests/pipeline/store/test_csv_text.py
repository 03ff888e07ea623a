"""Labels come back from a CSV file as they were, and formulas do not run."""

import csv

import polars as pl
import pytest

from hakeomp.pipeline.store.tables import write_csv

LABELS = ["-35:a", "-35.5:-20", "-.5:hg-small", "+2:Cape Town", "-35:(0,100]", "-35 to -30", "-35S"]
LABELS += ["-", "--", "-1e-05:b", "-35", "-inf", "a=b", "a-1"]
FORMULAS = ["=1+1", " =A1", "\t=A1", "@SUM(A1)", "+A1", "-SUM(A1:A9)", "-1+1", "-1 * A1", "-1e3/2"]
FORMULAS += ["-5%+1", "--1", "-(1)", "-1:1+SUM(A1)", "-35:a|b", "-1:Sheet2!A1"]


def written(text, folder):
    write_csv(pl.DataFrame({"level": [text]}), folder / "levels.csv")
    with (folder / "levels.csv").open(encoding="utf-8", newline="") as file:
        return next(csv.DictReader(file))["level"]


@pytest.mark.parametrize("text", LABELS)
def test_a_label_is_unchanged(text, tmp_path):
    assert written(text, tmp_path) == text


@pytest.mark.parametrize("text", FORMULAS)
def test_a_formula_gets_an_apostrophe(text, tmp_path):
    assert written(text, tmp_path) == "'" + text


def test_a_heading_is_guarded_too(tmp_path):
    write_csv(pl.DataFrame({"=A1_catch_t": [1], "year": 2020}), tmp_path / "paths.csv")
    assert (tmp_path / "paths.csv").read_text(encoding="utf-8").startswith("'=A1_catch_t,year")
