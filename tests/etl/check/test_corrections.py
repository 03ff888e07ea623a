"""The corrections table, and the flat drag extract."""

from datetime import date

import polars as pl
import pytest
from pytest import approx

from hakeomp import pipeline
from support import DRAG, NO_OUTLIERS, books, day_values, drag, fates, refused, trip

COLUMNS = ["table", "key", "column", "old_value", "new_value", "reason"]


def corrections(*rows):
    return pl.DataFrame(
        [(*row, "logbook checked") for row in rows], dict.fromkeys(COLUMNS, pl.String), orient="row"
    )


def corrected(*rows, tables=None, out=None):
    tables = tables or books(trip(drag(), drag(), drag()))
    return pipeline.clean(tables | {"corrections": corrections(*rows)}, out=out)


def test_a_value_is_corrected_before_it_is_checked_and_is_shown_in_the_audit():
    tables = books(trip(drag(effort_min="1OO"), drag(effort_min="50")))
    results = corrected(
        ("drags", "1", "effort_min", None, "100"),
        ("Landing_Catch", "1|HG_medium", "landed_kg", None, "7,5"),
        ("drags", "02", "depth_m", None, None),
        ("drags", "1", "division", None, "1,6"),
        tables=tables,
    )
    assert day_values(results, "effort_min", "hake_kg", "fate") == [150, 7.5, "kept"]
    log = results["audit_corrections"].select("old_value", "new_value", "rows", "reason")
    assert log.rows()[:3] == [
        ("1OO", "100", 1, "logbook checked"),
        ("200", "7,5", 1, "logbook checked"),
        ("350", None, 1, "logbook checked"),
    ]


@pytest.mark.slow
def test_a_key_can_be_corrected():
    tables = books(trip(drag(), drag({"typo": 100}), landed={"hg_medium": 200}))
    assert (
        fates(corrected(("drag_catch", "2|typo", "product_code", None, "hg_medium"), tables=tables))
        == ["kept"] * 2
    )


@pytest.mark.slow
def test_a_dropped_drag_takes_its_catch_with_it_and_still_has_a_fate(tmp_path):
    results = corrected(("drags", "2", None, None, "drop"), out=tmp_path / "out")
    assert fates(results) == ["kept", "dropped_by_correction", "kept"]
    assert day_values(results, "effort_min", "hake_kg") == [200, 300]
    assert results["audit_corrections"].select("rows", "catch_rows").row(0) == (1, 1)
    assert pipeline.explain(tmp_path / "out", drag=2)["reason"] == "logbook checked"


def test_a_dropped_landing_leaves_its_drags_without_one():
    assert fates(corrected(("landings", "1", None, None, "drop"))) == ["no_landing"] * 3


@pytest.mark.slow
@pytest.mark.parametrize(
    ("effort", "correction"),
    [(100.0, (None, None, "drop_repeats")), (7.0, ("effort_min", "7", "drop"))],
)
def test_one_row_of_a_repeated_key_can_go(effort, correction):
    tables = books(trip(drag(), drag()))
    tables["drags"] = tables["drags"].vstack(
        tables["drags"].head(1).with_columns(effort_min=effort)
    )
    results = corrected(("drags", "1", *correction), tables=tables)
    assert (fates(results), day_values(results, "effort_min")) == (["kept"] * 2, [200])
    assert results["audit_corrections"]["catch_rows"].item() == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("row", "message"),
    [
        (
            ("drags", "99", "grid", None, "1"),
            ("corrections: matches nothing (1 row): data row 1, drags 99"),
        ),
        (("drags", "1", "grid", "401", "1"), "matches nothing"),
        (("drag", "1", "grid", None, "1"), "the source has no table drag; did you mean drags?"),
        (("drags", "1", "gird", None, "1"), "drags has no column gird; did you mean grid?"),
        (("drags", "1", "grid", None, "many"), "many is no value for grid"),
        (("drags", "1", "grid", None, "drop"), "drop takes out the whole row"),
        (("drags", "1", None, None, "5"), "give a column to change"),
        (("drags", "1", None, None, "drop_repeats"), "matches no rows that are repeated exactly"),
        (("drag_catch", "1", None, None, "drop"), "the key of drag_catch is drag_id|product_code"),
        (
            ("drag_catch", "1|hg_medium", "estimated_kg", None, "-1"),
            "drag_catch, estimated_kg: negative",
        ),
    ],
)
def test_a_correction_that_cannot_be_applied_is_an_error(row, message):
    assert message in refused(corrected, row)


@pytest.mark.slow
def test_an_extract_holds_its_corrections_and_takes_new_ones(tmp_path):
    file, rows = tmp_path / "fixes.csv", [("drags", "2", None, None, "drop")]
    corrections(*rows).write_csv(file)
    pipeline.extract(
        books(trip(drag(), drag(), drag())), out=tmp_path / "frozen", config={"corrections": file}
    )
    corrections(*rows, ("drags", "3", "grid", None, "900")).write_csv(file)
    results = pipeline.clean(tmp_path / "frozen", config={"corrections": file})
    assert fates(results) == ["kept", "dropped_by_correction", "grid_above_899"]
    assert results["audit_corrections"].height == 2


def flat(*changes, without=()):
    row = DRAG | {
        "company_code": 1,
        "vessel_code": 1,
        "landing_date": date(2015, 3, 20),
        "hg_small_kg": 30.0,
        "hg_medium_kg": 0.0,
        "hg_large_kg": 10.0,
        "hg_ungraded_kg": 0.0,
        "snoek_kg": 5.0,
        "hake_kg": 40.0,
    }
    return {"drag_extract": pl.DataFrame([row | change for change in changes]).drop(without)}


def clean(tables):
    return pipeline.clean(tables, config={"cleaning": {"rules_off": NO_OUTLIERS}})


@pytest.mark.slow
def test_a_drag_extract_runs_the_rules_that_it_can_support():
    ungraded = {"hg_small_kg": 0.0, "hg_large_kg": 0.0, "hg_ungraded_kg": 40.0}
    results = clean(flat({}, {"hake_kg": 60.0}, ungraded, {"vessel_code": 2}))
    assert results["drag_fates"].select("drag_id", "fate").rows() == [
        ("1-2015-03-14-1", "kept"),
        ("1-2015-03-14-2", "kept"),
        ("1-2015-03-14-3", "ungraded_only"),
        ("2-2015-03-14-1", "single_drag"),
    ]
    assert day_values(results, "small_kg", "large_kg", "snoek_kg") == approx([75, 25, 10])
    not_applied = results["audit_rules"].filter(pl.col("status").str.contains("drag extract"))[
        "rule"
    ]
    assert set(not_applied) == {
        "no_landing",
        "no_drags",
        "dne_fillets",
        "dne_pq_without_large",
        "dne_sized_hake",
        "unmatched_product",
    }
    assert any("monk_kg" in text for text in results.warnings)


@pytest.mark.slow
def test_a_drag_extract_with_no_trips_cannot_support_the_other_landing_rules_either():
    results = clean(flat({}, without=["landing_date"]))
    assert fates(results) == ["kept"]
    assert "single_drag, no_hake, no_sized_hake" in results.warnings[-1]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"hake_kg": 20.0}, "hake_kg: less than the sum of its categories"),
        ({"snoek_kg": None}, "snoek_kg: empty; write 0"),
        ({"landing_date": None}, "landing_date: empty"),
    ],
)
def test_a_drag_extract_is_refused(change, message):
    assert f"drag_extract, {message}" in refused(clean, flat({}, change))


@pytest.mark.parametrize("column", ["hg_small_kg", "hg_medium_kg", "hg_large_kg"])
def test_a_drag_extract_needs_all_three_sizes(column):
    assert f"drag_extract, {column}: no such column" in refused(clean, flat({}, without=[column]))


def test_a_total_above_all_its_parts_is_refused_if_broken_hake_has_a_column():
    message = refused(clean, flat({"broken_kg": 5.0, "hake_kg": 90.0}))
    assert "hake_kg: more than the sum of its categories" in message


@pytest.mark.slow
def test_a_drag_of_the_extract_can_be_dropped():
    tables = flat({}, {}, {}) | {
        "corrections": corrections(("drag_extract", "1-2015-03-14-1", None, None, "drop"))
    }
    assert fates(clean(tables)) == ["dropped_by_correction", "kept", "kept"]


@pytest.mark.slow
def test_the_sources_corrections_and_a_files_are_both_applied(tmp_path):
    corrections(("drags", "2", "latitude", None, "32°45'S")).write_csv(tmp_path / "more.csv")
    tables = books(trip(drag(), drag())) | {
        "corrections": corrections(("drags", "1", "depth_m", None, "250"))
    }
    results = pipeline.clean(tables, config={"corrections": tmp_path / "more.csv"})
    assert day_values(results, "depth_m", "latitude") == [300, 32.625]


def test_an_ambiguous_number_in_a_correction_is_refused(tmp_path):
    corrections(("landing_catch", "1|hg_medium", "landed_kg", None, "4.100")).write_csv(
        tmp_path / "c.csv", separator=";"
    )
    config = {"corrections": tmp_path / "c.csv"}
    assert "set reading.decimal_mark" in refused(pipeline.check, books(trip(drag())), config=config)


@pytest.mark.slow
def test_what_an_extract_does_and_does_not_take_from_later_files(tmp_path):
    def depths(*values):
        return corrections(*(("drags", "1", "depth_m", None, value) for value in values))

    tables = books(trip(drag(), drag()))
    tables["products"].write_csv(tmp_path / "codes.csv")
    config = {"tables": {"products": {"file": tmp_path / "codes.csv"}}}
    frozen = pipeline.extract(
        tables | {"corrections": depths("250")}, out=tmp_path / "frozen"
    ).folder
    depths("250", "450", "250").write_csv(frozen / "corrections.csv")
    results = pipeline.clean(frozen, config=config)
    assert (day_values(results, "depth_m"), results["audit_corrections"].height) == ([300], 3)
    assert results.warnings == ("codes.csv is not read: the extract holds products as it was.",)
    depths().write_csv(frozen / "corrections.csv")
    assert "they stay in force: drags 1" in pipeline.clean(frozen).warnings[0]
    (frozen / "manifest.json").unlink()
    config = {"tables": {"drags": {"units": {"depth_m": "fathoms"}}}}
    assert "would convert their units again" in refused(pipeline.clean, frozen, config=config)


@pytest.mark.slow
def test_a_frozen_drag_extract_takes_the_same_corrections(tmp_path):
    frozen = pipeline.extract(flat({}, {}, {}), out=tmp_path / "frozen").folder
    corrections(("drag_extract", "1-2015-03-14-1", None, None, "drop")).write_csv(
        frozen / "corrections.csv"
    )
    results = pipeline.clean(frozen, out=tmp_path / "run")
    assert day_values(results, "hake_kg") == [80]
    assert pipeline.explain(results.folder, drag="1-2015-03-14-2")["fate"] == "kept"
