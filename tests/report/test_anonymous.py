"""A report that can leave the building."""

import re
from base64 import b64decode

import numpy as np
import polars as pl
import pytest

from hakeomp import pipeline
from hakeomp.report.anonymous import Aliases
from hakeomp.schemas import Config
from hakeomp.schemas.diagnostics import Subject, phrase, private, worded
from support import books, drag, trip

VESSEL, COMPANY = 731_000, 864_000


def all_that_shows(folder):
    """The page's text and that of its figures, without the numbers that draw them."""
    page = (folder / "report.html").read_text("utf-8")
    figures = [b64decode(data).decode() for data in re.findall(r'svg\+xml;base64,([^"]+)', page)]
    labels = [text for svg in figures for text in re.findall(r">([^<]+)</text>", svg)]
    return re.sub(r'base64,[^"]+|[0-9a-f]{64}', "", page) + "\n".join(labels)


@pytest.mark.slow
def test_no_code_is_left_in_a_runs_report(fishery, tmp_path):
    landings = fishery["landings"].with_columns(
        pl.col("vessel_code") + VESSEL, pl.col("company_code") + COMPANY
    )
    busiest = landings["company_code"].mode().sort()[0]
    trips = landings.filter(company_code=busiest)["landing_id"].to_list()
    in_hours = pl.col("landing_id").is_in(trips) & (pl.col("drag_date").dt.year() == 2016)
    drags = fishery["drags"].with_columns(
        effort_min=pl.when(in_hours).then(pl.col("effort_min") / 2).otherwise("effort_min")
    )
    corrections = pl.DataFrame(
        {
            "table": ["landings"],
            "key": str(trips[0]),
            "column": "vessel_code",
            "new_value": str(VESSEL + 3),
            "reason": "Seen by Ocean Fisheries",
        }
    )
    cleaning = {
        "first_foreign_vessel": 10**6,
        "offshore_companies": [COMPANY + code for code in Config().cleaning.offshore_companies],
    }
    source = fishery | {"landings": landings, "drags": drags, "corrections": corrections}
    results = pipeline.run(
        source,
        year=2021,
        last_tac=100_000,
        out=tmp_path / "run",
        config={"anonymise": True, "cleaning": cleaning},
    )
    shown = all_that_shows(results.folder)
    assert not re.findall(r"\b(?:731|864)\d{3}\b|Ocean Fisheries", shown)
    aliases = pl.read_csv(results.folder / "aliases.csv")
    top = results["leverage"].filter(kind="vessel")["subject"][0]
    for kind, code in (("vessel", int(top)), ("company", busiest)):
        assert aliases.filter(kind=kind, code=code)["alias"].item() in shown


def test_named_vessels_are_replaced_in_any_fisherys_report(tmp_path):
    names = ["Sea Wolf"] * 20 + ["Mary-Ann"] * 20 + ["Lone Star"]
    catch = np.random.default_rng(0).lognormal(size=41)
    table = pl.DataFrame(
        {"year": [2019, 2020] * 20 + [2019], "Boat": names, "kg": catch, "hours": 1}
    )
    results = pipeline.standardise(
        table,
        catch="kg",
        effort="hours",
        year_column="year",
        factors=["Boat"],
        out=tmp_path / "out",
        config={"anonymise": True},
    )
    assert any("Lone Star" in text for text in results.warnings)
    assert not re.findall("Sea Wolf|Mary-Ann|Lone Star", all_that_shows(results.folder))


def test_subjects_are_replaced_and_other_values_are_not():
    message = phrase(
        "vessel {vessels} in {year}; survey {survey}; landing {landing}",
        vessels=[Subject("vessel", "1"), Subject("vessel", "2019"), Subject("vessel", "1")],
        year=2019,
        survey=Subject("survey", "W1"),
        landing=private("1-27-2019"),
    )
    assert re.fullmatch(
        r"vessel ([A-Z]{4}), (?!\1)[A-Z]{4}, \1 in 2019; survey W1; landing \(hidden\)",
        worded(message, Aliases(Config()).name),
    )


def test_a_square_needs_three_vessels_however_many_drags():
    crowded, thin = drag(latitude=32.5), drag(latitude=30.5)
    tables = books(
        *[trip(crowded, crowded)] * 3, *[trip(thin, thin, vessel_code=v) for v in (8, 8, 8, 9)]
    )
    cleaned = pipeline.clean(tables)
    assert cleaned["effort_squares"]["drags"].to_list() == [8, 6]
    assert cleaned["square_vessels"]["vessels"].to_list() == [2, 3]
    shown = Aliases(Config()).tables(cleaned.tables)["effort_squares"]
    assert shown["drags"].to_list() == [6]


def test_the_least_number_of_vessels_in_a_square_is_a_setting():
    tables = pipeline.clean(books(*[trip(drag(), drag())] * 2)).tables
    assert Aliases(Config()).tables(tables)["effort_squares"].is_empty()
    assert Aliases(Config(min_square_vessels=2)).tables(tables)["effort_squares"].height == 1
