"""Text ids, which are numbered while a command runs, and must always be shown as their text."""

import hashlib
import json

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from hakeomp import pipeline
from support import books, drag, refused, trip

IDS = ("landing_id", "drag_id")


def name(number):
    return f"RSA, 27, 14, {number}/1/2010 6:0"


def with_text_ids(tables):
    """Rename the ids, so that 10 sorts before 2, and shuffle the rows."""
    named = pl.format(name("{}"), pl.element())
    return {
        table: frame.with_columns(
            frame[c].implode().list.eval(named).explode() for c in IDS if c in frame.columns
        ).sample(fraction=1, shuffle=True, seed=1)
        for table, frame in tables.items()
    }


def twelve_drags():
    return books(*(trip(drag(), drag(effort_min=0), drag(effort_min=50 + n)) for n in range(4)))


@pytest.mark.slow
def test_text_ids_give_the_same_fates_and_are_written_as_text_in_their_order(tmp_path):
    plain, tables = pipeline.clean(twelve_drags()), with_text_ids(twelve_drags())
    results = pipeline.clean(tables, out=tmp_path / "out")
    expected = with_text_ids({"fates": plain["drag_fates"]})["fates"].sort("drag_id")
    assert_frame_equal(results["drag_fates"], expected)
    assert_frame_equal(results["days"], plain["days"])
    assert_frame_equal(pl.read_parquet(tmp_path / "out/drag_fates.parquet"), expected)
    for file, table, column in (
        ("inputs/drag_catch", "drag_catch", "drag_id"),
        ("inputs/landings", "landings", "landing_id"),
        ("details/landing_fates", "landings", "landing_id"),
    ):
        written = pl.read_parquet(tmp_path / f"out/{file}.parquet")[column]
        assert written.dtype == pl.String
        assert sorted(written) == sorted(tables[table][column])


def test_the_hash_of_a_table_is_that_of_its_ids_text(tmp_path):
    tables = with_text_ids(twelve_drags())
    tables["landings"] = tables["landings"].select("landing_id", "company_code", "vessel_code")
    pipeline.clean(tables, out=tmp_path / "out")
    landings = tables["landings"].sort("landing_id")
    content = b"landing_id\0" + "\0".join(landings["landing_id"]).encode()
    for column in ("company_code", "vessel_code"):
        content += f"{column}\0".encode() + landings[column].to_numpy().astype("<i8").tobytes()
    manifest = json.loads((tmp_path / "out/manifest.json").read_bytes())
    assert manifest["inputs"]["landings"]["sha256"] == hashlib.sha256(content).hexdigest()


def test_a_respelt_reference_is_matched_and_an_unknown_landing_keeps_its_name():
    tables = with_text_ids(books(trip(drag(), drag()), trip(drag())))
    lost = pl.when(pl.col("drag_id") == name(3)).then(pl.lit("A lost one")).otherwise("landing_id")
    tables["drags"] = tables["drags"].with_columns(landing_id=lost)
    tables["drag_catch"] = tables["drag_catch"].with_columns(
        pl.col("drag_id").str.to_lowercase() + " "
    )
    assert pipeline.clean(tables)["drag_fates"].select(*IDS, "fate").rows() == [
        (name(1), name(1), "kept"),
        (name(1), name(2), "kept"),
        ("A lost one", name(3), "no_landing"),
    ]


def test_a_refusal_names_the_text_id():
    tables = with_text_ids(twelve_drags())
    tables["drags"] = tables["drags"].filter(pl.col("drag_id") != name(10))
    assert name(10) in str(refused(pipeline.clean, tables))


@pytest.mark.slow
def test_text_ids_are_corrected_dropped_and_read_back(tmp_path):
    tables = with_text_ids(books(trip(drag(), drag(), drag()), trip(drag(), drag())))
    rows = [
        ("drags", name(2), None, "drop", "twice"),
        ("drags", name(4), "landing_id", name(1), "wrong trip"),
        ("drags", name(5), "landing_id", None, "no such trip"),
    ]
    columns = dict.fromkeys(("table", "key", "column", "new_value", "reason"), pl.String)
    tables["corrections"] = pl.DataFrame(rows, columns, orient="row")
    fates = pipeline.clean(tables, out=tmp_path / "out")["drag_fates"]
    assert fates["drag_id"].to_list() == [name(n) for n in range(1, 6)]
    assert fates["landing_id"].to_list() == [name(1)] * 4 + [None]
    assert fates["fate"].gather([1, 4]).to_list() == ["dropped_by_correction", "no_landing"]
    assert_frame_equal(pipeline.clean(tmp_path / "out")["drag_fates"], fates)
