"""The report, its figures, and the exports."""

import os
import re
import shutil
from math import log, sqrt

import openpyxl
import polars as pl
import pytest
from playwright.sync_api import sync_playwright
from pytest import approx
from scipy.stats import lognorm

from hakeomp import pipeline
from hakeomp.report.exports import jabba_tables, stock_synthesis_rows, with_log_se
from hakeomp.report.figures.style import interval
from hakeomp.schemas.diagnostics import worded
from hakeomp.schemas.series import SERIES
from hakeomp.schemas.settings.survey import Survey
from support import assert_close

pytestmark = pytest.mark.slow


def test_the_report_in_a_browser(fishery_run, unavailable):
    browser = os.environ.get("HAKEOMP_BROWSER") or shutil.which("chromium")
    if not browser:
        unavailable("no browser: put chromium on PATH, or set HAKEOMP_BROWSER")
    file = fishery_run.folder / "report.html"
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=browser).new_page(
            viewport={"width": 1100, "height": 650}, offline=True
        )
        requests = []
        page.on("request", lambda request: requests.append(request.url))
        page.goto(file.as_uri())
        assert [url for url in requests if not url.startswith("data:")] == [file.as_uri()]
        assert page.inner_text(".answer").startswith(f"{fishery_run.advice.tac_t:,} t")
        assert "This TAC is not provisional" in page.inner_text("header")
        assert "figures/series.svg" in page.inner_text("#Figure_1")
        # A laptop's screen of 768 pixels leaves a browser's window about 650.
        assert page.eval_on_selector("img", "one => one.getBoundingClientRect().bottom") <= 650
        sections = page.eval_on_selector_all("section", "all => all.map(one => one.id)")
        main = ["tac", "findings", "exclusions", "index", "turnover", "surveys", "uncertainty"]
        assert [name for name in sections if name in main] == main
        closed = page.eval_on_selector_all(
            "section:has(> details:not([open]))", "all => all.map(one => one.id)"
        )
        assert closed == sections[-4:] == ["windows", "finding-codes", "reading", "provenance"]
        assert [title[:11] for title in page.locator("summary").all_inner_texts()] == [
            f"Appendix {letter}:" for letter in "ABCD"
        ]
        for label, captions, shown in (
            ("Table", ".caption", "table"),
            ("Figure", "figcaption", "img"),
        ):
            texts = page.locator(captions).all_text_contents()
            assert len(texts) == page.locator(shown).count()
            assert all(re.match(rf"{label} {n}\. \S", text) for n, text in enumerate(texts, 1))
        widths = page.eval_on_selector_all("img", "all => all.map(one => one.naturalWidth)")
        assert len(widths) == len(list((fishery_run.folder / "figures").glob("*.svg"))) > 20
        assert min(widths) > 0
        assert page.evaluate("document.documentElement.scrollWidth") <= 1100
        page.emulate_media(media="print")
        assert not page.is_visible("nav")


def test_the_reports_ledger_adds_up_to_the_hake_landed(fishery, fishery_run):
    hake = fishery["products"].filter(pl.col("category").str.contains("^(hg_|fillet_|pq|broken)"))
    landed = (
        fishery["landing_catch"]
        .join(hake, on="product_code")
        .select((pl.col("landed_kg") * pl.col("raising_factor")).sum())
        .item()
    )
    html = (fishery_run.folder / "report.html").read_text(encoding="utf-8")
    assert f">{landed / 1000:,.1f}<" in re.search(r">Total</td>.*", html)[0]


def test_users_text_stays_text(tmp_path):
    nasty = ["=1+1", "<script>alert(1)</script>", "$x^$ '; drop table --", "{=A1}", "http://x"]
    table = pl.DataFrame(
        {"year": [1, 2] * 10, "<b>boat</b>": nasty * 4, "kg": range(1, 21), "hours": 1}
    )
    out = pipeline.standardise(
        table,
        catch="kg",
        effort="hours",
        year_column="year",
        factors=["<b>boat</b>"],
        hold={"<b>boat</b>": nasty[1]},
        out=tmp_path / "out",
        config={"figure_formats": ["png"], "anonymise": False},
    ).folder
    html = (out / "report.html").read_text(encoding="utf-8")
    assert "&lt;script&gt;" in html
    assert not re.search("<script|<b>", html)
    assert "'=1+1" in pl.read_csv(out / "coefficients.csv")["level"]
    cells = [
        cell
        for row in openpyxl.load_workbook(out / "tables.xlsx")["coefficients"]
        for cell in row
        if cell.value in nasty
    ]
    assert [(cell.data_type, cell.hyperlink) for cell in cells] == [("s", None)] * len(nasty)
    assert (out / "figures" / "steps.png").read_bytes().startswith(b"\x89PNG")


def test_a_text_too_long_for_a_cell_is_cut_and_spares_the_cells_below(tmp_path):
    levels = ["a" * 40_000, "b", "c"]
    table = pl.DataFrame({"year": [2019, 2020] * 6, "gear": levels * 4, "kg": range(1, 13)})
    pipeline.standardise(table, catch="kg", year_column="year", factors=["gear"], out=tmp_path)
    sheet = pl.read_excel(tmp_path / "tables.xlsx", sheet_name="coefficients")
    long, *others = sheet.filter(term="gear")["level"]
    assert others == ["b", "c"]
    assert len(long) == 32_767 and long.endswith("(the CSV file has the whole text)")


def test_the_workbook_holds_the_audit_and_the_indices(fishery_run):
    for name in ("audit", "cpue_index", "survey_index", "omp_input"):
        sheet = pl.read_excel(
            fishery_run.folder / "tables.xlsx", sheet_name=name, drop_empty_cols=False
        )
        assert (sheet.columns, sheet.height) == (
            fishery_run[name].columns,
            fishery_run[name].height,
        )


def test_the_workbook_shows_dates_as_dates(fishery, fishery_run):
    book = openpyxl.load_workbook(fishery_run.folder / "tables.xlsx", read_only=True)
    headings, *rows = book["columns_read"].values
    book.close()
    (row,) = (row for row in rows if row[:2] == ("drags", "drag_date"))
    assert row[headings.index("last_date")].date() == fishery["drags"]["drag_date"].max()


@pytest.fixture
def points():
    rows = [
        (2010, SERIES[0], 4.0, 1.0),
        (2013, SERIES[0], 2.0, 1.0),
        (2011, SERIES[7], 50.0, None),
        (2012, SERIES[7], 10.0, 10.0),
    ]
    frame = pl.DataFrame(rows, ["year", "series", "value", "se"], orient="row")
    usable, warnings = with_log_se(frame.with_columns(filled=False))
    assert "not above 0: capensis_south_survey 2011" in worded(warnings[0])
    return usable


def test_stock_synthesis_rows(points):
    lines = [
        line
        for line in stock_synthesis_rows(points, Survey()).splitlines()
        if not line.startswith("#")
    ]
    assert [[float(word) for word in line.split()] for line in lines] == [
        approx([2010, 7, 1, 4, sqrt(log(1 + 1 / 16))]),
        approx([2013, 7, 1, 2, sqrt(log(1.25))]),
        approx([2012, 4, 8, 10, sqrt(log(2))]),
        [-9999, 0, 0, 0, 0],
    ]


def test_jabba_has_consecutive_years_and_no_value_without_its_se(points):
    cpue, se = jabba_tables(points).values()
    assert cpue.rows() == [(2010, 4, None), (2011, None, None), (2012, None, 10), (2013, 2, None)]
    assert cpue.select(pl.all().is_null()).equals(se.select(pl.all().is_null()))
    assert se[SERIES[7]][2] == approx(sqrt(log(2)))


def test_a_runs_exports_hold_its_input_table(fishery_run):
    exported = pl.read_csv(fishery_run.folder / "exports" / "jabba_cpue.csv")
    assert_close(exported, fishery_run["omp_input"])


def test_the_split_by_depth_adds_up_to_the_days(fishery_run):
    for column in ("hake_kg", "paradoxus_kg"):
        kept = fishery_run["days"].filter(fate="kept")[column].sum()
        assert fishery_run["split_by_depth"][column].sum() == approx(kept)


def test_intervals_are_lognormal_at_95_percent():
    low, high = interval(pl.Series([10.0]), pl.Series([5.0]))
    assert (low[0], high[0]) == approx(lognorm(sqrt(log(1.25)), scale=10).interval(0.95), rel=1e-6)
