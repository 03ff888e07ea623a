"""What the paper must say about the rule's standing, the last TAC, the shares and the ranges."""

import polars as pl

from hakeomp import pipeline
from hakeomp.report.advice.circumstances import _against_range
from hakeomp.report.advice.figure_data import figure_data
from hakeomp.report.advice.page import opening
from hakeomp.report.advice.paper import paper_blocks
from hakeomp.report.advice.rule import allocation
from hakeomp.report.blocks import Notice
from hakeomp.report.render.text import as_text
from hakeomp.schemas.models import published_table
from hakeomp.schemas.series import SERIES

PUBLISHED = published_table("tac_2021_series")
STEADY = pl.DataFrame({"year": range(2005, 2028)}).with_columns(
    pl.lit(100.0 if "survey" in name else 5.0).alias(name) for name in SERIES
)


def paper(advice):
    return " ".join(as_text(paper_blocks(advice)).split())


def test_an_expired_rule_is_announced_before_its_tac():
    advice = pipeline.tac(STEADY, year=2026, last_tac=145_000, rule="omp-2018")
    for first in (paper_blocks(advice)[1], next(opening(advice))):
        assert isinstance(first, Notice)
        assert "not advice for 2026" in first.text
        assert "has expired" in first.text
    assert "not advice" not in paper(pipeline.tac(PUBLISHED, year=2021, last_tac=146_431))


def test_the_last_tac_is_called_fixed_only_if_it_is_the_one_that_the_rule_fixed():
    text = paper(pipeline.tac(PUBLISHED, year=2021, last_tac=146_431))
    assert "the TAC for 2020 was fixed at 146,431 t" in text
    assert "report on the logbooks" not in text
    assert "was fixed" not in paper(pipeline.tac(PUBLISHED, year=2021, last_tac=140_000))


def test_the_printed_allocation_adds_up_and_names_its_shares():
    table = allocation(pipeline.tac(STEADY, year=2021, last_tac=145_000))
    assert sum(int(row[1][:-2].replace(",", "")) for row in table.view.rows) == 137_750
    assert "Ross-Gillespie" in table.caption
    config = {"tac": {"fleet_shares": {"trawl": 0.9, "line": 0.1}}}
    own = allocation(pipeline.tac(STEADY, year=2021, last_tac=145_000, config=config))
    assert "entered for this calculation" in own.caption


def test_the_figures_mark_the_reference_years_and_values_later_than_the_rule_reads():
    ranges = figure_data(pipeline.tac(STEADY, year=2026, last_tac=145_000, rule="omp-2018"))
    cpue, survey = (
        ranges["ranges"].filter(series=f"capensis_west_{kind}").drop_nulls("value")
        for kind in ("cpue", "survey")
    )
    assert cpue.filter("reference")["year"].to_list() == [2010, 2011, 2012]
    assert cpue.filter("later")["year"].to_list() == [2025, 2026]
    assert survey.filter("later")["year"].to_list() == [2026]


def test_a_value_outside_its_range_can_be_told_from_its_bound():
    assert _against_range(0.83, "below", 0.9) == "0.83 BELOW 0.90"
    assert _against_range(0.899, "below", 0.9) == "0.899 BELOW 0.900"
