"""The command line and configs."""

import json
import os
import re
import subprocess
import sys
import tomllib
from inspect import signature
from itertools import chain

import polars as pl
import pytest
from pytest import approx

from hakeomp import pipeline
from hakeomp.cli.commands import PURPOSES
from hakeomp.cli.flags import FLAGS
from hakeomp.pipeline.configuration import resolve
from hakeomp.schemas.models import published_table
from hakeomp.schemas.setting_traits import TRAITS
from support import books, drag, hakeomp, refused, trip, write_folder


@pytest.fixture
def series(tmp_path):
    published_table("tac_2021_series").write_csv(tmp_path / "series.csv")
    return tmp_path / "series.csv"


@pytest.mark.slow
@pytest.mark.parametrize(
    "arguments", [["--help"], ["tac", "series.csv", "--year", "2021", "--last-tac", "146431"]]
)
def test_help_and_tac_import_no_fitting_or_plotting_library(arguments, series):
    command = [sys.executable, "-X", "importtime", "-m", "hakeomp.cli", *arguments]
    done = subprocess.run(command, cwd=series.parent, capture_output=True, text=True, check=True)
    imported = set(re.findall(r"\| +(\w+)", done.stderr))
    assert "typer" in imported
    assert not imported & {"statsmodels", "scipy", "matplotlib"}
    assert ("polars" in imported) == (arguments != ["--help"])


@pytest.mark.parametrize("command", [*chain(*PURPOSES.values())], ids=lambda command: command.name)
def test_each_flag_is_a_keyword_of_its_function_or_a_setting_that_it_reads(command):
    keywords = signature(getattr(pipeline, command.name)).parameters
    for name in set(command.flags.split()) - {"config", "set"}:
        setting = FLAGS[name].setting
        assert TRAITS[setting].is_read_by(command.name) if setting else name in keywords


@pytest.mark.slow
def test_a_config_says_what_flags_can_and_a_flag_overrides_it(series, tmp_path_factory):
    config = series.with_name("c.toml")
    config.write_text('source = "series.csv"\nyear = 2021\nlast_tac = 146431\nprint_json = true\n')
    elsewhere = tmp_path_factory.mktemp("elsewhere")
    assert json.loads(hakeomp("tac", "--config", config, cwd=elsewhere).stdout)["tac_t"] == 139_109
    done = hakeomp("tac", "--config", config, "--set", "last_tac=1e5", "--last-tac", 120_000)
    assert json.loads(done.stdout)["tac_t"] == 114_000


def test_set_takes_toml_or_bare_text():
    changes = [
        "cleaning.rules_off=[no_catch, no_hake]",
        "cpue.season=winter",
        "cleaning.max_grid = 5",
    ]
    config = resolve(None, changes)
    assert (config.cleaning.rules_off, config.cpue.season, config.cleaning.max_grid) == (
        ("no_catch", "no_hake"),
        "winter",
        5,
    )


def test_a_setting_of_several_types_is_refused_under_its_own_name():
    with pytest.raises(pipeline.InputError) as error:
        resolve({"projection": {"k_factor": "half"}, "survey": {"standard_width_m": "wide"}})
    named = {problem.column for problem in error.value.problems}
    assert named == {"projection.k_factor", "survey.standard_width_m"}


def test_init_writes_the_defaults_and_never_overwrites(tmp_path):
    file = pipeline.init(tmp_path / "hakeomp.toml")
    assert resolve(file) == pipeline.Config()
    assert "exists already" in refused(pipeline.init, file)
    text = file.read_text(encoding="utf-8")
    values = tomllib.loads(re.sub(r"(?m)^# (?=[\w.]+ = |\[)", "", text))
    del (
        values["cpue"]["cpue_areas"],
        values["cpue"]["species_split"],
        values["cleaning"]["last_data_year"],
    )
    config = resolve(values)
    assert (config.cleaning, config.cpue, config.survey) == (
        resolve(None).cleaning,
        resolve(None).cpue,
        resolve(None).survey,
    )


def test_table_b1_can_be_replaced_by_a_file(tmp_path):
    even = published_table("table_b1_species_split").with_columns(
        intercept=0, depth_slope=0, position_term=0
    )
    even.write_csv(tmp_path / "split.csv")
    days = pipeline.clean(
        books(trip(drag(), drag())), config={"cpue": {"species_split": tmp_path / "split.csv"}}
    )["days"]
    assert days["paradoxus_kg"].item() == 100


def test_tac_can_add_the_published_surveys(series):
    cpue_only = pl.read_csv(series).with_columns(pl.col("^.*survey$") * None)
    advice = pipeline.tac(cpue_only, year=2021, last_tac=146_431, published_surveys=True)
    # The worked example, from its unrounded inputs, has 112,902 t.
    assert advice.unconstrained_t == approx(112_902, abs=3)


@pytest.mark.slow
def test_a_console_that_is_not_utf_8_and_a_path_that_is_not_plain(tmp_path):
    source = write_folder(
        books(trip(drag(target="łosoś"), drag())), tmp_path / "Kaapse [stokvis] é 100%"
    )
    out = tmp_path / "o'Brien [1] ü" / "run"
    done = hakeomp(
        "clean",
        source,
        "--out",
        out,
        env=os.environ | {"PYTHONIOENCODING": "ascii", "PYTHONUTF8": "0", "LC_ALL": "C.UTF-8"},
    )
    assert done.returncode == 0, done.stderr
    assert r"o'Brien [1] \xfc" in done.stderr
    assert pipeline.explain(out, drag=1)["fate"] == "not_hake_targeted"


@pytest.mark.slow
def test_no_text_file_is_opened_in_the_systems_encoding(fishery, tmp_path):
    source = write_folder(fishery, tmp_path / "in")
    flags = ["-X", "warn_default_encoding", "-W", "always::EncodingWarning", "-m", "hakeomp.cli"]
    command = [
        sys.executable,
        *flags,
        "run",
        source,
        "--year",
        "2021",
        "--last-tac",
        "1e5",
        "--out",
        tmp_path / "out",
    ]
    errors = subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stderr
    assert not [
        line
        for line in errors.splitlines()
        if "EncodingWarning" in line
        and ("hakeomp" in line.partition("site-packages")[2] or "site-packages" not in line)
    ]
