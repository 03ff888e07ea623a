"""`check` shows what a run would keep, and refuses a source of which it would keep too little."""

import polars as pl
import pytest
from pytest import approx

from hakeomp import pipeline
from hakeomp.cli import printing
from hakeomp.schemas.tables import SURVEY_TABLES
from support import NO_OUTLIERS, books, drag, hakeomp, refused, trip, write_folder


def test_each_rule_has_its_share_of_the_drags_and_the_hake():
    tables = books(trip(*[drag()] * 3), trip(drag({"hg_medium": 700})))
    results = pipeline.check(tables, config={"cleaning": {"rules_off": NO_OUTLIERS}})
    assert results["exclusions"].select("fate", "drag_share", "hake_share").rows() == [
        ("single_drag", approx(0.25), approx(0.7)),
        ("kept", approx(0.75), approx(0.3)),
    ]


def test_logbooks_of_one_coast_pass_with_a_warning_unless_a_tac_is_wanted():
    tables, config = books(trip(drag(), drag())), {"cleaning": {"rules_off": NO_OUTLIERS}}
    assert "no day is kept on the south coast" in pipeline.check(tables, config=config).warnings[0]
    assert "on the south coast" in refused(pipeline.check, tables, year=2017, config=config)


@pytest.mark.slow
def test_the_command_shows_the_exclusions_before_it_refuses(tmp_path):
    done = hakeomp(
        "check",
        write_folder(books(trip(*[drag(target="sv", effort_min=30.0)] * 20)), tmp_path),
    )
    assert done.returncode == 2
    assert "Hake not targeted     20   100.00%  100.00%" in done.stdout
    assert "sv (20 drags). If one is, map it in tables.drags.values.target" in done.stderr


@pytest.mark.slow
@pytest.mark.parametrize("command", [pipeline.check, pipeline.run])
@pytest.mark.parametrize(
    ("table", "column", "codes", "named"),
    [
        ("drags", "division", {"2.1": "21", "2.2": "22"}, "tables.drags.values.division"),
        ("haul_catch", "species", {"capensis": "MERCAP"}, "not read: mercap"),
        ("surveys", "season", {"autumn": "spring"}, "not the south coast's autumn survey"),
    ],
)
def test_a_missing_coast_or_species_is_refused_by_its_code(
    reference, command, table, column, codes, named
):
    source = reference | {table: reference[table].with_columns(pl.col(column).replace(codes))}
    arguments = {"year": 2021, "last_tac": 110_000} if command is pipeline.run else {}
    message = refused(command, source, **arguments)
    assert named in message
    assert "fill_empty_strata" not in message


@pytest.fixture
def logbooks(fishery):
    return {name: fishery[name] for name in fishery if name not in SURVEY_TABLES}


@pytest.mark.slow
def test_the_command_passes_logbooks_alone_and_ends_with_what_a_tac_lacks(logbooks, tmp_path):
    command = "check", write_folder(logbooks, tmp_path), "--set", "strict=false"
    done = hakeomp(*command, "--year", "2023")
    ending = " ".join(done.stdout.split()).split("`run` would give no TAC. ")[1:]
    assert done.returncode == 0
    assert ending[0].startswith("The source has no surveys.") and "--published-surveys" in ending[0]
    assert ending[1].startswith("No built-in rule was adopted for 2023") and "--rule" in ending[1]
    done = hakeomp(*command, "--year", "2023", "--published-surveys", "--rule", "omp-2018")
    assert done.returncode == 0 and "no TAC" not in done.stdout


def test_a_run_with_no_surveys_names_the_other_ways_to_give_them():
    message = refused(pipeline.run, books(trip(drag(), drag())), year=2021, last_tac=100_000)
    assert "--published-surveys" in message and "survey_estimates" in message


def test_the_comparison_with_the_stored_masses_is_printed(capsys):
    tables = books(trip(drag(), drag()))
    tables["drag_catch"] = tables["drag_catch"].with_columns(nominal_kg=150.0)
    printing.check(pipeline.check(tables))
    assert "hold 0.2 t here and 0.3 t in the database" in " ".join(capsys.readouterr().out.split())
