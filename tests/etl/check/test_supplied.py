"""Dated raising factors, supplied effort, positions and Divisions, and the stored masses."""

from datetime import date, datetime

import polars as pl
import pytest

from hakeomp import pipeline
from support import NO_OUTLIERS, REFERENCE, books, drag, fates, refused, trip

CONFIG = {"cleaning": {"rules_off": NO_OUTLIERS}, "report": False, "strict": False}
CHANGE = date(2015, 4, 1)
BLOCKS = pl.DataFrame(
    {"grid": [400, 500, 600], "latitude": [-32.5, -35.5, None], "longitude": [16.5, 22.5, None]}
)


def clean(source, out=None, **config):
    return pipeline.clean(source, out=out, config=CONFIG | config)


def supplied(results):
    rows = results["audit_values"].filter(pl.col("reason").str.contains("supplied|chosen"))
    return dict(rows.group_by("column").agg(pl.sum("rows")).rows())


def corrections(*rows):
    frame = pl.DataFrame(rows, ["table", "key", "column", "new_value"], orient="row")
    return frame.with_columns(reason=pl.lit("checked"))


def dated(*landing_dates, first=date(2000, 1, 1), category="hg_medium"):
    """Trips of 200 kg of one product, whose factor rises from 1.4 to 1.5."""
    tables = books(*(trip(drag(), drag(), landing_date=day) for day in landing_dates))
    rows = [("hg_medium", CHANGE, category, 1.5), ("hg_medium", first, "hg_medium", 1.4)]
    names = ["product_code", "valid_from", "category", "raising_factor"]
    return tables | {"products": pl.DataFrame(rows, names, orient="row")}


def timed(*spans):
    """A trip for each start and end, with two such drags."""
    tables = books(*(trip(*[drag(start_time=a, end_time=b)] * 2) for a, b in spans))
    return tables | {"drags": tables["drags"].drop("effort_min")}


def placed(*places, blocks=BLOCKS):
    """A trip for each grid, latitude and longitude, in a source whose drags have no Division."""
    tables = books(*(trip(*[drag(grid=g, latitude=y, longitude=x)] * 2) for g, y, x in places))
    return tables | {"drags": tables["drags"].drop("division"), "grid_blocks": blocks}


@pytest.mark.slow
@pytest.mark.parametrize("first", [date(2000, 1, 1), None])
def test_a_landing_takes_the_factor_of_its_own_date(first, tmp_path):
    results = clean(dated(date(2015, 3, 31), CHANGE, first=first), tmp_path / "run")
    assert results["days"]["hake_kg"].to_list() == pytest.approx([280, 300])
    assert supplied(results) == {"raising_factor": 4}
    for explained in (
        pipeline.explain(tmp_path / "run", drag=3),
        pipeline.explain(tmp_path / "run", landing=2),
    ):
        (catch,) = explained["catch"]
        assert (catch["raising_factor"], catch["valid_from"]) == (1.5, CHANGE)


def test_a_product_with_one_row_takes_it_whatever_its_date():
    tables = dated(date(2015, 3, 31), None)
    results = clean(tables | {"products": tables["products"].head(1)})
    assert results["days"]["hake_kg"].to_list() == pytest.approx([300, 300])
    assert supplied(results) == {}


def test_catch_under_an_assumed_factor_is_counted():
    tables = books(trip(drag({"hg_medium": 9, "monk": 1}), drag({"monk": 2})))
    products = tables["products"].with_columns(assumed_factor=pl.col("product_code") == "monk")
    counts = clean(tables | {"products": products})["audit_values"].filter(column="product_code")
    rows = counts.select("year", pl.col("reason").str.head(6), "rows").rows()
    assert rows == [(2015, "landed", 1), (2015, "logged", 2)]


def test_a_landing_that_no_factor_covers_is_refused():
    message = refused(clean, dated(CHANGE, None, date(2015, 3, 15), first=date(2015, 3, 20)))
    assert "not given" in message and "landing_id 2" in message
    assert "earlier than the first valid_from" in message and "landing_id 3" in message
    assert "landing_id 1" not in message
    tables = dated(CHANGE)
    undated = tables | {"landings": tables["landings"].drop("landing_date")}
    assert "landing_date" in refused(clean, undated)
    assert "differ in category" in refused(clean, dated(CHANGE, category="hg_large"))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("start", "end", "minutes"),
    [
        (datetime(2015, 3, 14, 6), datetime(2015, 3, 14, 8, 30), 150),
        (datetime(2015, 3, 14, 23), datetime(2015, 3, 15, 1), 120),
        (datetime(2015, 3, 14, 23), datetime(2015, 3, 14, 1), 120),
        ("2015-03-14 06:00:00", "2015-03-14T07:15", 75),
        ("14/03/2015 11:30 PM", "15/03/2015", 30),
        ("14 Mar 2015 22:00", "14 Mar 2015 24:00", 120),
        ("2015-03-14T04:00:00Z", "2015-03-14 07:00", 60),
        (42077.25, 42077.375, 180),
    ],
)
def test_effort_is_the_end_less_the_start(start, end, minutes):
    later = datetime(2015, 3, 14, 9), datetime(2015, 3, 14, 10)
    other = later if isinstance(start, datetime) else (start, start)
    results = clean(timed((start, end), other))
    assert results["days"]["effort_min"][0] == 2 * minutes
    assert supplied(results) == {"effort_min": 4}


def test_an_empty_or_earlier_end_gives_no_effort():
    start = "2015-03-14 06:00"
    spans = (start, None), (start, "2015-03-13 08:00"), (start, start), (start, "2015-03-14 07:00")
    assert fates(clean(timed(*spans))) == ["no_effort"] * 6 + ["kept"] * 2


@pytest.mark.parametrize("end", ["07:00", "2015-03-14 25:00", "2015-03-14 07:75", "2015-03-14"])
def test_times_that_cannot_give_effort_are_refused(end):
    assert "end_time" in refused(clean, timed(("2015-03-14 06:00", end)))


def test_times_beside_an_effort_may_hold_anything():
    results = clean(books(trip(*[drag(start_time="dawn", end_time="07:00")] * 2)))
    assert results["days"]["effort_min"].to_list() == [200]


def test_a_source_with_neither_effort_nor_both_times_is_refused():
    tables = timed(("2015-03-14 06:00", "2015-03-14 07:00"))
    assert "effort_min" in refused(clean, tables | {"drags": tables["drags"].drop("end_time")})


@pytest.mark.slow
def test_the_block_gives_what_a_position_lacks():
    tables = placed((400, 0.0, None), (500, 35.4, 0.0), (400, 32.4, 16.4), (600, None, None))
    results = clean(tables)
    assert results["days"].select("latitude", "longitude", "division").rows() == [
        (32.5, 16.5, "1.6"),
        (35.4, 22.5, "2.1"),
        (32.4, 16.4, "1.6"),
        (None, None, None),
    ]
    assert supplied(results) == {"latitude": 2, "longitude": 4, "division": 6}
    off = clean(tables, recorded={"position_from_block": False})
    assert off["days"]["longitude"].to_list() == [None, None, 16.4, None]
    assert supplied(off) == {"division": 6}


@pytest.mark.slow
def test_the_longitude_gives_a_division_only_if_the_source_has_none():
    places = [(700, 35.0, longitude) for longitude in (19.99, 20.0, 24.99, 25.0)]
    assert clean(placed(*places))["days"]["division"].to_list() == ["1.6", "2.1", "2.1", "2.2"]
    blocks = BLOCKS.with_columns(division=pl.Series(["1.5", "2.2", None]))
    days = clean(placed((500, 35.0, 22.0), places[0], blocks=blocks))["days"]
    assert days["division"].to_list() == ["2.2", None]
    tables = books(trip(drag(), drag()), trip(*[drag(division=None)] * 2))
    assert clean(tables)["days"]["division"].to_list() == ["1.6", None]
    assert clean(tables | {"grid_blocks": blocks})["days"]["division"].to_list() == ["1.6", "1.5"]


def test_blocks_with_swapped_coordinates_are_refused():
    swapped = BLOCKS.rename({"latitude": "longitude", "longitude": "latitude"})
    assert "grid_blocks" in refused(clean, placed((400, 0.0, 0.0), blocks=swapped))


def test_a_dropped_drag_keeps_the_effort_of_its_times():
    tables = timed(*[("2015-03-14 06:00", "2015-03-14 07:00")] * 2)
    results = clean(tables | {"corrections": corrections(("drags", "1", None, "drop"))})
    assert results["audit"]["effort_min"].sum() == 240


@pytest.mark.slow
def test_a_frozen_source_is_supplied_afresh_after_new_corrections(tmp_path):
    tables = timed((datetime(2015, 3, 14, 23), datetime(2015, 3, 14, 1)))
    tables["drags"] = tables["drags"].drop("division").with_columns(latitude=0.0, longitude=None)
    first = clean(tables | {"grid_blocks": BLOCKS}, run := tmp_path / "run")
    shown = {row.pop("column"): row for row in pipeline.explain(run, drag=1)["supplied"]}
    assert list(shown) == ["effort_min", "latitude", "longitude", "division"]
    assert "next day" in shown["effort_min"]["supplied_from"]
    assert shown["latitude"] == {"value": 32.5, "supplied_from": "the grid block", "recorded": 0}
    again = clean(run)
    assert again["days"].equals(first["days"])
    assert again["audit_values"].equals(first["audit_values"])
    assert clean(run, recorded={"position_from_block": False})["days"]["latitude"][0] is None
    moved = [("drags", key, "grid", "500") for key in "12"]
    file = tmp_path / "corrections.csv"
    corrections(*moved, ("drags", "1", "end_time", "2015-03-15 02:00")).write_csv(file)
    days = clean(run, corrections=file)["days"]
    assert days.select("effort_min", "longitude", "division").rows() == [(300, 22.5, "2.1")]


@pytest.mark.slow
def test_stored_masses_are_only_compared():
    catch, small = {"small_x2": 100, "monk": 10}, {"small_x2": 10, "monk": 10}
    trips = [trip(drag(catch), drag(catch), dne={"broken": 50})] * 4
    tables = books(*trips, trip(drag(small), drag(small)))
    # Each drag's hake is 200 kg, or 20 kg in the last trip. The by-catch is always wrong.
    hake = [200, 203.9, 200, 204.1, None, 200, 0, 0, 20, 20.9]
    stored = pl.Series([kg for each in hake for kg in (each, 0)], dtype=pl.Float64)
    results = clean(tables | {"drag_catch": tables["drag_catch"].with_columns(nominal_kg=stored)})
    differences = results["scaling_differences"].select("landing_id", "hake_kg", "stored_kg")
    assert differences.rows() == [(2, 400, pytest.approx(404.1)), (4, 400, 0)]
    assert results["audit_scaling"].select("landings", "differing_landings").rows() == [(5, 2)]
    assert results["days"].equals(clean(tables)["days"])


@pytest.mark.slow
def test_a_declared_change_of_factor_gives_the_same_findings_and_exclusions():
    names = ("landings", "landing_catch", "drags", "drag_catch", "products")
    plain = {name: pl.read_parquet(REFERENCE / "input" / f"{name}.parquet") for name in names}
    day = pl.col("landing_date").str.to_date()
    change = plain["landings"].select(day.sort().gather(pl.len() // 2)).item()
    early = plain["landings"].filter(day < change)["landing_id"].implode()
    early_drags = plain["drags"].filter(pl.col("landing_id").is_in(early))["drag_id"].implode()

    def restated(name, mass, key, ids):
        ratio = pl.when(pl.col(key).is_in(ids)).then(1.1).otherwise(1)
        return plain[name].with_columns(pl.col(mass) / ratio)

    before = plain["products"].with_columns(pl.col("raising_factor") * 1.1, valid_from=date.min)
    products = pl.concat([before, plain["products"].with_columns(valid_from=change)])
    changed = plain | {
        "products": products.with_columns(pl.col("valid_from").clip(date(1970, 1, 1))),
        "landing_catch": restated("landing_catch", "landed_kg", "landing_id", early),
        "drag_catch": restated("drag_catch", "estimated_kg", "drag_id", early_drags),
    }
    got, expected = (pipeline.check(each, config={"strict": False}) for each in (changed, plain))
    assert got["findings"]["check"].to_list() == expected["findings"]["check"].to_list()
    assert got["exclusions"]["drags"].equals(expected["exclusions"]["drags"])
