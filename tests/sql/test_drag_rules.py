"""Size classes, the drag rules and size imputation."""

from datetime import date, timedelta

import pytest
from pytest import approx

from support import (
    DAY,
    SOUTH,
    cleaned,
    day_values,
    donors,
    drag,
    fates,
    hake_by_fate,
    refused,
    trip,
)

# Each of these tests runs the whole cleaning. The reference case covers the rules quickly.
pytestmark = pytest.mark.slow

NEXT = DAY + timedelta(days=1)
SIZES = ("small_kg", "medium_kg", "large_kg")


def test_dne_pq_follows_large_hake_and_a_drag_keeps_its_own_pq():
    drags = drag({"hg_large": 10, "pq": 7}), drag({"hg_large": 30, "hg_small": 5}, drag_date=NEXT)
    assert day_values(cleaned(trip(*drags)), "large_kg") == approx([17, 30])
    drags = drag({"hg_large": 10}), drag({"hg_large": 30, "hg_small": 500}, drag_date=NEXT)
    assert day_values(cleaned(trip(*drags, dne={"pq": 20})), "large_kg") == approx([15, 45])


def test_ungraded_only_goes_with_its_fillets_and_pq_counts_as_sized():
    results = cleaned(
        trip(
            drag({"hg_ungraded": 10, "fillet_small": 3, "broken": 2}),
            drag({"hg_ungraded": 10, "pq": 1}),
            drag(),
        )
    )
    assert fates(results) == ["ungraded_only", "kept", "kept"]
    assert hake_by_fate(results)["ungraded_only"] == 15
    assert day_values(results, *SIZES) == approx([0, 100, 11])


def test_ungraded_is_shared_before_fillets_join_and_broken_after():
    catch = {
        "hg_small": 10,
        "hg_large": 30,
        "hg_ungraded": 20,
        "fillet_small": 5,
        "fillet_medium": 35,
        "fillet_ungraded": 4,
        "broken": 6,
    }
    # 15 and 45 with the ungraded; 20, 35 and 45 with the fillets; then a tenth more of each.
    assert day_values(cleaned(trip(drag(catch), drag({}))), *SIZES) == approx([22, 38.5, 49.5])


def test_dne_ungraded_and_broken_go_to_drags_that_later_rules_drop_but_not_to_ungraded_only():
    drags = (
        drag({"hg_large": 20, "hg_ungraded": 10, "fillet_small": 50}),
        drag({"hg_small": 60}, grid=900),
        drag({"hg_ungraded": 7}, drag_date=NEXT),
    )
    # The sizes hold 20 + 10 of dne PQ + 10 ungraded, and 60. The 50 kg of dne add a half.
    results = cleaned(trip(*drags, dne={"pq": 10, "broken": 50}))
    assert day_values(results, *SIZES) == approx([50, 0, 60])
    assert hake_by_fate(results) == approx({"kept": 110, "grid_above_899": 90, "ungraded_only": 7})
    assert day_values(cleaned(trip(drag(), drag(), dne={"hg_ungraded": 20})), *SIZES) == approx(
        [0, 220, 0]
    )


def test_fillets_of_unknown_size_take_the_donors_summed_mass():
    mine = trip(
        drag({"fillet_ungraded": 70, "broken": 30}), drag({"hg_small": 600}, drag_date=NEXT)
    )
    results = cleaned(mine, donors({"hg_large": 100}, 4))
    assert day_values(results, *SIZES) == approx([60, 0, 40, 600, 0, 0])


def test_after_data_year_parts_a_trip_over_new_year():
    drags = (
        drag({"hg_small": 1}, drag_date=date(2019, 12, 31)),
        drag({"hg_small": 3}, drag_date=date(2020, 1, 1), grid=900),
    )
    results = cleaned(trip(*drags, landed={"hg_small": 100}), last_data_year=2019)
    assert results["audit"].select("year", "fate", "hake_kg").rows() == [
        (2019, "kept", 25),
        (2020, "after_data_year", 75),
    ]


def test_grid_and_effort_at_their_edges():
    changes = [{"grid": 899}, {"grid": None}, {"effort_min": 0.1}, {"grid": 900, "effort_min": 0.0}]
    changes += [{"effort_min": effort} for effort in (0.0, -5.0, None)]
    results = cleaned(trip(*(drag(**change) for change in changes)))
    assert fates(results) == ["kept"] * 3 + ["grid_above_899"] + ["no_effort"] * 3
    assert day_values(results, "drags", "lost_drags") == [3, 4]
    assert results["audit_days"].rows() == [(2015, 1, 1)]
    assert results["audit"].filter(fate="no_effort")["effort_min"].item() == 0


def test_a_daily_tally_keeps_the_effort_of_drags_with_no_catch():
    results = cleaned(trip(drag({}), drag({}), drag({"hg_medium": 900})))
    assert day_values(results, "effort_min", "hake_kg", "lost_drags") == [300, 900, 0]


@pytest.mark.parametrize(
    ("depth", "mean"),
    [
        (None, 300),
        (0.0, 300),
        (-4.0, 300),
        (999.0, 300),
        (2000.5, 300),
        (2000.0, 1150),
        (998.0, 649),
    ],
)
def test_a_depth_that_is_not_recorded_takes_the_days_mean(depth, mean):
    drags = drag(depth_m=300.0), drag(depth_m=depth), drag(depth_m=100.0, effort_min=0.0)
    assert day_values(cleaned(trip(*drags)), "depth_m") == [mean]


def unknown(**columns):
    """A recovered landing with 100 kg of hake of unknown size."""
    return trip(*[drag({"hg_ungraded": 50}, **columns)] * 2)


# Donors in ever coarser cells around the default drag. Each kind has its own share of small hake.
RINGS = [
    ({}, 10),
    ({"latitude": 33.0}, 20),
    ({"drag_date": date(2015, 4, 1)}, 30),
    ({"drag_date": date(2014, 3, 14)}, 40),
    ({"depth_m": 300.0}, 50),
    (SOUTH, 60),
]


@pytest.mark.parametrize("nearest", range(len(RINGS)))
def test_sizes_come_from_the_finest_cell_with_five_donors(nearest):
    rings = [
        donors({"hg_small": small, "hg_large": 100 - small}, **place) for place, small in RINGS
    ]
    assert day_values(cleaned(unknown(), *rings[nearest:]), "small_kg") == approx(
        [RINGS[nearest][1]]
    )


def test_four_donors_are_pooled_with_the_next_cell():
    results = cleaned(
        unknown(),
        donors({"hg_small": 10}, 4),
        donors({"hg_large": 30}, 2, latitude=34.0),
        donors({"hg_medium": 9}, **SOUTH),
    )
    assert day_values(results, *SIZES) == approx([40, 0, 60])


def test_foreign_drags_are_donors_and_excluded_drags_are_not():
    foreign = donors({"hg_small": 10}, 2) | {"vessel_code": 500}
    results = cleaned(unknown(), foreign, donors({"hg_large": 10}, effort_min=0.0))
    assert day_values(results, *SIZES) == approx([100, 0, 0])


def test_a_cell_with_an_unknown_part_is_skipped():
    nowhere, placed = donors({"hg_small": 10}, latitude=None), donors({"hg_large": 30})
    assert day_values(cleaned(unknown(latitude=None), nowhere, placed), "small_kg") == approx([25])


def test_a_filled_depth_places_the_drag_and_200_m_is_in_the_shallower_class():
    mine = trip(drag({"hg_ungraded": 100}, depth_m=999.0), drag({}, depth_m=200.0))
    shallow, deep = donors({"hg_small": 1}, depth_m=101.0), donors({"hg_large": 1}, depth_m=201.0)
    assert day_values(cleaned(mine, shallow, deep), *SIZES) == approx([100, 0, 0])


def test_with_no_donor_at_all_the_run_stops():
    assert "100 kg of hake have no size" in refused(cleaned, unknown())
