"""Changes to earlier years of the input tables, and which of them are findings."""

from datetime import date

import polars as pl
import pytest
from pytest import approx

from hakeomp.audit.compare import findings, summaries
from hakeomp.audit.compare.history import compare_inputs
from hakeomp.audit.compare.settings import between_years
from hakeomp.etl.check.drag_extract import as_logbook_tables, with_drag_ids
from hakeomp.schemas.diagnostics import worded
from hakeomp.schemas.setting_traits import differences
from support import books, drag, trip

LAST_DATA_YEAR = 2018


def a_trip(year, number):
    """Make a trip of two drags, which log 100 kg and 200 kg and are unlike any others."""
    day = date(year, 3, 1 + number)
    drags = (drag({"hg_medium": 100 * n}, drag_date=day, effort_min=60.0 * n) for n in (1, 2))
    return trip(*drags, landing_date=day, vessel_code=7)


TRIPS = [a_trip(year, number) for year in range(2010, 2019) for number in range(4)]
SURVEYS = {
    "surveys": pl.DataFrame({"survey_id": ["A", "B"], "year": [2011, 2012], "gear": "new"}),
    "hauls": pl.DataFrame(
        {"survey_id": list("AABB"), "haul_id": [1, 2, 1, 2], "depth_m": [90.0, 150, 210, 270]}
    ),
    "haul_catch": pl.DataFrame(
        {
            "survey_id": list("AABB"),
            "haul_id": [1, 2, 1, 2],
            "species": "capensis",
            "catch_kg": [10.0, 20, 30, 40],
        }
    ),
    "strata": pl.DataFrame({"stratum": ["shelf"], "area_nm2": [100.0]}),
    "survey_estimates": pl.DataFrame(
        {"year": 2005, "coast": "west", "season": "summer", "species": "capensis", "biomass_t": 9.0}
    ),
}
OLD = books(*TRIPS) | SURVEYS


def compared(new, old=OLD):
    lazy = ({name: frame.lazy() for name, frame in side.items()} for side in (old, new))
    return list(compare_inputs(*lazy).values())


def revisions(new, old=OLD):
    return [
        findings.Revision(change, findings.verdict(change, LAST_DATA_YEAR, 0.02), False)
        for table in compared(new, old)
        for change in summaries.by_year(table)
    ]


def revised(new, old=OLD):
    return list(findings.revised_data(revisions(new, old), "drag_extract" in new))


def edited(table, column, value, tables=OLD, **where):
    rows = pl.when(**where) if where else pl.when(True)
    return tables | {
        table: tables[table].with_columns(rows.then(value).otherwise(column).alias(column))
    }


def with_ids(tables, change):
    ids = pl.col("^(drag|landing|haul)_id$")
    return {name: frame.with_columns(change(ids)) for name, frame in tables.items()}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("table", "column", "value", "where", "year"),
    [
        ("landings", "vessel_code", 8, {"landing_id": 5}, 2011),
        ("landing_catch", "landed_kg", 310.0, {"landing_id": 5}, 2011),
        ("drags", "depth_m", None, {"drag_id": 9}, 2011),
        ("drags", "landing_id", 6, {"drag_id": 9}, 2011),
        ("drags", "drag_date", date(2020, 1, 1), {"drag_id": 10}, 2011),
        ("drag_catch", "estimated_kg", 1.0, {"drag_id": 9}, 2011),
        ("products", "raising_factor", 1.46, {"product_code": "hg_medium"}, None),
        ("surveys", "gear", "old", {"survey_id": "B"}, 2012),
        ("hauls", "depth_m", 91.0, {"survey_id": "A", "haul_id": 1}, 2011),
        ("haul_catch", "catch_kg", 4.0, {"survey_id": "B", "haul_id": 2}, 2012),
        ("strata", "area_nm2", 343.0, {}, None),
        ("survey_estimates", "biomass_t", 9000.0, {}, 2005),
    ],
)
def test_an_edit_to_any_table_is_one_finding_that_names_it(table, column, value, where, year):
    (found,) = revised(edited(table, column, pl.lit(value), **where))
    assert (found.table, found.year) == (table, year)
    assert f"1 edited in {column} (from " in worded(found)


@pytest.mark.slow
@pytest.mark.parametrize(
    "change",
    [
        lambda ids: ids.cast(pl.String),
        lambda ids: ids + 1,
        lambda ids: -ids + 1000,
        lambda ids: ids.cast(pl.String).str.zfill(6),
    ],
)
def test_new_ids_are_no_revision_and_hide_none(change):
    assert {each.verdict for each in revisions(with_ids(OLD, change))} <= {"renumbered"}
    new = edited("landing_catch", "landed_kg", 270.0, landing_id=5)
    new = edited("drags", "effort_min", 5.0, new, drag_id=20)
    changes = [
        each.change for each in revisions(with_ids(new, change)) if each.verdict == "revised"
    ]
    assert [(c.table, c.year, c.added, c.removed, c.edited) for c in changes] == [
        ("landing_catch", 2011, 0, 0, 1),
        ("drags", 2012, 0, 0, 1),
    ]
    assert (changes[0].old_mass_t, changes[0].new_mass_t) == approx((1.2, 1.17))


def test_a_lost_trip_is_seen_though_the_later_ones_take_its_ids():
    changes = [r.change for r in revisions(books(*TRIPS[1:]) | SURVEYS) if r.verdict == "revised"]
    assert [(c.table, c.year, c.added, c.removed, c.edited) for c in changes] == [
        ("landings", 2010, 0, 1, 0),
        ("landing_catch", 2010, 0, 1, 0),
        ("drags", 2010, 0, 2, 0),
        ("drag_catch", 2010, 0, 2, 0),
    ]


def test_hauls_that_were_renumbered_without_their_catches_are_revised():
    swapped = edited("hauls", "haul_id", 3 - pl.col("haul_id"), survey_id="A")
    (found,) = revised(swapped)
    assert found.year == 2011
    assert "2 edited in depth_m" in worded(found)


def test_another_way_of_storing_the_same_values_is_no_change():
    new = edited("drags", "latitude", -pl.col("latitude"))
    new = edited("drags", "effort_min", pl.col("effort_min") * (1 + 1e-7), new)
    nothing = OLD["haul_catch"].with_columns(species=pl.lit("paradoxus"), catch_kg=0.0)
    new["haul_catch"] = pl.concat([OLD["haul_catch"], nothing])
    new["surveys"] = OLD["surveys"].with_columns(pl.col("gear").cast(pl.Enum(["new"])), usable=True)
    assert revisions(new) == []


def test_a_new_column_that_leaves_out_an_old_survey_is_named():
    new = OLD | {"surveys": OLD["surveys"].with_columns(usable=pl.Series([None, False]))}
    assert summaries.changed_surveys(compared(new)).rows() == [
        ("surveys", 2012, "B", "edited", "usable", "true", "false")
    ]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("trips", "verdict"),
    [
        ([*TRIPS, a_trip(2018, 9)], "late returns"),
        ([*TRIPS, a_trip(2017, 9)], "late returns"),
        ([*TRIPS, a_trip(2016, 9)], "revised"),
        ([*TRIPS, *TRIPS[-4:]], "revised"),
        (TRIPS[:-1], "revised"),
    ],
)
def test_only_modest_additions_to_the_last_two_years_are_late_returns(trips, verdict):
    assert {each.verdict for each in revisions(books(*trips) | SURVEYS)} == {verdict}


def test_a_new_product_code_is_shown_and_is_no_finding():
    new = OLD | {"products": OLD["products"].head(1).with_columns(product_code=pl.lit("X"))}
    new["products"] = pl.concat([OLD["products"], new["products"]])
    assert [each.verdict for each in revisions(new)] == ["unused codes"]


def test_a_change_to_every_year_is_one_finding():
    (found,) = revised(edited("landing_catch", "landed_kg", pl.col("landed_kg") * 2))
    assert (found.year, found.value, found.expected) == (None, approx(21.6), approx(10.8))
    assert "2010, 2011" in worded(found)


def test_a_flat_extract_without_ids_is_compared_by_its_rows():
    def tables(rows):
        columns = ["drag_date", "effort_min", "hg_small_kg"]
        flat = pl.DataFrame(rows, columns, orient="row").with_columns(vessel_code=1, company_code=1)
        flat = with_drag_ids(flat)
        return as_logbook_tables(flat) | {"drag_extract": flat}

    rows = [(date(year, 1, 1), 60.0 + n, 10.0 + n) for year in (2011, 2018) for n in range(3)]
    # The late drag comes first in its day, so the others are numbered anew.
    late = [*rows[:3], (date(2018, 1, 1), 30.0, 5.0), *rows[3:]]
    assert {each.verdict for each in revisions(tables(late), tables(rows))} == {"late returns"}
    (found,) = revised(tables([(*rows[0][:2], 99.0), *rows[1:]]), tables(rows))
    assert (found.table, found.year, found.value) == ("drag_extract", 2011, approx(0.122))


def test_only_the_method_and_what_carries_over_count_as_changed_settings():
    def settings(year, companies, recover, query):
        return {
            "year": year,
            "report": year == 2020,
            "cleaning": {
                "last_data_year": year,
                "offshore_companies": companies,
                "recover": recover,
            },
            "tables": {"drags": {"file": f"{year}.csv", "query": query}},
        }

    old, new = settings(2020, [1, 2], ["a", "b"], None), settings(2021, [2, 77], ["b", "a"], "q")
    changed = between_years(differences(old, new))
    assert [each.name for each in changed] == ["cleaning.offshore_companies", "tables.drags.query"]
    (found,) = findings.changed_method(changed)
    assert "has gained 77 and lost 1" in worded(found)
    assert "77" not in worded(found, lambda subject: "alias")


def test_a_new_dated_factor_or_grid_block_is_a_revision():
    first = OLD["products"].with_columns(valid_from=date(1978, 1, 1))
    later = first.head(1).with_columns(valid_from=date(2018, 5, 1), raising_factor=3.0)
    blocks = pl.DataFrame({"grid": [400], "latitude": [33.5], "longitude": [17.5]})
    found = revised(OLD | {"products": pl.concat([first, later]), "grid_blocks": blocks})
    assert {(each.table, each.year) for each in found} == {
        ("products", 2018),
        ("grid_blocks", None),
    }
