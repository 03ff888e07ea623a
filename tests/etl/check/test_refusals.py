"""Bad input: each refusal, and what its message says."""

import polars as pl
import pytest

from hakeomp import pipeline
from support import books, drag, hakeomp, refused, trip, write_folder


def first(column, value):
    """Sets a column's first value."""

    def change(frame):
        old = pl.col(column).cast(pl.String) if isinstance(value, str) else pl.col(column)
        return frame.with_columns(
            pl.when(pl.int_range(pl.len()) == 0).then(pl.lit(value)).otherwise(old).alias(column)
        )

    return change


def scaled(column, factor, year=None):
    where = pl.col("drag_date").dt.year() == year if year else pl.lit(True)
    return lambda frame: frame.with_columns(
        pl.when(where).then(pl.col(column) * factor).otherwise(column)
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("table", "change", "message"),
    [
        (
            "drags",
            lambda f: f.vstack(f.head(2)),
            ("drags, drag_id: repeated key (2 rows): drag_id 1; drag_id 2"),
        ),
        (
            "drag_catch",
            lambda f: f.vstack(f.head(1)),
            ("drag_catch, drag_id, product_code: repeated key (1 row): drag_id 1, product_code"),
        ),
        (
            "haul_catch",
            lambda f: f.vstack(f.head(1)),
            ("haul_catch, survey_id, haul_id, species: repeated key"),
        ),
        (
            "drag_catch",
            first("product_code", "ZZ"),
            ("drag_catch, product_code: unknown product code (1 row): drag_id 1, product_code ZZ"),
        ),
        (
            "products",
            first("category", "smal"),
            ("products, category: unknown; it must be one of hg_small"),
        ),
        (
            "products",
            first("raising_factor", 0),
            ("products, raising_factor: not above 0 (1 row): product_code HS"),
        ),
        (
            "drag_catch",
            first("drag_id", -5),
            ("drag_catch, drag_id: no such drag in drags (1 row): drag_id -5"),
        ),
        (
            "landing_catch",
            first("landing_id", "x"),
            ("landing_catch, landing_id: no such landing in landings (1 row): landing_id x"),
        ),
        (
            "haul_catch",
            first("haul_id", 9999),
            ("haul_catch, survey_id, haul_id: no such haul in hauls (1 row)"),
        ),
        (
            "hauls",
            first("survey_id", "X"),
            ("hauls, survey_id: no such survey in surveys (1 row): survey_id X"),
        ),
        (
            "landing_catch",
            first("landed_kg", -1),
            ("landing_catch, landed_kg: negative (1 row): landing_id 1"),
        ),
        (
            "drag_catch",
            first("estimated_kg", float("nan")),
            ("drag_catch, estimated_kg: not a finite number (1 row): drag_id 1"),
        ),
        (
            "drag_catch",
            first("estimated_kg", "Inf"),
            ("drag_catch, estimated_kg: not a finite number (1 row): drag_id 1"),
        ),
        (
            "drags",
            first("depth_m", "deep"),
            ("drags, depth_m: text in a number column (1 row): drag_id 1 has 'deep'"),
        ),
        ("drags", first("drag_date", None), "drags, drag_date: empty (1 row): drag_id 1"),
        ("drags", first("drag_id", None), "drags, drag_id: empty (1 row): data row 1"),
        (
            "landings",
            first("vessel_code", 7.5),
            ("landings, vessel_code: not a whole number (1 row): landing_id 1 has '7.5'"),
        ),
        (
            "haul_catch",
            first("catch_kg", None),
            ("haul_catch, catch_kg: empty (1 row): survey_id S2010"),
        ),
        ("surveys", first("vessel", "Algoa"), "surveys, vessel: unknown vessel Algoa"),
        (
            "surveys",
            first("coast", "east"),
            ("surveys, coast: unknown; it must be one of west, south"),
        ),
        (
            "haul_catch",
            first("species", "paradoxis"),
            ("haul_catch, species: paradoxis looks like paradoxus"),
        ),
        ("haul_catch", first("species", "M. capensis"), "m. capensis looks like capensis"),
        ("hauls", scaled("duration_min", 60), "hauls, duration_min: looks like seconds"),
        (
            "drags",
            lambda f: f.with_columns(effort_min=pl.duration(minutes=5)),
            "drags, effort_min: cannot be read from Duration",
        ),
        ("hauls", lambda f: f.drop("speed_kn"), "hauls, swept_nm2: no such column; give it, or"),
        ("drags", lambda f: f.rename({"grid": "grids"}), "drags, grid: no such column among"),
        ("drags", scaled("latitude", 100), "drags, latitude: mostly out of range"),
        (
            "drags",
            scaled("longitude", 100, 2012),
            ("drags, longitude: mostly out of range in 2012; is it in degrees and minutes"),
        ),
        ("drags", scaled("depth_m", -1), "drags, depth_m: mostly out of range"),
        ("hauls", scaled("depth_m", 100), "hauls, depth_m: mostly out of range"),
        (
            "drags",
            scaled("effort_min", 1 / 60, 2015),
            ("drags, effort_min: looks like hours, not minutes, in 2015"),
        ),
        (
            "drags",
            scaled("effort_min", 60, 2015),
            ("drags, effort_min: looks like seconds, not minutes, in 2015"),
        ),
        ("hauls", scaled("duration_min", 1 / 60), "hauls, duration_min: looks like hours"),
        (
            "landing_catch",
            scaled("landed_kg", 0.001),
            "landing_catch, landed_kg: looks like tonnes",
        ),
        (
            "landing_catch",
            lambda f: f.with_columns(
                pl.when(pl.col("landing_id") < 200)
                .then(pl.col("landed_kg") / 1000)
                .otherwise("landed_kg")
            ),
            ("the catch per drag in 2010 looks like another unit"),
        ),
        ("drags", scaled("landing_id", -1), "drags, landing_id: most drags name no landing"),
    ],
)
def test_check_refuses(fishery, table, change, message):
    assert message in refused(pipeline.check, fishery | {table: change(fishery[table])})


@pytest.mark.slow
@pytest.mark.parametrize(
    "command",
    [
        ["check"],
        ["run", "--year", 2021, "--last-tac", 1e5, "--out", "out"],
        ["extract", "--out", "out"],
    ],
)
def test_every_problem_is_listed_in_one_pass_with_exit_2(fishery, command, tmp_path):
    faults = {
        "drags": first("effort_min", "long"),
        "landings": lambda f: f.drop("vessel_code"),
        "haul_catch": first("catch_kg", -1),
        "drag_catch": first("product_code", "ZZ"),
    }
    source = write_folder(
        fishery | {name: change(fishery[name]) for name, change in faults.items()}, tmp_path / "in"
    )
    done = hakeomp(*command, source, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert "the input has 4 problems" in done.stderr
    assert all(f"  - {name}, " in done.stderr for name in faults)
    assert "Traceback" not in done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["in"]


@pytest.mark.slow
def test_scattered_bad_values_are_counted_and_not_refused():
    drags = [drag()] * 30 + [
        drag(latitude=340.0, depth_m=999.0),
        drag(depth_m=None),
        drag(depth_m=float("nan")),
    ]
    counts = pipeline.clean(books(trip(*drags)))["audit_values"].drop("year").rows()
    assert counts == [
        ("depth_m", "empty", 2),
        ("depth_m", "out of range or a placeholder", 1),
        ("latitude", "out of range or a placeholder", 1),
    ]


@pytest.mark.parametrize(
    ("config", "message"),
    [
        (
            {"cleaning": {"max_gird": 5}},
            ("cleaning.max_gird: unknown setting; did you mean cleaning.max_grid?"),
        ),
        ({"single_haul": "zero"}, "single_haul: unknown setting; did you mean survey.single_haul?"),
        (
            {"cleaning": {"rules_off": ["no_effort"]}},
            ("cleaning.rules_off.0: Input should be 'single_drag'"),
        ),
        ({"cleaning": {"majority": [1, 2]}}, "majority must be a fraction above one half"),
        ({"cleaning": {"coast_boundary": "newer"}}, 'must be "new", "old", or a list'),
        ({"cleaning": {"coast_boundary": [[36, 20], [35, 21]]}}, "must run from north to south"),
        (
            {"cpue": {"delta_share": -1}},
            ("cpue.delta_share: Input should be greater than or equal to 0"),
        ),
        (
            {"cpue": {"west_depths_m": [300]}},
            ("cpue_areas has a west coast class that the edges do not make"),
        ),
        ({"tables": {"drag": {}}}, "unknown table drag; did you mean drags?"),
        (
            {"tables": {"drags": {"columns": {"effort": "x"}}}},
            ("drags has no column effort; did you mean effort_min?"),
        ),
        (
            {"tables": {"drags": {"units": {"effort_min": "days"}}}},
            "known are: minutes, hours, seconds",
        ),
        ({"tables": {"drags": {"query": "select 1"}}}, "a query needs a database"),
    ],
)
def test_a_bad_setting_is_refused(config, message):
    assert message in refused(pipeline.check, books(trip(drag(), drag())), config=config)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("table", "change", "warning"),
    [
        ("drags", lambda f: f.with_columns(grid=None), "drags, grid: empty in every row."),
        ("drags", lambda f: f.with_columns(division=16), "none of 16 is on a coast"),
        ("landing_catch", lambda f: f.clear(), "There are no rows in landing_catch."),
        ("haul_catch", first("species", "Trachurus capensis"), "and not trachurus capensis"),
    ],
)
def test_what_is_valid_but_unlikely_is_warned_of(fishery, table, change, warning):
    source = fishery | {table: change(fishery[table])}
    # Some of these keep no day, for which `check` refuses the whole source.
    command = pipeline.check if table == "haul_catch" else pipeline.clean
    assert warning in " ".join(command(source, config={"strict": False}).warnings)


@pytest.mark.slow
def test_landed_masses_in_grams_are_refused(fishery):
    source = fishery | {"landing_catch": scaled("landed_kg", 1000)(fishery["landing_catch"])}
    assert "landed_kg: it or estimated_kg is in another unit" in refused(pipeline.clean, source)


def test_settings_are_frozen():
    with pytest.raises(ValueError, match="frozen"):
        pipeline.Config().cleaning.max_grid = 1


def test_a_missing_source_or_table_is_named(tmp_path):
    assert "no such folder or file" in refused(pipeline.check, tmp_path / "none")
    assert "drags: no such table in" in refused(pipeline.check, tmp_path)
    assert "give --year" in refused(pipeline.run, tmp_path, last_tac=1e5)


def test_the_limit_on_rows(monkeypatch):
    monkeypatch.setattr("hakeomp.etl.read.parsing.MAX_ROWS", 20)
    assert "drags: more than the limit of 20 rows" in refused(
        pipeline.check, books(trip(*[drag()] * 21))
    )


@pytest.mark.slow
def test_a_needed_year_that_cannot_be_estimated_stops_the_run_and_a_fill_is_flagged_everywhere(
    fishery, tmp_path
):
    gap = (pl.col("drag_date").dt.year() == 2018) & (pl.col("latitude") < 31.3)
    tables = fishery | {
        "drags": fishery["drags"].with_columns(
            target=pl.when(gap).then(pl.lit("monk")).otherwise("target")
        )
    }
    message = refused(pipeline.run, tables, year=2021, last_tac=1e5)
    assert "omp_input, paradoxus_west_cpue: no value for 2018" in message
    assert "no records for year 2018 and area west <31°S). See cpue.fill_empty_strata" in message
    out = pipeline.run(
        tables,
        year=2021,
        last_tac=1e5,
        out=tmp_path / "run",
        config={"cpue": {"fill_empty_strata": True}},
    ).folder
    for name in ("cpue_index.csv", "omp_input.csv", "tac.json", "worksheet.txt", "report.html"):
        text = (out / name).read_text(encoding="utf-8")
        assert "filled strata" in text or "filled from other years" in text, name
    assert (
        "rest on filled strata: capensis_west_cpue 2018" in pipeline.compare(out, out).warnings[0]
    )
    assert "# filled" in (out / "exports" / "ss3_index.txt").read_text(encoding="utf-8")
    assert "paradoxus_west_cpue_filled" in (out / "exports" / "jabba_cpue.csv").read_text(
        encoding="utf-8"
    )
    assert "filled strata" in " ".join(
        pipeline.tac(out / "omp_input.csv", year=2021, last_tac=1e5).warnings
    )


@pytest.mark.slow
def test_no_kept_day_is_refused_by_cpue():
    assert ("no day is kept. The commonest fates are: single_drag (1)") in refused(
        pipeline.cpue, books(trip(drag()))
    )


@pytest.mark.slow
@pytest.mark.parametrize("command", ["cpue", "sensitivity"])
def test_a_target_that_is_not_mapped_is_named(reference, command):
    tables = reference | {"drags": reference["drags"].with_columns(target=pl.lit("x1"))}
    message = refused(getattr(pipeline, command), tables, config={"year": 2021, "last_tac": 1e5})
    assert "These targets do not count as hake: x1 (19,607 drags)" in message


@pytest.mark.slow
@pytest.mark.parametrize("code", ["HKE", "HKO", "Stokvis", "hakes"])
def test_a_code_for_hake_is_refused_until_it_is_mapped(code):
    tables = books(trip(drag(target=code), drag(), drag(target="monk")))
    assert f"Not mapped: '{code}'. Give" in refused(pipeline.check, tables)
    config = {"tables": {"drags": {"values": {"target": {code: "hake"}}}}}
    codes = pipeline.check(tables, config=config)["codes_read"]
    assert codes.filter(source_value=code)["counts_as"].to_list() == ["hake"]


def test_an_extract_that_holds_a_code_for_hake_opens_with_a_warning(tmp_path):
    config = {"tables": {"drags": {"values": {"target": {"x": "stokvis"}}}}}
    pipeline.extract(books(trip(drag(target="x"), drag())), out=tmp_path / "frozen", config=config)
    assert "do not count as hake: stokvis" in pipeline.check(tmp_path / "frozen").warnings[0]
