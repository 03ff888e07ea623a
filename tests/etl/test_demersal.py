"""`layout = "demersal"`, on a few rows written by hand and on the simulated Access file."""

import gzip
import io
import shutil
import subprocess
import tomllib
from datetime import date

import polars as pl
import pytest
from polars import col

from hakeomp import pipeline
from hakeomp.demo.database import write_database
from support import hakeomp, refused, write_folder

FACTORS = "REF_dbo_product_category_factors"
TRIP, IDLE = "RSA, 27, 14, 6/1/2010 6:0", "RSA, 31, 9, 13/2/2010 18:5"
FIRST, SECOND = f"{TRIP}, 2/1/2010 5:30", f"{TRIP}, 3/1/2010 23:5"
PRODUCT = ["species_code", "category_code"]


def rows(columns, *values):
    return pl.DataFrame(list(values), columns, orient="row")


def few():
    """A landing with two drags, of which one ran past midnight, and a landing with none."""
    docked = [f"docking_date_{part}" for part in ("yy", "mm", "dd")]
    ended = [f"end_date_{part}" for part in ("yy", "mm", "dd", "hh", "mi")]
    place = ["grid_code", "depth", "start_latitude", "start_longitude"]
    edges = [f"{end}imum_{axis}itude" for axis in ("lat", "long") for end in ("min", "max")]
    return {
        "landings": rows(
            ["land_ID", "vessel_number", *docked], (TRIP, 14, 2010, 1, 6), (IDLE, 9, 2010, 2, 13)
        ),
        "landings_catches": rows(
            ["land_ID", *PRODUCT, "landed_mass"],
            (TRIP, "HAKE", "HG SML", 1200.5),
            (TRIP, "SNOK", "RND UNG", 50.0),
            (IDLE, "HAKE", "HG SML", 300.0),
        ),
        "drags": rows(
            ["drag_ID", "land_ID", "company_number", "target_species_code", *place, *ended],
            (FIRST, TRIP, 112, "HAKE", 400, 310.5, -33.1, 17.2, 2010, 1, 2, 8, 0),
            (SECOND, TRIP, 112, "HAKE", 500, 280.0, 0.0, 0.0, 2010, 1, 3, 1, 10),
        ),
        "drag_catches": rows(
            ["drag_ID", *PRODUCT, "cleaned_mass"],
            (FIRST, "HAKE", "HG SML", 400.0),
            (SECOND, "HAKE", "HG SML", 600.0),
            (SECOND, "SNOK", "RND UNG", 40.0),
        ),
        FACTORS: rows(
            [*PRODUCT, "raising_factor", "date_valid_from"],
            ("HAKE", "HG SML", 1.5, date(1978, 1, 1)),
            ("HAKE", "HG SML", 2.0, date(2010, 2, 1)),
            ("HAKE", "NEVER USED", 3.0, date(1978, 1, 1)),
            ("SNOK", "RND UNG", 1.1, date(1978, 1, 1)),
        ),
        "ComGrids": rows(
            ["code", *edges],
            (400, -33.5, -33.0, 17.0, 17.5),
            (500, -35.5, -35.0, 22.0, 22.5),
            (916, None, None, None, None),
        ),
    }


def config(**tables):
    categories = {"values": {"category": {"HAKE HG SML": "hg_small"}}}
    return {"layout": "demersal", "strict": False, "tables": {"products": categories, **tables}}


def changed(table, **columns):
    tables = few()
    return tables | {table: tables[table].with_columns(**columns)}


def with_row(tables, table, *values):
    return tables | {table: pl.concat([tables[table], rows(tables[table].schema, values)])}


def correcting(table, key, column, new_value):
    row = {"table": table, "key": key, "column": column, "new_value": new_value, "reason": "log"}
    return {"corrections": pl.DataFrame([row])}


def days(source, settings=None):
    found = pipeline.clean(source, config=settings or config())["days"]
    numbers = col("effort_min", "depth_m", "latitude", "hake_kg", "snoek_kg").round(6)
    return found.select("date", "division", numbers).rows()


# The 1,200.5 kg landed are raised by 1.5, and shared as 400 to 600.
DAYS = [
    (date(2010, 1, 2), "1.6", 150, 310.5, 33.1, 720.3, 0),
    (date(2010, 1, 3), "2.1", 125, 280, 35.25, 1080.45, 55),
]


@pytest.mark.slow
def test_a_few_rows_from_each_engine(url):
    write_database(few(), url)
    assert days(url) == DAYS


@pytest.mark.parametrize("options", [{}, {"separator": ";", "decimal_comma": True}])
def test_exported_files_in_any_letter_case(options, tmp_path):
    tables = changed("drag_catches", species_code=col("species_code").str.to_lowercase() + "  ")
    tables["drags_no_effort"] = pl.DataFrame({"land_id": [TRIP]})
    shouted = {name.upper(): frame.rename(str.upper) for name, frame in tables.items()}
    folder = write_folder(shouted, tmp_path, **options)
    assert days(folder) == DAYS
    assert "unread" not in str(
        pipeline.clean(folder, config=config())["findings"]["check"].to_list()
    )


@pytest.mark.slow
def test_the_company_is_that_of_the_drags_and_only_else_that_of_the_key(tmp_path):
    pipeline.extract(few(), out=tmp_path / "frozen", config=config())
    landings = pl.read_parquet(next(tmp_path.rglob("landings.parquet")))
    assert set(landings.select("company_code", "vessel_code").rows()) == {(112, 14), (31, 9)}
    torn = changed("drags", company_number=pl.Series([112, 113]))
    assert f"{TRIP} has '112 and 113'" in refused(days, torn)
    assert days(torn | correcting("landings", TRIP, "company_code", "112")) == DAYS


@pytest.mark.slow
def test_years_of_two_digits():
    tables = changed("drags", end_date_yy=10)
    tables["landings"] = tables["landings"].with_columns(docking_date_yy=10)
    for name in ("drags", "drag_catches"):
        tables[name] = tables[name].with_columns(col("drag_ID").str.replace_all("/2010", "/10"))
    assert days(tables) == DAYS


@pytest.mark.slow
@pytest.mark.parametrize("end", [", 31/2/2010 5:30", ", 2/1/201 5:30", ", 2/1/2010", ""])
def test_an_unreadable_key_is_refused_and_one_correction_mends_it(end):
    tables = few()
    for name in ("drags", "drag_catches"):
        tables[name] = tables[name].with_columns(col("drag_ID").replace(FIRST, TRIP + end))
    message = refused(days, tables)
    assert "drags, start_time: cannot be read" in message
    assert f"drag_id {TRIP}{end} " in message
    assert days(tables | correcting("drags", TRIP + end, "start_time", "2010-01-02 05:30")) == DAYS


@pytest.mark.slow
@pytest.mark.parametrize(
    ("table", "part", "key", "column", "right"),
    [
        ("landings", "docking_date_mm", TRIP, "landing_date", "2010-01-06"),
        ("drags", "end_date_dd", FIRST, "end_time", "2010-01-02 08:00"),
    ],
)
@pytest.mark.parametrize("wrong", ["44", "x", None])
def test_an_unreadable_date_is_refused_and_corrected(table, part, key, column, right, wrong):
    tables = changed(table, **{part: few()[table][part].cast(pl.String).scatter(0, wrong)})
    message = refused(days, tables)
    assert f"{table}, {column}: cannot be read" in message
    assert key in message
    assert days(tables | correcting(table, key, column, right)) == DAYS


@pytest.mark.slow
@pytest.mark.parametrize(
    ("end", "effort"),
    [((2010, 1, 2, 24, 0), 1110), ((2010, 1, 2, None, None), None), ((0, 0, 0, 0, 0), None)],
)
def test_an_end_at_midnight_or_not_recorded(end, effort):
    tables = few()
    first, second = tables["drags"].rows()
    tables["drags"] = rows(tables["drags"].schema, first[:-5] + end, second)
    assert [day[2] for day in days(tables)] == [*filter(None, [effort]), 125]


@pytest.mark.slow
@pytest.mark.parametrize("part", ["end_date_yy", "end_date_dd"])
def test_an_end_with_a_later_date_is_refused_and_corrected(part):
    tables = changed("drags", **{part: col(part) + (col("drag_ID") == FIRST)})
    message = refused(days, tables)
    assert "over 24 hours after the start" in message
    assert FIRST in message
    assert days(tables | correcting("drags", FIRST, "end_time", "2010-01-02 08:00")) == DAYS


def test_hake_with_no_category_is_refused_with_lines_to_paste():
    tables = with_row(few(), "landings_catches", TRIP, "HAKE", "NEVER USED", 2500.0)
    _, *lines = refused(days, tables, {"layout": "demersal"}).splitlines()
    assert tomllib.loads("\n".join(lines)) == {"HAKE NEVER USED": "?", "HAKE HG SML": "?"}
    assert "2,500 kg landed, 0 kg logged" in lines[0]


@pytest.mark.slow
def test_hake_with_no_raising_factor_is_refused():
    tables = with_row(few(), "landings_catches", TRIP, "HAKE", "NEW", 10.0)
    categories = {"HAKE HG SML": "hg_small", "hake new": "pq"}
    settings = config(products={"values": {"category": categories}})
    assert "no raising factor: HAKE NEW" in refused(days, tables, settings)
    categories["hake new"] = "ignore"
    assert days(tables, settings) == DAYS


@pytest.mark.slow
def test_meaningless_bycatch_is_counted_and_an_extract_keeps_the_count(tmp_path):
    tables = with_row(few(), "drag_catches", FIRST, "14X", None, 7.0)
    tables = with_row(tables, "landings_catches", TRIP, "ZZ", "RND UNG", 20.0)
    pipeline.extract(tables, out=tmp_path / "frozen", config=config())
    for source in (tables, tmp_path / "frozen"):
        results = pipeline.clean(source, config=config())
        assert results["audit_values"].filter(column="product_code")["rows"].sum() == 2
        assert results["days"]["bycatch_kg"].sum() == pytest.approx(55 + 20)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["depth", "depth_m"])
def test_a_column_is_renamed_by_either_name(name):
    tables = few()
    tables["drags"] = tables["drags"].rename({"depth": "Bottom"})
    assert "tables.drags.columns.depth" in refused(days, tables)
    assert days(tables, config(drags={"columns": {name: "bottom"}})) == DAYS


@pytest.mark.slow
def test_a_recorded_effort_and_division_are_used_when_mapped():
    tables = changed("drags", hours=2.0, area=pl.lit("2.2"))
    columns = {"effort_min": "hours", "division": "area"}
    found = days(tables, config(drags={"columns": columns, "units": {"effort_min": "hours"}}))
    assert [day[1:3] for day in found] == [("2.2", 120)] * 2
    assert "no such column" in refused(days, few(), config(drags={"columns": columns}))
    assert "tables.drags.sql" in refused(days, few(), config(drags={"columns": {"gear": "x"}}))


@pytest.mark.slow
def test_a_file_of_the_users_own_reads_the_columns_that_it_names(tmp_path):
    tables = few()
    tables["landings_catches"] = tables["landings_catches"].select(
        "land_ID", *PRODUCT, Tonnes=col("landed_mass") / 1000
    )
    write_database(tables, url := f"sqlite:///{tmp_path / 'own.db'}")
    select = """select land_id as landing_id, species_code || ' ' || category_code as product_code,
        1000 * tonnes as landed_kg from landings_catches
        where species_code in ('HAKE', 'SNOK') and category_code != 'ROE' and tonnes > 0;"""
    (file := tmp_path / "own.sql").write_text(select, encoding="utf-8")
    assert days(url, config(landing_catch={"sql": file})) == DAYS
    file.write_text(select.replace("tonnes", "tons"), encoding="utf-8")
    assert "own.sql failed" in refused(days, url, config(landing_catch={"sql": file}))


def test_what_is_absent_is_named():
    tables = few()
    assert 'layout = "demersal"' in refused(pipeline.clean, tables)
    del tables["ComGrids"], tables[FACTORS]
    message = refused(days, tables)
    assert "tables.grid_blocks.file" in message
    assert f"has no {FACTORS}" in message


@pytest.mark.slow
def test_init_writes_a_config_that_lacks_only_the_categories(tmp_path):
    tables = few()
    tables.pop("ComGrids").write_csv(tmp_path / "ComGrids.csv")
    write_database(tables, f"sqlite:///{tmp_path / 'demersal.db'}")
    file = pipeline.init(tmp_path / "hake.toml", source=tmp_path / "demersal.db")
    text = file.read_text("utf-8")
    assert tomllib.loads(text) == {
        "source": "demersal.db",
        "layout": "demersal",
        "tables": {
            "grid_blocks": {"file": "ComGrids.csv"},
            "products": {"values": {"category": {"HAKE HG SML": "?"}}},
        },
    }
    assert "have no category" in refused(days, None, file)
    file.write_text(text.replace('"?"', '"hg_small"'), encoding="utf-8")
    assert days(None, file) == DAYS


CASE_CONFIG = """
layout = "demersal"

[tables.grid_blocks]
file = "ComGrids.csv"

[tables.products.values.category]
"HAKE HG SML" = "hg_small"
"HAKE HG SML2" = "hg_small"
"HAKE HG MED" = "hg_medium"
"HAKE HG LAR" = "hg_large"
"HAKE HG UNG" = "hg_ungraded"
"HAKE PQ" = "pq"
"HAKE BROKEN" = "broken"
"HAKE SMFILL" = "fillet_small"
"HAKE MDFILL" = "fillet_medium"
"HAKE UNFILL" = "fillet_ungraded"
"""


@pytest.fixture(scope="module")
def access_file(cases, unavailable, tmp_path_factory):
    if not shutil.which("mdb-export"):
        unavailable("mdbtools is not installed")
    file = tmp_path_factory.mktemp("access") / "demersal.accdb"
    file.write_bytes(gzip.decompress((cases / "demersal-access/demersal.accdb.gz").read_bytes()))
    return file


@pytest.fixture(scope="module")
def exported(access_file):
    """The Access file's tables, exported without the package's help."""

    def export(name):
        command = ["mdb-export", "--datetime-format=%Y-%m-%d", access_file, name]
        text = subprocess.run(command, capture_output=True, check=True).stdout
        return pl.read_csv(io.BytesIO(text), infer_schema_length=None)

    return {name: export(name) for name in few() if name != "ComGrids"}


@pytest.fixture
def grids(cases):
    return pl.read_csv(cases / "demersal-access/ComGrids.csv", infer_schema=False)


def stale_landings(tables):
    """The case's stored masses are 70% of the right ones in these landings, and else exact."""
    factors = tables[FACTORS].group_by(PRODUCT).agg(pl.min("raising_factor"))
    logged = tables["drag_catches"].join(tables["drags"], on="drag_ID").filter(species_code="HAKE")
    stored = logged.group_by("land_ID", *PRODUCT).agg(pl.sum("nominal_mass"))
    both = stored.join(tables["landings_catches"], on=["land_ID", *PRODUCT]).join(
        factors, on=PRODUCT
    )
    ratio = col("nominal_mass") / (col("landed_mass") * col("raising_factor"))
    return set(both.filter(ratio.is_between(0.6, 0.8))["land_ID"])


def assert_known_answer(source, grids, exported, folder):
    grids.write_csv(folder / "ComGrids.csv")
    (folder / "hake.toml").write_text(CASE_CONFIG, encoding="utf-8")
    flags = "--year 2021 --last-tac 110000 --published-surveys --set report=false --out run"
    done = hakeomp("run", source, "--config", "hake.toml", *flags.split(), cwd=folder)
    assert done.returncode == 0, done.stderr
    assert "TAC for 2021: 110,616 t" in done.stdout
    assert pl.read_parquet(folder / "run/drag_fates.parquet").filter(fate="kept").height == 15_079
    differing = set(pl.read_csv(folder / "run/scaling_differences.csv")["landing_id"])
    assert differing == stale_landings(exported) != set()


@pytest.mark.slow
def test_the_known_answer_from_access(access_file, grids, exported, tmp_path):
    assert_known_answer(access_file, grids, exported, tmp_path)


@pytest.mark.slow
def test_the_known_answer_from_each_engine(url, grids, exported, tmp_path):
    write_database(exported, url)
    assert_known_answer(url, grids, exported, tmp_path)


@pytest.mark.slow
def test_the_known_answer_from_files_without_the_invented_columns(grids, exported, tmp_path):
    known = exported | {
        "drags": exported["drags"].drop("mesh_size"),
        "landings": exported["landings"].drop("company_number"),
    }
    folder = write_folder(known, tmp_path / "exported")
    assert_known_answer(folder, grids.drop("division"), exported, tmp_path)
