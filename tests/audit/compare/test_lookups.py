"""Dated raising factors and grid blocks are compared, and supplied values are not edits."""

from datetime import date

import polars as pl
import pytest

from hakeomp import pipeline
from support import NO_OUTLIERS, books, drag, trip

pytestmark = pytest.mark.slow

DAY = date(2015, 3, 1)
DRAG = drag({"hg_small": 100}, drag_date=DAY, grid=400, latitude=None, longitude=None)
TABLES = books(trip(DRAG, landing_date=DAY), trip(DRAG, landing_date=DAY, vessel_code=2)) | {
    "grid_blocks": pl.DataFrame({"grid": [400], "latitude": [33.5], "longitude": [17.5]})
}
DATED = TABLES["products"].with_columns(valid_from=date(1978, 1, 1))
CHANGE = DATED.filter(product_code="hg_small").with_columns(
    valid_from=date(2013, 5, 1), raising_factor=1.6
)


def cleaned(out, recorded=(), **tables):
    cleaning = {"rules_off": NO_OUTLIERS}
    config = {"report": False, "strict": False, "cleaning": cleaning, "recorded": dict(recorded)}
    return pipeline.clean(TABLES | tables, out=out, config=config).folder


@pytest.fixture(scope="module")
def old(tmp_path_factory):
    return cleaned(tmp_path_factory.mktemp("old") / "run")


def counts(results):
    return results["changed_records"].select("table", "year", "added", "removed", "edited").rows()


def test_dates_on_unchanged_factors_and_stored_masses_are_no_change(old, tmp_path):
    catch = TABLES["drag_catch"].with_columns(nominal_kg=146.0)
    assert counts(pipeline.compare(old, cleaned(tmp_path, products=DATED, drag_catch=catch))) == []


def test_a_new_dated_factor_is_listed_in_its_year(old, tmp_path):
    results = pipeline.compare(old, cleaned(tmp_path, products=pl.concat([DATED, CHANGE])))
    assert counts(results) == [("products", 2013, 1, 0, 0)]
    assert results["changed_products"].rows() == [("hg_small", "valid_from")]


def test_a_moved_block_is_an_edit_to_the_block_and_not_to_its_drags(old, tmp_path):
    blocks = TABLES["grid_blocks"].with_columns(latitude=34.5)
    results = pipeline.compare(old, cleaned(tmp_path, grid_blocks=blocks))
    assert counts(results) == [("grid_blocks", None, 0, 0, 1)]


def test_positions_that_are_no_longer_supplied_are_no_edit(old, tmp_path):
    assert counts(pipeline.compare(old, cleaned(tmp_path, {"position_from_block": False}))) == []
