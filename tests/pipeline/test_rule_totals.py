"""The tonnes that each rule removes: by year, and beside the move in the TAC."""

import polars as pl
import pytest
from pytest import approx

from hakeomp import pipeline
from hakeomp.pipeline.stages import sensitivity as stage
from hakeomp.pipeline.stages.rule_totals import exclusions_by_year, removed_by_rule
from hakeomp.pipeline.variants import Variant, variants
from hakeomp.report.fate_words import FATE_TITLES
from hakeomp.report.render.text import as_text
from hakeomp.report.sections.exclusions_by_year import PAIRS_ACROSS, tables_by_year
from hakeomp.report.sections.sensitivity import variant_tables
from hakeomp.schemas import Config
from hakeomp.schemas.vocabulary import FATES

TERMS = {"year": 2021, "last_tac": 100_000}


def audit(*rows):
    schema = {"year": pl.Int64, "fate": pl.String, "drags": pl.Int64, "hake_kg": pl.Float64}
    return pl.DataFrame(rows, schema, orient="row")


SMALL = audit(
    (2010, "kept", 9, 75_000),
    (2010, "no_depth", 1, 25_000),
    (2012, "kept", 5, 90_000),
    (2020, "no_depth", 1, 6_000),
    (None, "no_drags", 0, 10_000),
)


def try_only(monkeypatch, *names):
    def chosen(*given):
        return [each for each in variants(*given) if each.name in names]

    monkeypatch.setattr("hakeomp.pipeline.commands.sensitivity.variants", chosen)


def test_every_fate_has_a_title_of_its_own():
    assert list(FATE_TITLES) == list(FATES)
    assert len(set(FATE_TITLES.values())) == len(FATES)


def test_every_fate_has_a_row_for_every_year():
    depth = exclusions_by_year(SMALL).filter(fate="no_depth")
    assert depth.select("year", "hake_t", "hake_share", "drag_share").rows() == [
        (2010, 25, 0.25, 0.1),
        (2012, 0, 0, 0),
        (2020, 6, 1, 1),
        (None, 0, 0, 0),
    ]
    assert depth.select("all_years_t", "all_years_share").row(0) == approx((31, 31 / 206))


def test_the_report_has_the_years_the_undated_hake_and_the_totals():
    (table,) = tables_by_year(exclusions_by_year(SMALL))
    assert table.groups == ["Kept", "Excluded by all rules", "No depth", "Landing with no drags"]
    assert table.view.rows[0] == ["2010", "75", "75.0", "25", "25.0", "25", "25.0", "–", "–"]
    assert table.view.rows[3] == ["No date", "–", "–", "10", "100.0", "–", "–", "10", "100.0"]
    assert table.view.rows[4][:5] == ["All years", "165", "80.1", "41", "19.9"]


@pytest.mark.parametrize("fates", range(2, len(FATES) + 1, 5))
def test_many_rules_are_split_into_parts_that_fit_a_page(fates):
    chosen = list(FATES)[-fates:]
    rows = [(year, fate, 1, 2000) for year in range(1978, 2021) for fate in chosen]
    tables = tables_by_year(exclusions_by_year(audit(*rows)))
    assert all(0 < len(table.groups) <= PAIRS_ACROSS for table in tables)
    assert {len(table.view.rows) for table in tables} == {44}
    shown = [title for table in tables for title in table.groups]
    assert sorted(shown) == sorted(["Excluded by all rules", *map(FATE_TITLES.get, chosen)])


def test_there_is_no_table_if_nothing_is_excluded():
    assert tables_by_year(exclusions_by_year(SMALL.filter(fate="kept"))) == []


def test_the_tonnes_beside_the_tac_stop_at_the_last_data_year():
    removed = removed_by_rule(SMALL, 2019).filter(pl.col("removed_t") > 0)
    assert removed.select("fate", "removed_t", "removed_share").rows() == [
        ("no_drags", 10, 0.05),
        ("no_depth", 25, 0.125),
    ]
    assert removed["removed_years"][0] == "2010 to 2012 and undated records"


def test_every_variant_is_described_in_words():
    tried = list(variants(Config(), True))
    assert len({each.description for each in tried}) == len(tried)
    assert not [each for each in tried if "_" in each.description or not each.description]


@pytest.mark.slow
def test_a_rule_has_the_same_tonnes_whether_it_is_switched_off_or_on(fishery, monkeypatch):
    rule = "effort_too_long"
    try_only(monkeypatch, f"rule {rule} off", f"rule {rule} on")
    ledger = pipeline.clean(fishery, config={"cleaning": {"last_data_year": 2019}})["audit"]
    ledger = ledger.filter(pl.col("year") <= 2019)
    removed_kg = ledger.filter(fate=rule)["hake_kg"].sum()
    off, on = (
        pipeline.sensitivity(fishery, **TERMS, config={"cleaning": {"rules_off": rules}})
        for rules in ([], [rule])
    )
    move_t = on["sensitivity"]["unconstrained_t"][0] - off["sensitivity"]["unconstrained_t"][0]
    assert removed_kg > 0 and abs(move_t) > 1
    for results, sign in ((off, 1), (on, -1)):
        for name in ("sensitivity", "sensitivity_by_rule"):
            row = results[name].filter(fate=rule).row(0, named=True)
            assert row["removed_t"] == approx(removed_kg / 1000)
            assert row["removed_share"] == approx(removed_kg / ledger["hake_kg"].sum())
            assert row["unconstrained_move_t"] == approx(sign * move_t, abs=0.01)
    fixed = off["sensitivity_by_rule"].filter(fate="no_effort")
    assert fixed.select("variant", "note").row(0) == (None, "cannot be switched off")
    assert "(switched off)" in " ".join(as_text(variant_tables(on.tables)).split())


@pytest.mark.slow
def test_a_variant_with_its_own_cleaner_spills_into_the_private_folder(
    fishery, monkeypatch, tmp_path
):
    blocks = Variant("blocks", {"recorded": {"position_from_block": False}})
    monkeypatch.setattr("hakeomp.pipeline.commands.sensitivity.variants", lambda *_: [blocks])
    folders, open_cleaner = [], stage.open_cleaner

    def recorded(data, config, spill_in):
        folders.append(spill_in)
        return open_cleaner(data, config, spill_in)

    monkeypatch.setattr(stage, "open_cleaner", recorded)
    pipeline.sensitivity(fishery, **TERMS, out=tmp_path / "s", config={"report": False})
    assert [folder.is_relative_to(tmp_path) for folder in folders] == [True]
