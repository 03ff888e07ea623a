"""The recipes, as the manual prints them, give back the tables that were disguised."""

import re
import tomllib

import polars as pl
import pytest
from polars import col

from hakeomp import pipeline
from hakeomp.demo.database import write_database
from support import ROOT, assert_close

pytestmark = pytest.mark.slow


def recipe(heading):
    text = (ROOT / "docs" / "recipes.md").read_text(encoding="utf-8")
    return tomllib.loads(re.search(rf"## {heading}\n.*?```toml\n(.*?)```", text, re.S)[1])


@pytest.fixture(scope="module")
def books(typed):
    """The logbooks of every eighth landing of the reference case."""
    kept = col("landing_id") % 8 == 0
    drags = typed["drags"].filter(kept)
    return {
        "landings": typed["landings"].filter(kept),
        "landing_catch": typed["landing_catch"].filter(kept),
        "drags": drags,
        "drag_catch": typed["drag_catch"].join(drags, on="drag_id", how="semi"),
        "products": typed["products"],
    }


@pytest.fixture(scope="module")
def gives_the_same_days(books):
    expected = pipeline.clean(books, config={"report": False})

    def check(url, layout, replaced, config):
        write_database({n: t for n, t in books.items() if n not in replaced} | layout, url)
        results = pipeline.clean(url, config=config | {"report": False})
        assert_close(results["days"], expected["days"])
        assert_close(results["audit"], expected["audit"])

    return check


def test_one_flat_file_keeps_two_sexes_of_equal_weight_apart(tmp_path):
    """Tows of 2 ha catch 4 + 4 kg and 12 kg, which is 500 kg/km², or 15 t on 30 km²."""
    rows = [(1, "F", 4, 50), (1, "F", 4, 55), (1, "M", 4, 48), (2, None, 12, 60)]
    lengths = pl.DataFrame(rows, ["tow", "sex", "kg", "length"], orient="row").with_columns(
        year=2019, trip=7, stratum=pl.lit("bank"), hectares=2, species=pl.lit("skate")
    )
    lengths.write_csv(source := tmp_path / "lengths.csv")
    (strata := tmp_path / "strata.csv").write_text("stratum,area_km2\nbank,30\n", encoding="utf-8")
    config = recipe("One flat file as three tables") | {"source": str(source)}
    config["tables"]["strata"]["file"] = strata
    assert pipeline.survey(config=config)["survey_index"]["biomass_t"].item() == pytest.approx(15)


def test_an_old_and_a_new_system(url, books, gives_the_same_days):
    is_old = col("drag_date").dt.year() < 2015
    # Each system numbers its drags from 1.
    drags = books["drags"].with_columns(number=pl.int_range(1, pl.len() + 1).over(is_old))
    catch = books["drag_catch"].join(drags, on="drag_id")
    depth = col("depth_m")
    layout = {
        "trawl": drags.filter(~is_old).select(
            "division",
            "grid",
            trawl_id="number",
            trip_id="landing_id",
            trawl_date="drag_date",
            minutes="effort_min",
            depth="depth_m",
            mesh="mesh_mm",
            target=col("target").replace("hake", "HKE"),
            lat="latitude",
            lon="longitude",
        ),
        "old_trawl": drags.filter(is_old).select(
            haul_no="number",
            trip_no="landing_id",
            haul_date="drag_date",
            hours=(col("effort_min") / 60).round(2),
            icseaf="division",
            block="grid",
            fathoms=pl.when(depth == 999).then(depth).otherwise((depth / 1.8288).round(1)),
            codend="mesh_mm",
            species=col("target").replace("hake", "H"),
            lat_deg=col("latitude").abs().floor().cast(int),
            lat_min=col("latitude").abs() % 1 * 60,
            lon_deg=col("longitude").floor().cast(int),
            lon_min=col("longitude") % 1 * 60,
        ),
        "trawl_catch": catch.filter(~is_old).select(
            trawl_id="number", product="product_code", kg="estimated_kg"
        ),
        "old_catch": catch.filter(is_old).select(
            haul_no="number", code="product_code", tonnes=col("estimated_kg") / 1000
        ),
    }
    gives_the_same_days(url, layout, ("drags", "drag_catch"), recipe("An old and a new system"))


def test_catch_in_one_column_for_each_product(url, books, gives_the_same_days):
    wide = books["drag_catch"].pivot("product_code", index="drag_id", values="estimated_kg")
    wide = (
        wide.rename(str.lower).rename({"drag_id": "trawl_id"}).with_columns(col("hm").fill_null(0))
    )
    config = recipe("Catch in one column for each product")
    gives_the_same_days(url, {"trawl_mass": wide}, ("drag_catch",), config)


def test_codes_in_another_table_and_a_key_of_two_columns(url, books, gives_the_same_days):
    landings = books["landings"]
    boat, holder = (
        landings.select(code=col(name).unique().sort(descending=True)).with_row_index("id", 1)
        for name in ("vessel_code", "company_code")
    )
    tows = books["drags"].rename({"landing_id": "trip_id"})
    tows = tows.with_columns(tow_no=pl.int_range(1, pl.len() + 1).over("trip_id"))
    layout = {
        "boat": boat,
        "holder": holder,
        "trip": landings.select(
            trip_id="landing_id",
            boat_id=col("vessel_code").replace_strict(boat["code"], boat["id"]),
            holder_id=col("company_code").replace_strict(holder["code"], holder["id"]),
            landed="landing_date",
        ),
        "tow": tows.drop("drag_id"),
        "tow_catch": books["drag_catch"]
        .join(tows, on="drag_id")
        .select("trip_id", "tow_no", "product_code", "estimated_kg"),
    }
    config = recipe("Codes in another table, and a key of two columns")
    gives_the_same_days(url, layout, ("landings", "drags", "drag_catch"), config)
