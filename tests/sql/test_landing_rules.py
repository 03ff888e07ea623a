"""Scaling, the landing rules and recovery."""

from datetime import date, timedelta

import polars as pl
import pytest
from pytest import approx

from hakeomp import pipeline
from hakeomp.etl.clean.audit import LedgerError, check_ledger
from support import DAY, books, cleaned, day_values, donors, drag, fates, hake_by_fate, trip

NEXT = DAY + timedelta(days=1)
SIZES = ("small_kg", "medium_kg", "large_kg")
DONORS = donors({"hg_small": 10, "hg_medium": 30, "hg_large": 60})


def test_landed_mass_is_raised_and_shared_by_the_estimates():
    results = cleaned(
        trip(
            drag({"small_x2": 10}), drag({"small_x2": 30}, drag_date=NEXT), landed={"small_x2": 100}
        )
    )
    assert day_values(results, "small_kg") == approx([50, 150])


def test_codes_of_one_category_are_scaled_apart():
    landed = {"small_x2": 10, "hg_small": 70}
    results = cleaned(
        trip(drag({"small_x2": 1}), drag({"hg_small": 1}, drag_date=NEXT), landed=landed)
    )
    assert day_values(results, "small_kg") == approx([20, 70])


def test_bycatch_logged_and_not_landed_counts_as_nothing_and_so_does_roe():
    catch = {"hg_medium": 50, "monk": 9, "ignore": 5}
    results = cleaned(trip(drag(catch), drag(catch), landed={"hg_medium": 100, "ignore": 10}))
    assert day_values(results, "hake_kg", "bycatch_kg", "fate") == [100, 0, "kept"]
    assert results["drag_fates"]["recovered_from"].null_count() == 2


def test_dne_bycatch_is_shared_by_raised_estimates_and_not_by_scaled_ones():
    # The weights are 20 and 60, though the scaled hake is 1,000 and 6.
    drags = drag({"small_x2": 10}), drag({"hg_large": 60}, drag_date=NEXT)
    landed = {"small_x2": 500, "hg_large": 6, "snoek": 40, "horse_mackerel": 8, "monk_x3": 4}
    values = day_values(
        cleaned(trip(*drags, landed=landed)), "snoek_kg", "horse_mackerel_kg", "bycatch_kg"
    )
    assert values == approx([10, 2, 15, 30, 6, 45])


def test_a_drag_with_no_landing_books_no_hake():
    results = cleaned(
        trip(drag(), drag(), drag(landing_id=99), drag(landing_id=None), landed={"hg_medium": 200})
    )
    assert fates(results) == ["kept", "kept", "no_landing", "no_landing"]
    assert hake_by_fate(results) == {"kept": 200, "no_landing": 0}


def test_a_landing_with_no_drags_is_booked_under_its_landing_date():
    results = cleaned(trip(landed={"small_x2": 7}, landing_date=date(2011, 1, 2)), DONORS)
    row = results["audit"].filter(fate="no_drags").select("year", "landings", "drags", "hake_kg")
    assert row.rows() == [(2011, 1, 0, 14)]


def test_a_landing_with_no_drags_and_no_date_is_booked_under_no_year():
    tables = books(trip(landed={"hg_small": 7}), DONORS)
    tables["landings"] = tables["landings"].drop("landing_date")
    audit = pipeline.clean(tables)["audit"]
    assert audit.filter(fate="no_drags").select("year", "hake_kg").rows() == [(None, 7)]


def test_one_drag_is_excluded_and_two_are_not():
    results = cleaned(trip(drag(), dne={"broken": 5}), trip(drag(), drag()))
    assert fates(results) == ["single_drag", "kept", "kept"]
    assert hake_by_fate(results)["single_drag"] == 105


def test_no_hake_is_tested_before_no_sized_hake():
    results = cleaned(trip(drag(), drag(), landed={"monk": 5, "hg_medium": 0}))
    assert fates(results) == ["no_hake"] * 2


RECOVERIES = {
    "no_sized_hake": ({"hg_ungraded": 10}, {"hg_ungraded": 300, "fillet_small": 100}),
    "dne_fillets": ({"hg_small": 10}, {"hg_small": 300, "fillet_ungraded": 50, "pq": 50}),
    "dne_pq_without_large": ({"hg_small": 10}, {"hg_small": 300, "pq": 50, "hg_medium": 50}),
    "dne_sized_hake": ({"hg_small": 5, "broken": 5}, {"hg_small": 300, "hg_large": 100}),
    "unmatched_product": ({"hg_small": 5, "pq": 5}, {"hg_small": 400}),
}


def unclear_trip(rule):
    """A landing of 400 kg that meets the rule, and the next one too. Its weights are 1 to 3."""
    logged, landed = RECOVERIES[rule]
    later = drag({code: 3 * kg for code, kg in logged.items()}, drag_date=NEXT)
    return trip(drag(logged), later, landed=landed)


@pytest.mark.slow
@pytest.mark.parametrize("rule", RECOVERIES)
def test_a_recovered_landing_is_shared_by_weight_and_takes_the_donors_sizes(rule):
    results = cleaned(unclear_trip(rule), DONORS)
    assert (
        results["drag_fates"].head(2).select("fate", "recovered_from").rows()
        == [("kept", rule)] * 2
    )
    assert day_values(results, *SIZES) == approx([10, 30, 60, 30, 90, 180])
    assert results["audit"].select("recovered_drags", "recovered_hake_kg").row(0) == approx(
        (2, 400)
    )


@pytest.mark.slow
@pytest.mark.parametrize("rule", RECOVERIES)
def test_without_recovery_the_landing_is_excluded_whole(rule):
    results = cleaned(unclear_trip(rule), DONORS, recover=[r for r in RECOVERIES if r != rule])
    assert (
        results["drag_fates"].head(2).select("fate", "recovered_from").rows() == [(rule, None)] * 2
    )
    assert hake_by_fate(results)[rule] == 400


@pytest.mark.slow
@pytest.mark.parametrize("fillet", ["fillet_small", "fillet_medium", "fillet_ungraded"])
def test_any_dne_fillet_meets_rule_3(fillet):
    results = cleaned(trip(drag(), drag(), dne={fillet: 1}), DONORS)
    assert results["drag_fates"]["recovered_from"][0] == "dne_fillets"


def test_a_landing_with_no_weight_cannot_be_recovered():
    results = cleaned(trip(drag({"monk": 5}), drag({"hg_small": 0}), dne={"hg_small": 80}), DONORS)
    assert fates(results)[:2] == ["no_sized_hake"] * 2
    assert hake_by_fate(results)["no_sized_hake"] == 80


def test_an_excluded_landing_over_new_year_is_booked_under_its_first_drag():
    drags = drag(drag_date=date(2014, 12, 31)), drag(drag_date=date(2015, 1, 1))
    audit = cleaned(trip(*drags, dne={"hg_small": 50}), recover=[])["audit"]
    assert audit.select("year", "landings", "drags", "hake_kg").rows() == [
        (2014, 1, 1, 250),
        (2015, 1, 1, 0),
    ]


def test_rule_5_as_printed_catches_the_matched_landing_and_books_the_unshared_dne():
    results = cleaned(
        trip(drag(), drag()), trip(drag(), drag(), dne={"hg_large": 30}), dne_sized_hake="zero"
    )
    assert results["drag_fates"]["recovered_from"].to_list() == ["dne_sized_hake"] * 2 + [None] * 2
    assert hake_by_fate(results) == {"kept": 400, "unshared_dne": 30}


@pytest.mark.parametrize(("landed", "drags"), [(200.001, 2), (200, 3)])
def test_a_ledger_that_does_not_balance_fails(landed, drags):
    days = pl.DataFrame({"fate": ["kept"], "hake_kg": [150.0]})
    audit = pl.DataFrame({"fate": ["kept", "no_effort"], "hake_kg": [150.0, 50.0], "drags": [1, 1]})
    check_ledger(200, 2, days, audit)
    with pytest.raises(LedgerError):
        check_ledger(landed, drags, days, audit)


def test_the_run_itself_checks_the_ledger(monkeypatch):
    monkeypatch.setattr("hakeomp.etl.clean.cleaner.landed_hake_kg", lambda data: 201.0)
    with pytest.raises(LedgerError, match=r"201\.000 kg of hake were landed, and 200\.000 kg"):
        cleaned(trip(drag(), drag()))
