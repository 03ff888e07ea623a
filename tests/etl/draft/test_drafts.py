"""`init --from` drafts the mapping of a disguised source, and never guesses wrongly."""

import re
import tomllib

import polars as pl
import pytest
import sqlalchemy as sa

import disguises
from hakeomp import pipeline
from hakeomp.demo.database import write_database
from support import hakeomp, refused, write_folder

NAMINGS = ["mainframe", "afrikaans", "framework", "spreadsheet"]


def drafted(source, folder):
    """The draft's file, and the settings that it has made live."""
    file = pipeline.init(folder / "draft.toml", source=source)
    return file, tomllib.loads(file.read_text(encoding="utf-8"))


def in_sqlite(frames, folder):
    url = f"sqlite:///{folder / 'agency.db'}"
    write_database(frames, url)
    return url


def assert_mostly_right(config, truth):
    missed, wrong = disguises.scored(config, truth)
    assert wrong == []
    assert len(missed) <= 0.15 * sum(len(table["columns"]) for table in truth.values()), missed


@pytest.mark.slow
@pytest.mark.parametrize("naming", NAMINGS)
def test_most_columns_are_found_with_their_units_and_none_is_wrong(typed, tmp_path, naming):
    frames, truth = getattr(disguises, naming)(typed)
    assert_mostly_right(drafted(in_sqlite(frames, tmp_path), tmp_path)[1], truth)


@pytest.mark.slow
def test_names_that_say_nothing_give_no_wrong_guess(typed, tmp_path):
    frames, truth = disguises.nameless(typed)
    # Grams, beside a count of fish whose values could be kilograms.
    catch = truth["haul_catch"]
    mass, catch["units"] = pl.col(catch["columns"]["catch_kg"]), {"catch_kg": "g"}
    frames[catch["table"]] = frames[catch["table"]].with_columns(mass * 1000, F9=(3 * mass).ceil())
    file, config = drafted(in_sqlite(frames, tmp_path), tmp_path)
    assert disguises.scored(config, truth)[1] == []
    assert "TODO" in file.read_text(encoding="utf-8")


def test_a_draft_of_a_folder_gives_the_reference_results(typed, tmp_path, gives_reference):
    folder = write_folder(disguises.afrikaans(typed).frames, tmp_path / "files")
    done = hakeomp("init", "draft.toml", "--from", folder, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    gives_reference(None, tmp_path / "draft.toml")


@pytest.mark.slow
def test_our_own_names_are_drafted_as_they_are(typed, tmp_path):
    tables = drafted(in_sqlite(typed, tmp_path), tmp_path)[1]["tables"]
    assert {name: mapping["table"] for name, mapping in tables.items()} == {n: n for n in typed}
    assert not any("other_parts" in mapping for mapping in tables.values())


@pytest.mark.slow
def test_each_code_is_listed_with_its_count(typed, tmp_path):
    file, config = drafted(in_sqlite(disguises.mainframe(typed).frames, tmp_path), tmp_path)
    assert config["tables"]["haul_catch"]["values"]["species"] == {
        "1203": "paradoxus",
        "1202": "capensis",
    }
    monk = typed["drags"].filter(target="monk").height
    assert re.search(rf"# values.target.1500 = .*# {monk:,} rows", file.read_text(encoding="utf-8"))


@pytest.mark.slow
def test_an_older_system_is_refused_until_its_query_is_used(typed, url, tmp_path):
    write_database(disguises.two_systems(typed).frames, url)
    file, config = drafted(url, tmp_path)
    assert config["tables"]["drags"]["other_parts"] == ["LOG_1978"]
    assert "LOG_1978" in refused(pipeline.check, config=file)

    # This follows the draft's own instructions.
    text = file.read_text(encoding="utf-8")
    text = re.sub(r'^table = "(Trekke|TrekVangste)".*\n', "", text, flags=re.M)
    query = re.compile(r'^# query = """\n.*?^# """$', re.M | re.S)
    file.write_text(query.sub(lambda m: re.sub("(?m)^# ", "", m[0]), text), encoding="utf-8")
    results = pipeline.run(config=file, year=2021, last_tac=110_000)
    assert results["drag_fates"].height == typed["drags"].height
    assert results.advice.tac_t == pytest.approx(106_799, abs=1)


@pytest.mark.slow
@pytest.mark.parametrize("url", ["postgresql"], indirect=True)
def test_tables_in_several_schemas(typed, url, tmp_path, gives_reference):
    frames, truth = disguises.afrikaans(typed)
    write_database(frames, url)
    with sa.create_engine(url, poolclass=sa.NullPool).begin() as connection:
        connection.exec_driver_sql("create schema logboeke; create schema navorsing")
        for ours, mapping in truth.items():
            schema = "navorsing" if ours in ("surveys", "hauls", "haul_catch") else "logboeke"
            connection.exec_driver_sql(f'alter table "{mapping["table"]}" set schema {schema}')
            mapping["table"] = f"{schema}.{mapping['table']}"
    with_password = sa.make_url(url).set(password=sa.make_url(url).password or "s3cret")
    file, config = drafted(with_password.render_as_string(hide_password=False), tmp_path)
    assert with_password.password not in file.read_text(encoding="utf-8")
    assert_mostly_right(config, truth)
    gives_reference(url, file)
    unqualified = config | {"tables": config["tables"] | {"drags": {"table": "Trekke"}}}
    assert "logboeke.Trekke" in refused(pipeline.check, url, config=unqualified)


def test_a_file_is_never_replaced(tmp_path):
    (tmp_path / "draft.toml").write_text("# Mine\n")
    folder = write_folder({"trawl": pl.DataFrame({"id": [1]})}, tmp_path / "files")
    assert "exists already" in refused(drafted, folder, tmp_path)
    assert (tmp_path / "draft.toml").read_text() == "# Mine\n"


def test_a_source_of_something_else_has_no_live_table(tmp_path):
    staff = pl.DataFrame({"id": [1, 2, 3], "name": ["a", "b", "c"], "salary": [1.5, 2.5, 3.5]})
    file, config = drafted(write_folder({"staff": staff}, tmp_path / "files"), tmp_path)
    assert "tables" not in config
    assert "no table was found for drags" in file.read_text(encoding="utf-8")


def test_a_register_of_vessels_is_not_taken_for_more_landings(typed, tmp_path):
    landings = typed["landings"].head(40)
    fitted = landings.select(
        serialNumber=pl.format("T{}", pl.int_range(pl.len())),
        vessel_code="vessel_code",
        installedOn="landing_date",
    )
    folder = write_folder(typed | {"VesselTransponder": fitted}, tmp_path / "files")
    assert "other_parts" not in drafted(folder, tmp_path)[1]["tables"]["landings"]


def test_a_description_does_not_overrule_the_column_of_categories(typed, tmp_path):
    products = typed["products"].select(
        "product_code",
        "raising_factor",
        product_group=pl.format("Z{}", pl.col("category").rank("dense")),
        product_description="category",
    )
    folder = write_folder(typed | {"products": products}, tmp_path / "files")
    file, config = drafted(folder, tmp_path)
    assert "category" not in config["tables"]["products"]["columns"]
    assert '# columns.category = "product_group"' in file.read_text(encoding="utf-8")


def test_drags_with_their_vessels_and_catch_are_drafted_as_the_flat_extract(typed, tmp_path):
    catch = typed["drag_catch"].join(typed["products"], on="product_code")
    wide = catch.pivot("category", index="drag_id", values="estimated_kg", aggregate_function="sum")
    masses = wide.select("drag_id", HAKE_SMALL_KG="hg_small", HAKE_LARGE_KG="hg_large")
    flat = typed["drags"].join(typed["landings"], on="landing_id").join(masses, on="drag_id")
    tables = drafted(write_folder({"trawls": flat}, tmp_path / "files"), tmp_path)[1]["tables"]
    assert list(tables) == ["drag_extract"]
    assert tables["drag_extract"]["columns"]["hg_small_kg"] == "HAKE_SMALL_KG"
