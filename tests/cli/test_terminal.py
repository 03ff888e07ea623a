"""Every command fits the terminal's width, and `run` and `demo` fit its height too."""

import json
import logging
import re
import sys
import tomllib
from functools import wraps
from itertools import chain

import polars as pl
import pytest

from hakeomp import pipeline
from hakeomp.cli import printing
from hakeomp.cli.commands import PURPOSES
from hakeomp.cli.main import main
from hakeomp.demo.stock_model import simulated_model
from hakeomp.schemas.models import published_table
from support import write_folder

COMMANDS = [command.name for command in chain(*PURPOSES.values())]
# One line of the screen is left for the next prompt.
SCREEN = 23
TERMS = "--year 2021 --last-tac 110000"
BARE = "--set report=false --out {out}"
SIMULATION = "--last-tac 130000 --years 2 --trials 3"
LINES = {
    "demo": f"demo {BARE}",
    "practice": "practice --out {out}",
    "init": "init {out}.toml --from {source}",
    "check": "check {source} --previous {run}",
    "extract": f"extract {{source}} {BARE}",
    "run": f"run {{source}} {TERMS} --previous {{run}} {BARE}",
    "tac": "tac {series} --year 2021 --last-tac 146431 --what-if capensis_west_survey@2020",
    "rules": "rules",
    "explain": "explain {run} --drag 5",
    "compare": f"compare {{run}} published {BARE}",
    "sensitivity": f"sensitivity {{source}} {TERMS} --no-strict {BARE}",
    "clean": f"clean {{source}} {BARE}",
    "cpue": f"cpue {{source}} {BARE}",
    "survey": f"survey {{source}} {BARE}",
    "standardise": "standardise {table} --catch hake_kg --effort effort_min --year-column year "
    f"--factors vessel_code,coast --no-strict {BARE}",
    "assess": f"assess {{model}} --deviations none {BARE}",
    "project": "project {fitted} --rules omp-2018,constant:90000,constant:120000 "
    f"{SIMULATION} {BARE}",
    "tune": "tune {fitted} --rule constant:90000 --parameter tac_t --between 50000,120000 "
    f"--statistic mean_tac_t --point p5 --target 80000 {SIMULATION} {BARE}",
}


@pytest.fixture
def command(monkeypatch, capsys):
    """Runs the command line in this process, and gives its status, output and errors."""
    log = logging.getLogger("hakeomp")
    for name in ("handlers", "propagate"):
        monkeypatch.setattr(log, name, getattr(log, name))
    monkeypatch.setattr(sys.modules["hakeomp.cli.main"], "tune_process", lambda: None)

    def call(line, width=80):
        monkeypatch.setenv("COLUMNS", str(width))
        monkeypatch.setattr(sys, "argv", ["hakeomp", *line.split()])
        with pytest.raises(SystemExit) as stop:
            main()
        out, err = capsys.readouterr()
        assert [text for text in (out + err).splitlines() if len(text) > width] == []
        return stop.value.code or 0, out, err

    level = log.level
    yield call
    log.setLevel(level)


@pytest.fixture
def only_once(monkeypatch):
    """Makes a command work once, and give the same result or refusal when it is called again."""

    def patch(name):
        function, outcome = getattr(pipeline, name), []

        @wraps(function)
        def repeated(*arguments, **keywords):
            if not outcome:
                try:
                    outcome.append(function(*arguments, **keywords))
                except pipeline.InputError as error:
                    outcome.append(error)
            if isinstance(outcome[0], Exception):
                raise outcome[0]
            return outcome[0]

        monkeypatch.setattr(pipeline, name, repeated)

    return patch


@pytest.fixture(scope="module")
def places(reference, tmp_path_factory):
    folder = tmp_path_factory.mktemp("terminal") / ("a-long-name-" * 8)
    source = write_folder(reference, folder / "source")
    config = {"report": False}
    last = pipeline.run(reference, year=2020, last_tac=110_000, out=folder / "run", config=config)
    days = last["days"].filter(fate="kept").with_columns(year=pl.col("date").dt.year())
    days.write_csv(folder / "days.csv")
    published_table("tac_2021_series").write_csv(folder / "series.csv")
    model = write_folder(simulated_model(), folder / "model")
    pipeline.assess(model, deviations="none", out=folder / "fitted", config=config)
    return {
        "source": source,
        "run": last.folder,
        "table": folder / "days.csv",
        "series": folder / "series.csv",
        "model": model,
        "fitted": folder / "fitted",
    }


@pytest.mark.slow
@pytest.mark.parametrize("name", COMMANDS)
def test_no_line_is_wider_than_the_terminal(name, command, only_once, places):
    only_once(name)
    line = LINES[name].format(**places, out=places["run"].with_name(f"of-{name}"))
    for width in (60, 80):
        status, out, err = command(line, width)
        assert status == 0, err
        assert out
        if name in ("run", "demo"):
            assert len((out + err).splitlines()) <= SCREEN
        if name in ("run", "demo", "tac"):
            assert re.fullmatch(r"TAC for 2021: [\d,]+ t \(.+\)", out.splitlines()[-1])


@pytest.mark.parametrize("width", (60, 80))
def test_nor_is_any_line_of_the_help_or_of_an_error(command, width):
    for name in ("", *COMMANDS):
        assert command(f"{name} --help", width)[0] == 0
    for line in (f"run --{'x' * 200}", f"check {'nowhere/' * 20}", f"tac --year {'y' * 200}"):
        status, out, err = command(line, width)
        assert (status, out, "Error" in err) == (2, "", True)


def test_json_is_not_wrapped(tmp_path, monkeypatch, capsys):
    published_table("tac_2021_series").write_csv(tmp_path / "series.csv")
    monkeypatch.setenv("COLUMNS", "40")
    printing.as_json(pipeline.tac(tmp_path / "series.csv", year=2021, last_tac=1e5).to_dict())
    assert json.loads(capsys.readouterr().out)["last_tac_t"] == 100_000


@pytest.mark.slow
def test_a_sound_run_fits_a_screen_and_counts_the_warnings_it_omits(command, places, tmp_path):
    status, out, err = command(f"run {places['source']} {TERMS} --out {tmp_path / 'out'}")
    assert status == 0
    assert len((out + err).splitlines()) <= SCREEN
    assert out.splitlines()[-1].startswith("TAC for 2021: 106,799 t (")
    said = " ".join((out + err).split())
    for words in ("OMP-2018", "no limit binds", "No departure", "report.html", "paper.docx"):
        assert words in said
    warnings = json.loads((tmp_path / "out" / "manifest.json").read_text("utf-8"))["warnings"]
    counted = re.search(r"(\d+) (more )?warnings? (is|are) in report.html", said)
    assert said.count("Warning: ") + (int(counted[1]) if counted else 0) == len(warnings) > 0


@pytest.mark.slow
@pytest.mark.parametrize(("flag", "expected"), [("", 2), ("--no-strict", 0)])
def test_a_run_with_many_errors_is_as_brief(
    command, only_once, reference, tmp_path, flag, expected
):
    only_once("run")
    slipped, effort = pl.col("drag_date").str.contains("2011|2018"), pl.col("effort_min")
    drags = reference["drags"].with_columns(pl.when(slipped).then(effort / 3).otherwise(effort))
    hauls = reference["hauls"].with_columns(pl.col("speed_kn") * 1.852)
    source = write_folder(reference | {"drags": drags, "hauls": hauls}, tmp_path / "in")
    for width in (60, 80):
        line = f"run {source} {TERMS} {flag} {BARE.format(out=tmp_path / 'out')}"
        status, out, err = command(line, width)
        assert status == expected
        assert len((out + err).splitlines()) <= SCREEN
        findings = pl.read_csv(tmp_path / "out" / "findings.csv")
        listed = re.findall(r"(?m)^- (Error|Notice) in ", out + err)
        more = re.search(r"(\d+) more findings are in findings.csv", out + err)
        assert listed[0] == "Error"
        assert len(listed) + int(more[1]) == findings.height
        assert "provisional" in err
        if status:
            assert (out, "the run is stopped by" in err) == ("", True)
            entry = tomllib.loads("entry = " + re.search(r"(?s)\{.*?\}", err)[0])["entry"]
            assert findings.filter(check=entry["check"], severity="error").height
        else:
            assert re.fullmatch(r"TAC for 2021: .+ t \(.+\), provisional", out.splitlines()[-1])
