"""The audit by vessel, and the statements of companies and vessels."""

import json
import re
from collections import Counter
from datetime import date, datetime
from zipfile import ZipFile

import openpyxl
import polars as pl
import pytest
from pytest import approx

from hakeomp import pipeline
from hakeomp.audit.explain.fleet_shares import fleet_shares
from hakeomp.report import statement_workbook
from hakeomp.report.printed.plain import plain_record
from support import NO_OUTLIERS, ROOT, assert_close, books, cleaned, drag, hakeomp, refused, trip

# Each company and vessel has a code that occurs nowhere else.
A, B, C = 7_100_001, 7_200_002, 7_300_003
OF_A, OF_B, OF_C, SOLD, FOREIGN = 8_100_001, 8_200_002, 8_300_003, 8_400_004, 8_900_009
OWN = {A: {OF_A, SOLD}, B: {OF_B, SOLD}, C: {OF_C, FOREIGN}}
MEASURES = ("drags", "effort_min", "hake_kg")


def on(day, catch=None, **columns):
    return drag(catch, drag_date=date.fromisoformat(day), **columns)


def landed(company, vessel, name, *drags, **columns):
    """A trip whose ids hold its company's code, and look like formulas."""
    landing_id = f"={company}-{name}"
    drags = [
        {"drag_id": f"{{={company}-{name}{number}}}", "landing_id": landing_id} | each
        for number, each in enumerate(drags, start=1)
    ]
    return trip(*drags, landing_id=landing_id, company_code=company, vessel_code=vessel, **columns)


# Every drag has 100 kg of hake and 100 minutes, unless it says otherwise.
TRIPS = [
    landed(A, OF_A, "a", on("2015-01-05"), on("2015-01-05"), on("2015-01-06", grid=905)),
    landed(A, OF_A, "b", on("2015-02-01")),
    landed(A, OF_A, "c", on("2015-12-31"), on("2016-01-01"), dne={"fillet_small": 50}),
    landed(A, OF_A, "d", landed={"hg_large": 70}, landing_date=None),
    landed(A, OF_A, "e", on("2016-03-01"), on("2016-03-01"), on("2016-03-02", {})),
    # The vessel changes hands on a day that is too long, with 1,177 minutes in all.
    landed(A, SOLD, "f", on("2015-05-31"), on("2015-06-01", effort_min=600.0)),
    landed(B, SOLD, "g", on("2015-06-01", effort_min=577.0), on("2016-06-02")),
    landed(B, OF_B, "h", on("2015-07-01", effort_min=1200.0), on("2015-07-02", effort_min=1300.0)),
    landed(B, OF_B, "i", on("2015-08-01"), on("2015-08-01"), on("2015-08-02", grid=950)),
    landed(C, OF_C, "j", on("2015-09-01"), on("2016-09-01"), on("2015-09-03", grid=960)),
    landed(C, OF_C, "k", on("2015-10-01"), on("2015-10-01"), on("2015-10-02", {}, landing_id="x")),
    landed(C, FOREIGN, "l", on("2015-11-01"), on("2015-11-01")),
]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp(f"of-{B}")
    tables = books(*TRIPS)
    names = {"landing_id": tables["landings"], "drag_id": tables["drags"]}
    for name, key in (("landing_catch", "landing_id"), ("drag_catch", "drag_id")):
        tables[name] = tables[name].with_columns(names[key][key].gather(tables[name][key] - 1))
    (folder / "fixes.csv").write_text(
        f"table,key,new_value,reason\ndrags,{{={A}-e3}},drop,It was fished by {OF_B} of {B}\n",
        encoding="utf-8",
    )
    cleaning = {
        "rules_off": NO_OUTLIERS,
        "recover": [],
        "offshore_companies": [A, B, C],
        "first_foreign_vessel": FOREIGN,
    }
    config = {"cleaning": cleaning, "strict": False, "corrections": folder / "fixes.csv"}
    return pipeline.clean(tables, out=folder / "run", config=config)


def all_text(workbook):
    with ZipFile(workbook) as parts:
        return "".join(parts.read(name).decode() for name in parts.namelist())


def totals(frame, *key, measures=MEASURES):
    frame = frame.with_columns(pl.col("^fate$").cast(pl.String))
    return frame.group_by(key).agg(pl.sum(*measures)).sort(key)


def test_the_audit_by_vessel_books_each_record_to_its_company(run):
    table = run["audit_by_vessel"]
    assert set(table.filter(company_code=A).drop("company_code").rows()) == {
        (None, OF_A, "no_drags", 0, 0, 70),
        (2015, OF_A, "kept", 2, 200, 200),
        (2015, OF_A, "grid_above_899", 1, 100, 100),
        (2015, OF_A, "single_drag", 1, 100, 100),
        (2015, OF_A, "dne_fillets", 1, 100, 250),
        (2016, OF_A, "dne_fillets", 1, 100, 0),
        (2016, OF_A, "kept", 2, 200, 200),
        (2016, OF_A, "dropped_by_correction", 1, 100, 0),
        (2015, SOLD, "kept", 1, 100, 100),
        (2015, SOLD, "effort_too_long", 1, 600, 100),
    }
    assert table.filter(fate="no_landing").rows() == [(2015, None, None, "no_landing", 1, 100, 0)]
    written = [pl.read_csv(run.folder / f"{name}.csv") for name in ("audit_by_vessel", "audit")]
    assert_close(*(totals(each, "year", "fate") for each in written))
    assert "audit_by_vessel" not in all_text(run.folder / "tables.xlsx")


def test_a_statement_has_the_companys_totals_trips_and_reasons(run):
    told = pipeline.explain(run.folder, company=A)
    assert told.rules.filter(pl.col("hake_kg") + pl.col("drags") > 0)[:, :3].rows() == [
        ("dropped_by_correction", 1, 0),
        ("no_drags", 0, 70),
        ("single_drag", 1, 100),
        ("dne_fillets", 2, 250),
        ("grid_above_899", 1, 100),
        ("effort_too_long", 1, 100),
        ("kept", 5, 500),
    ]
    # Of the fleet's 26 drags and 2,520 kg, each company lost one drag of 100 kg to this rule.
    shares = told.rules.filter(fate="grid_above_899").select("^.*share$").row(0)
    assert shares == approx((1 / 11, 100 / 1120, 3 / 26, 300 / 2520))
    reasons = {row["landing_id"][-1]: row["reason"] for row in told.trips.to_dicts()}
    assert list(reasons) == [*"abfced"]
    assert reasons["a"] == "logged in grid block 905; only blocks numbered up to 899 are used"
    assert reasons["c"].startswith("50.0 kg of fillets landed and not logged")
    assert told.drags["hake_kg"].to_list() == [100, None, 100, None, None, None]


def test_a_year_is_that_of_the_audit(run):
    told = pipeline.explain(run.folder, company=str(A), year=2016)
    assert told.trips.select("fate", "trip_drags", "drags", "hake_kg").rows() == [
        ("dne_fillets", 2, 1, 0),
        ("dropped_by_correction", 3, 1, 0),
    ]


@pytest.mark.parametrize("company", OWN)
def test_a_workbook_holds_all_of_its_companys_exclusions_and_no_other_code(run, company, tmp_path):
    told = pipeline.explain(run.folder, company=company, out=tmp_path / "new" / "s.xlsx")
    for text in (all_text(told.file), json.dumps(told.to_dict(), default=str)):
        codes = {A, B, C}.union(*OWN.values())
        assert {code for code in codes if str(code) in text} == {company, *OWN[company]}
        assert "1,177" not in text
    lost = run["drag_fates"].filter(~pl.col("fate").is_in(["kept", "no_landing"]))["drag_id"]
    cells = openpyxl.load_workbook(told.file)["Drags"]["A"][1:]
    assert {cell.value for cell in cells} == {each for each in lost if str(company) in each}
    assert {cell.data_type for cell in cells} == {"s"}


def test_a_long_list_goes_on_in_another_sheet(run, tmp_path, monkeypatch):
    monkeypatch.setattr(statement_workbook, "SHEET_ROWS", 4)
    book = openpyxl.load_workbook(
        pipeline.explain(run.folder, company=A, out=tmp_path / "s.xlsx").file
    )
    assert (book["Drags"].max_row, book["Drags 2"].max_row) == (1 + 4, 1 + 2)


def test_a_vessel_of_two_companies_is_shown_whole_and_handed_to_neither(run, tmp_path):
    told = pipeline.explain(run.folder, vessel=SOLD)
    assert told.trips["company_code"].to_list() == [A, B]
    assert set(told.trips["reason"]) == {"1,177 minutes; the west coast limit is 1,090"}
    out = tmp_path / "s.xlsx"
    assert "with --company" in refused(pipeline.explain, run.folder, vessel=SOLD, out=out)
    assert not out.exists()
    pipeline.explain(run.folder, vessel=SOLD, year=2016, out=out)
    assert str(A) not in all_text(out)


@pytest.mark.parametrize(
    ("others", "withheld"),
    [
        ({"kept": "B", "no_depth": "B"}, {"kept", "no_depth", "no_catch"}),
        ({"kept": "BC", "no_depth": "BC"}, set()),
        ({"kept": "BC", "no_depth": "B", "no_catch": "C"}, {"no_depth", "no_catch"}),
        ({"kept": "BCD", "no_depth": "B", "no_catch": "BC"}, {"no_depth", "no_catch"}),
        ({"kept": "BC", "no_depth": "B"}, {"no_depth", "kept"}),
        ({}, set()),
    ],
)
def test_no_other_companys_share_can_be_found_by_subtraction(others, withheld):
    cells = dict.fromkeys(("kept", "no_depth", "no_catch"), "") | others
    rows = [(fate, code, 1, 1.0) for fate, codes in cells.items() for code in f"A{codes}"]
    ledger = pl.DataFrame(rows, ["fate", "company_code", "drags", "hake_kg"], orient="row")
    shares = fleet_shares(ledger, ledger.filter(pl.col("company_code") != "A"))
    for column in ("fleet_drag_share", "fleet_hake_share"):
        assert set(shares.filter(pl.col(column).is_null())["fate"]) == withheld


def test_a_statement_withholds_the_share_of_one_other_company(run):
    rules = pipeline.explain(run.folder, company=A).rules
    assert rules.filter(fate="effort_too_long").select("^fleet.*$").row(0) == (None, None)
    assert "foreign_vessel" not in rules["fate"]


def test_out_replaces_only_an_unedited_statement_outside_the_run(run, tmp_path):
    def write(out):
        return pipeline.explain(run.folder, company=A, out=out)

    out = write(write(tmp_path / "s.xlsx").file).file
    book = openpyxl.load_workbook(out)
    book["Summary"]["J1"] = "A note"
    book.save(out)
    (tmp_path / "text.xlsx").write_bytes(b"not a workbook")
    for file in (out, tmp_path / "text.xlsx"):
        before = file.read_bytes()
        assert "is not a statement" in refused(write, file)
        assert file.read_bytes() == before
    assert "is inside" in refused(write, run.folder / "new" / "s.xlsx")
    assert "must name a workbook" in refused(write, tmp_path / "s.csv")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ({"company": 5}, "the run has no company 5"),
        ({"vessel": "Harvest"}, "'Harvest' is not a code"),
        ({"vessel": "DTHJ"}, "aliases.csv in the run folder"),
        ({"company": A, "year": 2021}, "no records in 2021; its years are 2015, 2016"),
        ({"company": A, "drag": 1}, "just one subject"),
        ({"landing": 1, "year": 2015}, "not with --landing"),
        ({"drag": 1, "out": "s.xlsx"}, "not with --drag"),
    ],
)
def test_bad_flags_are_refused(run, flags, message):
    assert message in refused(pipeline.explain, run.folder, **flags)


def test_a_landings_explanation_begins_with_the_outcome(run):
    def outcome(name):
        return pipeline.explain(run.folder, landing=name)["outcome"]

    assert outcome(f"={B}-h") == "all of its 2 drags were excluded by the rule effort_too_long"
    assert outcome(f"={A}-a") == "1 of its 3 drags was excluded by the rule grid_above_899"
    assert outcome(f"={C}-k") == "all of its 2 drags were kept"
    assert outcome(f"={A}-d") == "it was excluded by the rule no_drags"


def test_hake_that_no_step_shares_out_is_in_the_statement(tmp_path):
    mine = trip(drag(), drag(), dne={"hg_large": 30})
    folder = cleaned(mine, out=tmp_path / "run", dne_sized_hake="zero").folder
    trips = pipeline.explain(folder, vessel=1).trips
    assert trips.select("fate", "drags", "hake_kg").rows() == [("unshared_dne", 0, 30)]


def test_a_flat_extract_has_statements(tmp_path):
    rows = [
        {"company_code": company, "vessel_code": 1, "hg_medium_kg": 100.0} | on(day, grid=grid)
        for company, day, grid in [(1, "2015-01-01", 905), *[(1, "2015-01-01", 400)] * 2]
        + [(2, "2015-02-01", 400)] * 2
    ]
    config = {"cleaning": {"rules_off": NO_OUTLIERS}, "strict": False}
    extract = {
        "drag_extract": pl.DataFrame(rows).drop("catch").with_columns(hg_small_kg=0, hg_large_kg=0)
    }
    done = pipeline.clean(extract, out=tmp_path / "run", config=config)
    assert totals(done["audit_by_vessel"], "company_code")["hake_kg"].to_list() == [300, 200]
    assert pipeline.explain(done.folder, company=1).drags["hake_kg"].to_list() == [100]


@pytest.mark.slow
@pytest.mark.parametrize("version", [1, 2, 3])
def test_the_statements_of_an_older_folder_add_up_to_its_audit(version):
    folder = ROOT / "tests" / "fixtures" / f"format-{version}" / "run"
    companies = pl.read_parquet(folder / "inputs" / "landings.parquet")["company_code"].unique()
    rules = pl.concat(pipeline.explain(folder, company=code).rules for code in companies)
    both = (rules, pl.read_csv(folder / "audit.csv"))
    owned = (each.filter(pl.col("fate") != "no_landing") for each in both)
    assert_close(*(totals(each, "fate", measures=("drags", "hake_kg")) for each in owned), 1e-8)


@pytest.mark.slow
def test_a_simulated_company_has_the_drags_and_hake_of_its_landings(fishery, fishery_run):
    assert_close(*(totals(fishery_run[n], "year", "fate") for n in ("audit_by_vessel", "audit")))
    company = fishery["landings"]["company_code"][0]
    own = fishery["landings"].filter(company_code=company).select("landing_id")
    hake = fishery["products"].filter(pl.col("category").str.contains("hg_|pq|broken|fillet"))
    catch = fishery["landing_catch"].join(own, on="landing_id").join(hake, on="product_code")
    fates = Counter(fishery_run["drag_fates"].join(own, on="landing_id")["fate"])
    told = pipeline.explain(fishery_run.folder, company=company)
    for table in (told.rules, fishery_run["audit_by_vessel"].filter(company_code=company)):
        assert table["hake_kg"].sum() == approx(catch["landed_kg"].dot(catch["raising_factor"]))
        assert Counter(dict(totals(table, "fate", measures=["drags"]).rows())) == fates
    assert Counter(told.drags["fate"]) + Counter(kept=fates["kept"]) == fates


@pytest.mark.slow
def test_the_command_line(run, tmp_path):
    text = hakeomp("explain", run.folder, "--company", A).stdout
    assert re.match(rf"Company {A}, 2015 to 2016. The rules excluded 6 of its 11 drags", text)
    assert "--out FILE.xlsx" in text
    flags = ("--vessel", OF_B, "--year", 2015, "--json", "--out", tmp_path / "s.xlsx")
    assert len(json.loads(hakeomp("explain", run.folder, *flags).stdout)["drags"]) == 3
    assert (tmp_path / "s.xlsx").exists()
    text = hakeomp("explain", run.folder, "--landing", f"={B}-h").stdout
    assert text.startswith(f"Landing ={B}-h: all of its 2 drags were excluded")
    assert "1,200 minutes" in text.splitlines()[1]


@pytest.mark.slow
@pytest.mark.parametrize(("others", "is_shown"), [((2, 2), False), ((2, 27), True)])
def test_a_quantile_is_withheld_if_only_one_other_company_fished(others, is_shown, tmp_path):
    trips = (trip(drag(), drag(), company_code=code) for code in others)
    done = cleaned(trip(drag({"hg_small": 900}), drag()), *trips, out=tmp_path, rules_off=[])
    (reason,) = pipeline.explain(done.folder, company=1).trips["reason"]
    # The 99% quantile of 1, 1 and 5 kg/min.
    assert ("4.920" in reason) == is_shown


def test_the_fleets_columns_add_up_and_the_withheld_shares_stay_so(run, tmp_path):
    told = pipeline.explain(run.folder, company=A, out=tmp_path / "s.xlsx")
    book = openpyxl.load_workbook(told.file)
    rows = list(book["Summary"].values)[5 : 6 + told.rules.height]
    for column in (3, 6):
        shares = [row[column] for row in rows]
        assert "withheld" in shares
        assert sum(share for share in shares if share != "withheld") == approx(1)
    # The reason of the trip with unlogged fillets takes three lines.
    assert book["Trips"].row_dimensions[5].height >= 45


def test_drags_are_listed_in_order_of_time(tmp_path):
    def at(hour):
        start, end = (datetime(2015, 1, 1, each) for each in (hour, hour + 1))
        return on("2015-01-01", grid=905, start_time=start, end_time=end)

    tables = books(trip(at(12), at(15), at(5), at(20) | {"grid": 400}))
    tables["drags"] = tables["drags"].drop("effort_min")
    config = {"cleaning": {"rules_off": NO_OUTLIERS}, "strict": False}
    folder = pipeline.clean(tables, out=tmp_path / "run", config=config).folder
    assert pipeline.explain(folder, company=1).drags["drag_id"].to_list() == [3, 1, 2]


@pytest.mark.parametrize("latitude", [-34.478, 34.478])
def test_a_latitude_of_either_sign_is_printed_as_south(latitude):
    assert plain_record({"latitude": latitude}, "").view.rows == [["latitude", "34.478°S"]]
