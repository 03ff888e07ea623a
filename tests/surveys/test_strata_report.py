"""The catch outside the strata, and what the report shows of the strata and the hauls."""

import random
from itertools import pairwise
from math import inf, sqrt
from statistics import mean, stdev

import polars as pl
import pytest
from matplotlib.colors import to_hex, to_rgb
from pytest import approx

from hakeomp import pipeline
from hakeomp.report.blocks import Paragraph, Table
from hakeomp.report.figures.hauls import hauls as haul_figure
from hakeomp.report.figures.style import depth_colour
from hakeomp.report.figures.surveys import by_stratum
from hakeomp.report.sections.content import Content
from hakeomp.report.sections.surveys import sections
from hakeomp.schemas.settings.survey import Survey
from hakeomp.surveys.calibration import calibrate

LENIENT = {"strict": False}
SURVEYS = [
    {"survey_id": f"{coast[0].upper()}{year}", "year": year, "coast": coast, "season": season}
    for coast, season in (("west", "summer"), ("south", "autumn"))
    for year in range(2015, 2020)
]
DEPTHS = (30, 40, 70, 90, 150, 180, 250, 280, 350, 380, 450, 500, 501, 700)


def simulated_hauls():
    """Return hauls with their catches. Each survey's last two are unusable and without a depth."""
    draw = random.Random(1)
    return [
        {
            "survey_id": survey["survey_id"],
            "haul_id": number,
            "depth_m": depth,
            "swept_nm2": draw.uniform(0.01, 0.02),
            "usable": depth != 650,
            "paradoxus": float(draw.randint(1, 300)),
            "capensis": float(draw.randint(1, 300)) if (depth or 0) < 600 else 0.0,
        }
        for survey in SURVEYS
        for number, depth in enumerate((*DEPTHS, 650, None))
    ]


HAULS = simulated_hauls()


def estimated(change=lambda hauls: hauls, **others):
    frame, species = pl.DataFrame(HAULS), ["paradoxus", "capensis"]
    catch = frame.unpivot(
        species, index=["survey_id", "haul_id"], variable_name="species", value_name="catch_kg"
    )
    source = {
        "surveys": pl.DataFrame(SURVEYS),
        "hauls": change(frame.drop(species)),
        "haul_catch": catch.filter(pl.col("catch_kg") > 0),
    }
    return pipeline.survey(source | others, config=LENIENT).tables


@pytest.fixture(scope="module")
def tables():
    return estimated()


def blocks(tables):
    (section,) = sections(Content(tables, {}, None, {"surveys"}))
    return section.blocks


def table(tables, words):
    (found,) = [
        each for each in blocks(tables) if isinstance(each, Table) and words in each.caption
    ]
    return found.view


def points(axes, label):
    lines = [line for line in axes.lines if line.get_label() == label]
    return sorted(tuple(point) for line in lines for point in line.get_xydata())


def test_catch_outside_the_strata_is_that_of_the_usable_hauls_deeper_than_500_m(tables):
    rows = tables["catch_outside_strata"]
    assert rows.height == 2 * len(SURVEYS)
    for row in rows.iter_rows(named=True):
        own = [haul for haul in HAULS if haul["survey_id"] == row["survey_id"] and haul["usable"]]
        deep = [haul[row["species"]] for haul in own if (haul["depth_m"] or 0) > 500]
        assert (row["outside_hauls"], row["positive_hauls"]) == (2, sum(kg > 0 for kg in deep))
        assert row["catch_kg"] == sum(deep)
        assert row["catch_share"] == approx(sum(deep) / sum(haul[row["species"]] for haul in own))


def test_the_report_pools_the_catch_outside_the_strata_over_all_surveys(tables):
    deep = sum(each["paradoxus"] for each in HAULS if each["depth_m"] in (501, 700))
    every = sum(each["paradoxus"] for each in HAULS if each["usable"])
    last = table(tables, "outside the strata").rows[-1]
    assert table(tables, "outside the strata").rows[0][0] == "South coast autumn 2015"
    assert last[:4] == ["All surveys", "20", f"{deep:,.0f}", f"{deep / every:.1%}"]


def test_a_haul_with_an_unknown_stratum_code_is_outside_and_is_drawn_by_stratum():
    code = pl.when(pl.col("haul_id") == 0).then(pl.lit("bay")).otherwise(pl.lit("shelf"))
    tables = estimated(
        lambda hauls: hauls.drop("depth_m").with_columns(stratum=code),
        strata=pl.DataFrame({"stratum": ["shelf"], "area_nm2": 100.0}),
    )
    row = tables["catch_outside_strata"].filter(survey_id="W2015", species="paradoxus")
    assert row.select("outside_hauls", "catch_kg").row(0) == (1, HAULS[0]["paradoxus"])
    (drawing,) = haul_figure(tables)
    ticks = drawing.figure.axes[0].get_xticklabels()
    assert [tick.get_text() for tick in ticks] == ["bay", "shelf"]


def test_the_table_by_stratum_has_the_last_three_surveys(tables):
    rows = table(tables, "latest west coast summer").rows
    assert [row[0] for row in rows if row[0]] == ["2017", "2018", "2019"]
    own = [each for each in HAULS if each["survey_id"] == "W2019" and each["depth_m"] in (450, 500)]
    densities = [each["paradoxus"] / each["swept_nm2"] for each in own]
    area = tables["survey_strata"].filter(survey_id="W2019", stratum="401-500 m")["area_nm2"][0]
    cv = stdev(densities) / sqrt(2) / mean(densities)
    assert rows[-2][1:5] == ["401-500 m", "2", f"{mean(densities) * area / 1000:,.0f}", f"{cv:.2f}"]
    assert rows[-1][1:3] == ["All strata", "12"]


def test_hauls_without_positions_are_drawn_by_depth_with_those_left_out_marked(tables):
    (drawing,) = haul_figure(tables)
    west = drawing.figure.axes[0]
    assert [depth for depth, _ in points(west, "2019")] == list(DEPTHS[:-2])
    assert [depth for depth, _ in points(west, "Left out")] == sorted([501, 650, 700] * 3)
    assert "6 hauls have no depth" in drawing.caption


def test_hauls_with_positions_are_mapped_south_of_the_equator():
    number = pl.col("haul_id")
    tables = estimated(lambda hauls: hauls.with_columns(latitude=30 + number / 4, longitude=17.0))
    (drawing,) = haul_figure(tables)
    west = drawing.figure.axes[0]
    assert west.get_title() == "M. paradoxus\nWest coast summer 2019"
    assert points(west, "Left out") == [(17, -30 - haul / 4) for haul in (15, 14, 13, 12)]


def test_a_depth_has_one_colour_on_both_coasts(tables):
    (drawing,) = by_stratum(tables)
    west, south = (
        {bars.get_label(): to_hex(bars.get_facecolor()[0]) for bars in axes.collections}
        for axes in drawing.figure.axes[:2]
    )
    assert west["101-200 m"] == south["101-200 m"] == depth_colour(150)
    assert west["0-100 m"] not in south.values()


def test_deeper_is_darker_so_that_no_reader_needs_the_hue():
    bands = [(0, 50), (50, 100), (100, 200), (200, 300), (300, 400), (400, inf), (900, 1200)]
    # The weights are those of luma in ITU-R BT.709.
    luma = [
        0.2126 * red + 0.7152 * green + 0.0722 * blue
        for red, green, blue in (to_rgb(depth_colour(*band)) for band in bands)
    ]
    assert all(deeper < shallower - 0.05 for shallower, deeper in pairwise(luma))


def test_with_only_published_estimates_the_section_says_what_it_cannot_show():
    calibration = calibrate({}, None, True, Survey()).survey_calibration
    shown = blocks({"survey_calibration": calibration})
    text = " ".join(each.text for each in shown if isinstance(each, Paragraph))
    assert "from the published estimates" in text
    assert "no catches of survey hauls" in text
    left_out = table({"survey_calibration": calibration}, "does not use").rows
    assert ["West coast winter", "1985-1990"] in [row[:2] for row in left_out]
