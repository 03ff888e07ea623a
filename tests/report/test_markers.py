"""Every vessel and company gets a marker, which nothing that may be shared is allowed to hold."""

import re
import zipfile
from base64 import b64decode

import numpy as np
import openpyxl
import polars as pl
import pytest
from polars import col

from hakeomp import pipeline
from hakeomp.demo.demersal import hake_categories, in_demersal_layout
from hakeomp.schemas import Config
from hakeomp.schemas.vocabulary import BYCATCH_CATEGORIES, HAKE_CATEGORIES

VESSEL, COMPANY = 7_310_000, 8_640_000
MARKERS = re.compile(r"(?<!\d)(?<!\d\.)(?:7,?310|8,?640),?\d{3}(?!\d)|marker\w*", re.IGNORECASE)
CLEANING = {
    "first_foreign_vessel": VESSEL + 500,
    "offshore_companies": [COMPANY + code for code in Config().cleaning.offshore_companies],
}
STALE = {"check": "drag_effort", "year": 1990, "subject": COMPANY + 1, "reason": "MarkerSeafoods"}
YEAR = col("drag_date").dt.year()


def office_text(path):
    """Every text and cell of a Word or Excel file, with its properties."""
    with zipfile.ZipFile(path) as file:
        parts = [file.read(name).decode() for name in file.namelist() if name.endswith(".xml")]
    # A vessel's code would be a whole number, and the digits of a fraction prove nothing.
    return re.sub(r"<[^>]+>|\d+\.\d+", " ", "".join(parts))


def shared_text(folder):
    """The report, the workbook, any paper, and the figures with their names."""
    documents = [*folder.glob("*.xlsx"), *folder.glob("*.docx")]
    text = " ".join(map(office_text, documents))
    if not (folder / "report.html").exists():
        return text
    page = (folder / "report.html").read_text("utf-8")
    figures = [b64decode(data).decode() for data in re.findall(r'svg\+xml;base64,([^"]+)', page)]
    for file in (folder / "figures").glob("*.svg"):
        figures += [file.read_text("utf-8"), f">{file.name}<"]
    labels = [text for svg in figures for text in re.findall(r">([^<]+)<|<!--(.*?)-->", svg)]
    return text + re.sub(r'base64,[^"]+|[0-9a-f]{64}', "", page) + str(labels)


def written(command, *sources, out, config=None, **options):
    """Run a command for its folder, in spite of the planted faults."""
    command(*sources, out=out, config={"strict": False, **(config or {})}, **options)
    return out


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
    accept = [{"check": "missing_company", "reason": "MarkerFishing joined later"}]
    config = {"cleaning": CLEANING, "report": False, "screening": {"accept": accept}}
    last = tmp_path / "MarkerLastYear"
    pipeline.run(form(marked), year=2020, last_tac=1e5, out=last, config=config)
    accept += [STALE, {"check": "drag_effort", "year": 2012, "reason": "MarkerTrawling told us"}]
    recoded = {"values": {"company_code": {str(COMPANY + 999): str(COMPANY + 1)}}}
    config = {
        "cleaning": CLEANING,
        "screening": {"accept": accept},
        "tables": {"landings" if form is dict else "drag_extract": recoded},
    }
    source, out = form(with_faults(marked)), tmp_path / "MarkerThisYear"
    written(pipeline.run, source, year=2021, previous=last, out=out, config=config)
    private = (out / "findings.csv").read_text("utf-8")
    assert {marker[:3] for marker in MARKERS.findall(private)} == {"731", "864", "Mar"}
    assert {file.name for file in out.glob("*.docx")} == {"paper.docx", "data_paper.docx"}
    assert not MARKERS.findall(shared_text(out))

    key = pl.read_csv(out / "aliases.csv")
    company = marked["landings"]["company_code"].mode().sort()[0]
    named = f"company {key.filter(kind='company', code=company)['alias'].item()}"
    assert named in office_text(out / "paper.docx")
    assert named in office_text(out / "tables.xlsx")
    assert named in (out / "report.html").read_text("utf-8")

    compared = pipeline.compare(last, out, out=tmp_path / "c")
    assert MARKERS.findall(" ".join(compared["changed_settings"]["setting"]))
    assert not MARKERS.findall(shared_text(compared.folder))


def as_department(tables):
    """The department's layout, whose keys hold both codes, with wrong stored masses."""
    theirs = in_demersal_layout(tables)
    theirs["drag_catches"] = theirs["drag_catches"].with_columns(nominal_mass=1.0)
    return theirs | {name: tables[name] for name in ("surveys", "hauls", "haul_catch")}


@pytest.mark.slow
def test_no_key_of_the_departments_is_shared(marked, tmp_path):
    products = {"values": {"category": hake_categories(marked["products"])}}
    config = {"layout": "demersal", "cleaning": CLEANING, "tables": {"products": products}}
    last, out = tmp_path / "last", tmp_path / "this"
    quiet = config | {"report": False}
    written(pipeline.run, as_department(marked), year=2020, last_tac=1e5, out=last, config=quiet)
    source = as_department(with_faults(marked))
    dropped, moved = source["drags"]["drag_ID"][:2]
    source["corrections"] = pl.DataFrame(
        {
            "table": "drags",
            "key": [dropped, moved],
            "column": [None, "landing_id"],
            "new_value": ["drop", source["landings"]["land_ID"][1]],
            "reason": f"See {dropped}",
        }
    )
    written(pipeline.run, source, year=2021, last_tac=1e5, previous=last, out=out, config=config)
    assert "RSA, 8640" in (out / "scaling_differences.csv").read_text("utf-8")
    for folder in (out, pipeline.compare(last, out, out=tmp_path / "compared").folder):
        assert not re.findall(f"{MARKERS.pattern}|RSA, .{{30}}", shared_text(folder))


@pytest.mark.slow
@pytest.mark.parametrize("command", ["clean", "cpue", "survey", "sensitivity"])
def test_the_other_commands_on_logbooks(marked, command, tmp_path):
    source = tmp_path / "MarkerSource"
    source.mkdir()
    for name, table in with_faults(marked).items():
        table.write_parquet(source / f"{name}.parquet")
    config = {"cleaning": CLEANING, "year": 2021, "last_tac": 1e5}
    out = written(getattr(pipeline, command), source, out=tmp_path / "out", config=config)
    assert not MARKERS.findall(shared_text(out))


@pytest.mark.slow
def test_the_paths_and_notes_of_an_input_table(fishery_run, tmp_path):
    table = tmp_path / "MarkerTable.csv"
    fishery_run["omp_input"].with_columns(note=pl.lit("Without MarkerBoat")).write_csv(table)
    out = written(pipeline.tac, table, year=2021, last_tac=1e5, out=tmp_path / "tac")
    assert not MARKERS.findall(shared_text(out))
    terms = {"year": 2030, "last_tac": 1e5, "rule": "omp-2018"}
    out = written(pipeline.compare, table, table, **terms, out=tmp_path / "c")
    assert not MARKERS.findall(shared_text(out))


def word_pictures(path):
    with zipfile.ZipFile(path) as file:
        return [file.read(name) for name in sorted(file.namelist()) if name.endswith(".png")]


@pytest.mark.slow
def test_the_papers_hold_no_code_even_without_anonymise(marked, tmp_path):
    config = {"cleaning": CLEANING, "screening": {"accept": [STALE]}, "min_square_vessels": 8}
    named, shared = (
        written(
            pipeline.run,
            with_faults(marked),
            year=2021,
            last_tac=1e5,
            out=tmp_path / str(anonymise),
            config=config | {"anonymise": anonymise},
        )
        for anonymise in (False, True)
    )
    assert MARKERS.findall((named / "report.html").read_text("utf-8"))
    assert MARKERS.findall(office_text(named / "tables.xlsx"))
    assert "audit_by_vessel" not in openpyxl.load_workbook(named / "tables.xlsx", True).sheetnames
    assert not MARKERS.findall(shared_text(shared))
    assert (named / "figures/map.svg").read_bytes() != (shared / "figures/map.svg").read_bytes()
    for paper in ("paper.docx", "data_paper.docx"):
        assert not MARKERS.findall(office_text(named / paper))
        # A picture's text cannot be searched, so it must be that of the anonymous run.
        assert word_pictures(named / paper) == word_pictures(shared / paper) != []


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
        table, catch="kg", year_column="year", out=tmp_path, config={"strict": False}, **model
    )
    assert MARKERS.findall(" ".join(results.warnings))
    assert not MARKERS.findall(shared_text(results.folder))
