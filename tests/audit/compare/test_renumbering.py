"""`compare` sees through new ids, and still finds the edits among them."""

import polars as pl
import pytest

from hakeomp import pipeline
from support import NO_OUTLIERS, books, drag, trip

pytestmark = pytest.mark.slow

# Three landings differ only in their drags, and a landing's two drags only in their products.
TABLES = books(
    *(
        trip(
            *(drag({code: 100}, depth_m=depth_m) for code in ("hg_small", "hg_medium")),
            vessel_code=vessel,
        )
        for vessel, depth_m in ((1, 300.0), (1, 310.0), (1, 320.0), (2, 330.0))
    )
)
NEW_IDS = {
    "reversed": lambda ids, count: count + 1 - ids,
    "text": lambda ids, count: pl.format("id-{}", count + 1 - ids),
}


def cleaned(tables, out, dropped=()):
    drops = [
        {"table": "drags", "key": str(k), "new_value": "drop", "reason": "Torn"} for k in dropped
    ]
    tables = tables | ({"corrections": pl.DataFrame(drops)} if drops else {})
    config = {"report": False, "strict": False, "cleaning": {"rules_off": NO_OUTLIERS}}
    return pipeline.clean(tables, out=out, config=config).folder


def renumbered(tables, style):
    def new_ids(frame):
        counts = {"drag_id": 8, "landing_id": 4}
        return (NEW_IDS[style](pl.col(c), n).alias(c) for c, n in counts.items() if c in frame)

    return {name: frame.with_columns(new_ids(frame)) for name, frame in tables.items()}


@pytest.fixture(scope="module")
def old(tmp_path_factory):
    return cleaned(TABLES, tmp_path_factory.mktemp("old") / "run", dropped=[8])


def test_new_ids_alone_change_no_drag_or_landing(old, tmp_path):
    results = pipeline.compare(old, cleaned(renumbered(TABLES, "text"), tmp_path, ["id-1"]))
    assert results["changed_drags"].is_empty()
    assert results["changed_landings"].is_empty()
    counts = results["changed_records"].select("table", "added", "removed", "edited", "renumbered")
    assert counts.rows() == [("landings", 0, 0, 0, 4), ("drags", 0, 0, 0, 7)]


def test_edits_among_new_ids_are_listed_under_the_new_ones(old, tmp_path):
    def edited(table, column, value, **where):
        return {
            table: TABLES[table].with_columns(
                pl.when(**where).then(value).otherwise(column).alias(column)
            )
        }

    tables = (
        TABLES
        | edited("drags", "effort_min", 77.0, drag_id=1)
        | edited("drag_catch", "estimated_kg", 101.0, drag_id=2)
        | edited("landing_catch", "landed_kg", 199.0, landing_id=3)
    )
    results = pipeline.compare(old, cleaned(renumbered(tables, "reversed"), tmp_path))
    assert results["changed_drags"].select("drag_id", "change", "edited_columns").rows() == [
        # Restoring the dropped drag means that its landing has more than one.
        (1, "fate", None),
        (2, "fate", None),
        (7, "edited", "estimated_kg"),
        (8, "edited", "effort_min"),
    ]
    landings = results["changed_landings"].select("landing_id", "change", "edited_columns")
    assert landings.rows() == [(2, "edited", "landed_kg")]
