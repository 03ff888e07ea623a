"""The fleet's tables, against planted changes and independent calculations."""

from datetime import date

import numpy as np
import polars as pl
import pytest

from hakeomp import pipeline
from hakeomp.audit.fleet.grounds import fishing_by_coast
from hakeomp.audit.fleet.vessels import fleet_turnover, vessel_changes
from hakeomp.audit.fleet.windows import NO_WINDOWS, cpue_windows
from hakeomp.demo import Scenario, simulate
from hakeomp.glm.hake import model_records
from hakeomp.omp.rules.target import Windows
from hakeomp.report.aliases import Aliases
from hakeomp.report.anonymous import shared_tables
from hakeomp.report.blocks import Paragraph, flattened
from hakeomp.report.figures.fleet import FIGURES
from hakeomp.report.sections import fleet
from hakeomp.report.sections.content import Content
from hakeomp.schemas.diagnostics import Subject
from hakeomp.schemas.rules import SlopeRule, built_in_rules, load_rule
from hakeomp.schemas.settings.cpue import Cpue
from support import SOUTH, cleaned, drag, trip

WINDOWS = Windows(recent=(2017, 2018, 2019), reference=(2010, 2011, 2012))
LENIENT = {"strict": False}
TABLES = ("fishing_by_coast", "fleet_turnover", "vessel_changes")
IS_RECENT = pl.col("drag_date").cast(pl.String) >= "2017"
# Whole mass over headed and gutted mass, by which a report of green weight overstates a catch.
GREEN = 1.46


def kept(tables):
    return pipeline.clean(tables, config=LENIENT)["days"].filter(fate="kept")


def changes_of(days, windows=WINDOWS):
    return vessel_changes(days.lazy(), windows, Cpue())


def words(tables):
    blocks = flattened(fleet.sections(Content(tables, {}, None, ())))
    return " ".join(block.text for block in blocks if isinstance(block, Paragraph))


def day(vessel, year, rate=10.0, minutes=120.0, coast="west", depth=350.0):
    return {
        "vessel_code": vessel,
        "date": date(year, 3, 1),
        "coast": coast,
        "depth_m": depth,
        "latitude": 32.5,
        "longitude": 22.5,
        "drags": 2,
        "effort_min": 2 * minutes,
        **dict.fromkeys(("hake_kg", "paradoxus_kg"), 2 * minutes * rate),
        **dict.fromkeys(("capensis_kg", "snoek_kg", "horse_mackerel_kg"), 0.0),
    }


def recent_landings(tables, vessel):
    own = tables["landings"].filter(vessel_code=vessel)
    drags = tables["drags"].filter(IS_RECENT).join(own, on="landing_id", how="semi")
    return pl.col("landing_id").is_in(drags["landing_id"].implode())


def scaled(tables, vessel, table, column, factor):
    by = pl.when(recent_landings(tables, vessel)).then(factor).otherwise(1)
    return tables | {table: tables[table].with_columns(pl.col(column) * by)}


def inherited(tables, code, successor):
    """The successor, with 60% more power, fishes under the code of a vessel that has left."""
    tables = scaled(tables, successor, "landing_catch", "landed_kg", 1.6)
    landings = tables["landings"].with_columns(pl.col("vessel_code").replace(successor, code))
    return tables | {"landings": landings}


def check_that_planted_vessels_lead(tables, seed):
    before = changes_of(kept(tables))
    usual = before.filter(pl.col("recent_days") >= 0.9 * pl.col("recent_days").median())
    green, slow = usual.drop_nulls()["vessel_code"].sort().sample(2, seed=seed)
    successor = usual.filter(reference_days=0).sort("recent_days")["vessel_code"][-1]
    gone = before.filter(recent_days=0).sort("reference_days")["vessel_code"][-1]
    tables = scaled(tables, green, "landing_catch", "landed_kg", GREEN)
    tables = scaled(tables, slow, "drags", "effort_min", 1.75)
    after = changes_of(kept(inherited(tables, gone, successor)))
    assert set(after["vessel_code"][:3]) == {green, slow, gone}
    # Planting adds its own size to whatever change the vessel had by chance.
    for vessel, factor in ((green, GREEN), (slow, 1 / 1.75)):
        old, new = (t.filter(vessel_code=vessel)["cpue_change"].item() for t in (before, after))
        assert new - old == pytest.approx(np.log(factor), abs=0.1)
    assert after.sort(pl.col("drag_length_change").abs()).drop_nulls()["vessel_code"][-1] == slow


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_planted_vessels_lead_in_the_reference_case(reference, seed):
    check_that_planted_vessels_lead(reference, seed)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_planted_vessels_lead_in_the_simulated_fishery(seed):
    check_that_planted_vessels_lead(simulate(Scenario(seed=seed)).tables, seed)


def test_only_a_vessels_own_change_counts_and_not_when_or_where_it_fished():
    stock = {2010: 1, 2011: 2, 2012: 0.5, 2017: 3, 2018: 1, 2019: 0.3}
    grounds = {("west", 350.0): 1, ("west", 150.0): 0.4, ("south", 150.0): 2.5}
    # Three of the eight change, and the eighth only moves to other years and grounds.
    planted = {1: (GREEN, 1), 2: (2, 1), 3: (1 / 1.5, 1.5)}
    rows = []
    for vessel in range(1, 9):
        for year, abundance in stock.items():
            for (coast, depth), density in grounds.items():
                if vessel == 8 and (year, density) not in ((2012, 0.4), (2017, 2.5)):
                    continue
                power, length = planted.get(vessel, (1, 1)) if year > 2012 else (1, 1)
                rate = (5 + vessel) * abundance * density * power
                rows.append(day(vessel, year, rate, (year - 1900) * length, coast, depth))
    table = changes_of(pl.DataFrame([*rows, day(9, 2019), day(10, 2010), day(11, 2014)]))
    assert table["vessel_code"].to_list()[:3] == [2, 3, 1]
    assert table["cpue_change"][:8].to_list() == pytest.approx(
        np.log([2, 1 / 1.5, GREEN, 1, 1, 1, 1, 1]), abs=1e-8
    )
    assert table["drag_length_change"][:8].to_list() == pytest.approx(
        np.log([1, 1.5, 1, 1, 1, 1, 1, 1]), abs=1e-8
    )
    assert table[8:].rows() == [(9, 0, 1, None, None, None), (10, 1, 0, None, None, None)]


@pytest.mark.slow
def test_the_changes_agree_with_a_dense_least_squares_fit(reference):

    days, effects = kept(reference), []
    for years in WINDOWS:
        own = days.filter(pl.col("date").dt.year().is_in(years))
        terms = model_records(own, Cpue()).select(
            "vessel",
            a=pl.format("{} {}", "year", "depth"),
            b=pl.format("{} {}", "year", "area"),
            c=pl.format("{} {}", "coast", "season"),
        )
        design, rate = terms.to_dummies(), (own["hake_kg"] / own["effort_min"]).to_numpy()
        response = np.log(np.maximum(rate, rate.mean() / 100))
        fitted = np.linalg.lstsq(design.to_numpy().astype(float), response, rcond=1e-9)[0]
        effects.append(dict(zip(design.columns, fitted, strict=True)))
    table = changes_of(days).drop_nulls()
    recent, before = ([each[f"vessel_{v}"] for v in table["vessel_code"]] for each in effects)
    change = np.subtract(recent, before)
    assert table.height > 10
    assert table["cpue_change"].to_list() == pytest.approx(change - np.median(change), abs=1e-7)


def test_turnover_counts_first_and_last_years():
    years = {1: (2010, 2011, 2017, 2019), 2: (2010,), 3: (2011, 2019), 4: (2017,), 5: (2019,)}
    days = pl.DataFrame([day(v, y, minutes=10.0 * v) for v, own in years.items() for y in own])
    table = fleet_turnover(days.lazy(), WINDOWS)
    assert table.select("year", "vessels", "entries", "exits").rows() == [
        (2010, 2, None, 1),
        (2011, 2, 1, 0),
        (2017, 2, 1, 1),
        (2019, 3, 1, None),
    ]
    assert table["reference_vessel_share"].to_list() == pytest.approx([1, 1, 1 / 5, 4 / 9])


def test_the_windows_follow_the_rule():
    assert tuple(map(tuple, cpue_windows(load_rule("omp-2018"), 2021))) == WINDOWS
    assert cpue_windows(load_rule("constant:100000"), 2021) == NO_WINDOWS
    slope = next(r for r in map(load_rule, built_in_rules()) if isinstance(r, SlopeRule))
    halves = cpue_windows(slope.model_copy(update={"slope_years": 5}), 2021)
    assert tuple(map(tuple, halves)) == ((2018, 2019), (2015, 2016))


def test_depth_is_weighted_by_the_hake_of_the_kept_days():
    results = cleaned(
        trip(*[drag({"hg_medium": 300}, depth_m=200.0)] * 2),
        trip(*[drag({"hg_medium": 100}, depth_m=400.0)] * 2),
        trip(*[drag({"hg_medium": 900}, depth_m=500.0, target="monk")] * 2),
        trip(*[drag({"hg_medium": 50}, depth_m=150.0, **SOUTH)] * 2),
    )
    table = results["fishing_by_coast"]
    assert table[:, :5].rows() == [(2015, "south", 1, 100, 150), (2015, "west", 2, 800, 250)]
    west = results["days"].filter(fate="kept", coast="west")
    assert table["capensis_share"][1] == pytest.approx(west["capensis_kg"].sum() / 800)


@pytest.mark.slow
def test_a_move_inshore_shows_on_its_own_coast(reference):
    # A depth of 999 means that none was recorded.
    where = IS_RECENT & (pl.col("longitude") > 20) & (pl.col("depth_m") < 999)
    moved = pl.when(where).then(0.75).otherwise(1)
    drags = reference["drags"].with_columns(pl.col("depth_m") * moved)
    results = pipeline.cpue(reference | {"drags": drags}, config=LENIENT | {"year": 2021})
    before = pipeline.clean(reference, config=LENIENT)["fishing_by_coast"]
    both = results["fishing_by_coast"].join(before, on=("year", "coast"))
    for row in both.iter_rows(named=True):
        planted = row["coast"] == "south" and row["year"] >= 2017
        assert row["depth_m"] / row["depth_m_right"] == pytest.approx(
            0.75 if planted else 1, abs=0.04
        )
        assert (row["capensis_share"] - row["capensis_share_right"] > 0.1) == planted
    south = words(results.tables).split("On the south coast")[1]
    assert "A move inshore accounts for most or all of the rise" in south


def test_a_rise_that_comes_from_larger_fish_is_not_put_down_to_depth():
    trips = [
        trip(*[drag({size: 100}, depth_m=250.0, drag_date=when, **SOUTH)] * 2, landing_date=when)
        for size, when in (("hg_small", date(2011, 3, 1)), ("hg_large", date(2018, 3, 1)))
    ]
    results = cleaned(*trips)
    days = results["days"]
    tables = {"fleet_turnover": fleet_turnover(days.lazy(), WINDOWS), **results.tables}
    text = words(tables | {"vessel_changes": changes_of(days)})
    assert "A move inshore accounts for little or none of the rise" in text


@pytest.mark.parametrize(
    ("days", "windows", "why"),
    [
        ([day(1, 2010), day(1, 2019)], WINDOWS, "fewer than two"),
        ([day(1, 2019), day(2, 2019)], WINDOWS, "do not cover"),
        ([day(1, 2010), day(2, 2019, rate=0.0)], NO_WINDOWS, "do not cover"),
    ],
)
def test_data_that_allow_no_comparison_say_so(days, windows, why):

    days = pl.DataFrame(days)
    frames = fishing_by_coast(days.lazy()), fleet_turnover(days.lazy(), windows)
    tables = dict(zip(TABLES, (*frames, changes_of(days, windows)), strict=True))
    assert tables["vessel_changes"]["cpue_change"].is_null().all()
    assert why in words(tables)
    assert [each.name for _, draw in FIGURES for each in draw(tables)] == list(TABLES[:2])


def test_shared_rows_have_aliases_and_ties_are_in_their_order():
    lone = [day(vessel, 2019) for vessel in range(20, 50)]
    both = [day(v, 2010) for v in (1, 2, 3)] + [day(v, 2019, rate=v**2) for v in (1, 2, 3)]
    table, aliases = changes_of(pl.DataFrame(lone + both)), Aliases()
    shown = shared_tables({"vessel_changes": table}, aliases, 3)["vessel_changes"]
    names = [aliases.name(Subject("vessel", str(code))) for code in table["vessel_code"]]
    assert shown["vessel_code"].to_list() == names[:3] + sorted(names[3:])
    assert shown.drop("vessel_code").equals(table.drop("vessel_code"))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("trip_sd", "year_sd", "drift_sd"), [(0, 0, 0), (0.4, 0, 0), (0.3, 0.15, 0), (0.2, 0, 0.2)]
)
def test_the_interval_covers_unchanged_vessels_whose_days_are_alike(trip_sd, year_sd, drift_sd):
    random, rows = np.random.default_rng(1), []
    for vessel in range(200):
        trips, drift = random.integers(2, 13), random.normal(0, drift_sd)
        for year in (*WINDOWS.reference, *WINDOWS.recent):
            form = random.normal(0, year_sd) + drift * (year in WINDOWS.recent)
            for start in random.choice(range(0, 360, 6), trips, replace=False):
                logs = form + random.normal(0, trip_sd) + random.normal(0, 0.4, 4)
                first = date(year, 1, 1).toordinal() + int(start)
                rows += [
                    day(vessel, year, float(np.exp(log))) | {"date": date.fromordinal(first + n)}
                    for n, log in enumerate(logs)
                ]
    table = changes_of(pl.DataFrame(rows))
    assert (table["cpue_change"] / table["cpue_change_se"]).std() == pytest.approx(1, abs=0.15)
