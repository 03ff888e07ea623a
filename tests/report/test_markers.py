"""Every vessel and company gets a marker, which nothing that may be shared is allowed to hold."""

import re
import zipfile
from base64 import b64decode

import numpy as np
import polars as pl
import pytest
from polars import col

from hakeomp import pipeline
from hakeomp.schemas import Config
from hakeomp.schemas.vocabulary import BYCATCH_CATEGORIES, HAKE_CATEGORIES

VESSEL, COMPANY = 7_310_000, 8_640_000
MARKERS = re.compile(r"(?<![\d.])(?:7,?310|8,?640),?\d{3}(?!\d)|marker\w*", re.IGNORECASE)
CLEANING = {
    "first_foreign_vessel": VESSEL + 500,
    "offshore_companies": [COMPANY + code for code in Config().cleaning.offshore_companies],
}
STALE = {"check": "drag_effort", "year": 1990, "subject": COMPANY + 1, "reason": "MarkerSeafoods"}
YEAR = col("drag_date").dt.year()


def paper_text(folder):
    with zipfile.ZipFile(folder / "paper.docx") as paper:
        parts = [paper.read(name).decode() for name in paper.namelist() if name.endswith(".xml")]
    return re.sub("<[^>]+>", " ", "".join(parts))


def shared_text(folder):
    """The report, the figures inside it, and the files of `figures`, with their names."""
    page = (folder / "report.html").read_text("utf-8")
    figures = [b64decode(data).decode() for data in re.findall(r'svg\+xml;base64,([^"]+)', page)]
    for file in (folder / "figures").glob("*.svg"):
        figures += [file.read_text("utf-8"), f">{file.name}<"]
    labels = [text for svg in figures for text in re.findall(r">([^<]+)<|<!--(.*?)-->", svg)]
    return re.sub(r'base64,[^"]+|[0-9a-f]{64}', "", page) + str(labels)


@pytest.fixture(scope="module")
def marked(fishery):
    landings = fishery["landings"].with_columns(
        col("vessel_code") + VESSEL, col("company_code") + COMPANY
    )
    return fishery | {"landings": landings}


def with_faults(tables):
    """Faults of one company, of one vessel and of one landing, and a correction."""
    landings = tables["landings"]
    company, vessel = (landings[name].mode().sort()[0] for name in ("company_code", "vessel_code"))

    def of(**code):
        return col("landing_id").is_in(landings.filter(**code)["landing_id"].implode())

    in_hours = (of(company_code=company) & (YEAR == 2016)) | (
        of(vessel_code=vessel) & (YEAR == 2012)
    )
    drags = tables["drags"].with_columns(
        effort_min=pl.when(in_hours).then(col("effort_min") / 4).otherwise("effort_min")
    )
    large = landings["landing_id"][landings.height // 2]
    times = pl.when(landing_id=large).then(100).otherwise(1)
    correction = {
        "table": ["landings"],
        "key": str(large),
        "column": "vessel_code",
        "new_value": str(vessel),
        "reason": "Seen by MarkerFisheries",
    }
    return tables | {
        "drags": drags,
        "landing_catch": tables["landing_catch"].with_columns(col("landed_kg") * times),
        "corrections": pl.DataFrame(correction),
    }


def flattened(tables):
    """The logbooks as a flat extract, whose landing ids are made from the two codes."""
    catch = tables["drag_catch"].join(tables["products"], on="product_code")
    nominal = col("estimated_kg") * col("raising_factor")
    masses = catch.group_by("drag_id").agg(
        nominal.filter(category=name).sum().alias(f"{name}_kg")
        for name in HAKE_CATEGORIES + BYCATCH_CATEGORIES
    )
    flat = tables["drags"].join(tables["landings"], on="landing_id").join(masses, on="drag_id")
    large = col("landing_id") == flat["landing_id"].sort()[flat.height // 2]
    flat = flat.with_columns(col("^hg_.*_kg$") * pl.when(large).then(100).otherwise(1))
    surveys = {name: tables[name] for name in ("surveys", "hauls", "haul_catch")}
    return surveys | {"drag_extract": flat.sort("drag_id").drop("landing_id", "drag_id")}


@pytest.mark.slow
@pytest.mark.parametrize("form", [dict, flattened], ids=["five tables", "flat extract"])
def test_a_run_and_its_comparison_with_last_year(marked, form, tmp_path):
    config = {"cleaning": CLEANING, "report": False}
    last = pipeline.run(form(marked), year=2020, last_tac=1e5, out=tmp_path / "a", config=config)
    accept = [STALE, {"check": "drag_effort", "year": 2012, "reason": "MarkerTrawling told us"}]
    config = {"anonymise": True, "cleaning": CLEANING, "screening": {"accept": accept}}
    results = pipeline.run(
        form(with_faults(marked)),
        year=2021,
        previous=last.folder,
        out=tmp_path / "b",
        config=config,
    )
    private = " ".join([*results.warnings, *results["findings"]["message"]])
    assert {marker[:3] for marker in MARKERS.findall(private)} == {"731", "864", "Mar"}
    assert not MARKERS.findall(shared_text(results.folder) + paper_text(results.folder))
    compared = pipeline.compare(last.folder, results.folder, out=tmp_path / "c", config=config)
    assert not MARKERS.findall(shared_text(compared.folder))


@pytest.mark.slow
def test_the_paper_holds_no_code_even_without_anonymise(marked, tmp_path):
    config = {"cleaning": CLEANING, "screening": {"accept": [STALE]}}
    results = pipeline.run(
        with_faults(marked), year=2021, last_tac=1e5, out=tmp_path, config=config
    )
    assert MARKERS.findall(shared_text(results.folder))
    assert not MARKERS.findall(paper_text(results.folder))


@pytest.mark.slow
@pytest.mark.parametrize(
    "model",
    [
        {"factors": ["boat", "zone"], "cluster": "owner", "hold": {"boat": "MarkerA"}},
        {"factors": ["boat", "zone"], "family": "poisson"},
        {"factors": ["boat"], "interactions": ["year:boat"], "areas": True},
    ],
    ids=["held level", "zero catches", "vessels as strata"],
)
def test_standardise(model, tmp_path):
    random = np.random.default_rng(0)
    boats = [*["MarkerA", "MarkerB", "MarkerC"] * 40, "markera ", "MarkerLone", *["MarkerNil"] * 4]
    table = pl.DataFrame(
        {
            "year": random.integers(2015, 2020, len(boats)),
            "boat": boats,
            "owner": [f"MarkerOwner{boat[-1]}" for boat in boats],
            "zone": ["alone" if boat == "MarkerLone" else "main" for boat in boats],
            "kg": [0 if boat == "MarkerNil" else random.lognormal() for boat in boats],
        }
    ).filter((col("boat") != "MarkerC") | (col("year") != 2017))
    if "areas" in model:
        model = model | {"areas": pl.DataFrame({"boat": ["MarkerA", "MarkerC"], "weight": 1.0})}
        table = table.filter(col("boat").is_in(["MarkerA", "MarkerC", "markera "]))
    results = pipeline.standardise(
        table, catch="kg", year_column="year", out=tmp_path, config={"anonymise": True}, **model
    )
    assert MARKERS.findall(" ".join(results.warnings))
    assert not MARKERS.findall(shared_text(results.folder))
