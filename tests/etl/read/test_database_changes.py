"""A database that someone else changes during the read gives its earlier state, or a refusal."""

import time

import polars as pl
import pytest

from databases import SERVERS, execute, only
from hakeomp import pipeline
from hakeomp.demo.database import write_database
from hakeomp.etl.read.databases import relations
from support import fates, refused

pytestmark = pytest.mark.slow

# The correction drops the second of the landing's two drags.
CORRECTED = ["single_drag", "dropped_by_correction"]
RELOAD = "insert into corrections select * from spare"
MAPPINGS = [{}, {"table": "fixes"}, {"query": "select * from corrections"}]


def clean(url, mapping=None):
    return pipeline.clean(url, config={"strict": False, "tables": {"corrections": mapping or {}}})


@pytest.fixture
def corrected(small):
    rows = pl.DataFrame([{"table": "drags", "key": "2", "new_value": "drop", "reason": "Twice"}])
    write_database({"corrections": rows, "spare": rows, "blank": rows.clear()}, small)
    execute(small, "create view fixes as select * from corrections")
    return small


@pytest.fixture
def meanwhile(corrected, monkeypatch):
    """Statements that another connection runs once the first table has been read."""
    statements, read_relation = [], relations.read_relation

    def read_then_run(*arguments):
        frame = read_relation(*arguments)
        execute(corrected, *statements)
        statements.clear()
        return frame

    monkeypatch.setattr(relations, "read_relation", read_then_run)
    return statements


@only(*SERVERS)
@pytest.mark.parametrize("mapping", MAPPINGS)
def test_a_table_that_is_truncated_and_reloaded_is_not_read_as_empty(corrected, meanwhile, mapping):
    meanwhile += ["truncate table corrections", RELOAD]
    assert "corrections" in refused(clean, corrected, mapping)
    assert fates(clean(corrected, mapping)) == CORRECTED


@only(*SERVERS)
@pytest.mark.parametrize(
    "statements",
    [
        ["drop table corrections cascade"],
        ["drop table corrections cascade", "create table corrections as select * from spare"],
        [
            "insert into blank select * from spare",
            "alter table corrections rename to earlier",
            "alter table blank rename to corrections",
        ],
    ],
    ids=["dropped", "made again", "swapped"],
)
def test_a_table_that_is_replaced_is_not_read_as_empty(corrected, meanwhile, statements):
    # MariaDB records when a table was made only to the second.
    time.sleep(1)
    meanwhile += statements
    assert "corrections" in refused(clean, corrected)


@only(*SERVERS)
def test_a_change_that_cannot_reach_the_read_does_not_stop_it(corrected, meanwhile):
    meanwhile += ["truncate table spare", "delete from corrections", "drop table blank"]
    assert fates(clean(corrected)) == CORRECTED


@only("mariadb")
@pytest.mark.parametrize(
    ("mapping", "engine"), list(zip(MAPPINGS, ["MyISAM", "Aria", "MyISAM"], strict=True))
)
def test_a_table_without_a_snapshot_must_stay_unchanged(corrected, meanwhile, mapping, engine):
    execute(corrected, f"alter table corrections engine = {engine}")
    assert fates(clean(corrected, mapping)) == CORRECTED
    meanwhile += ["update corrections set `key` = '1'"]
    message = refused(clean, corrected, mapping)
    assert "corrections was emptied, replaced or changed" in message


@only(*SERVERS)
@pytest.mark.parametrize("moment", ["between tables", "within a table"])
def test_a_lost_connection_is_the_only_problem_reported(small, moment, monkeypatch):
    is_postgresql = small.startswith("postgresql")
    ask = "select pg_backend_pid()" if is_postgresql else "select connection_id()"
    end = "select pg_terminate_backend({}, 5000)" if is_postgresql else "kill {}"
    step = "read_relation" if moment == "between tables" else "_batches"
    original = getattr(relations, step)

    def end_own_session(connection, *rest):
        monkeypatch.setattr(relations, step, original)
        execute(small, end.format(connection.exec_driver_sql(ask).scalar()))
        return original(connection, *rest)

    monkeypatch.setattr(relations, step, end_own_session)
    with pytest.raises(pipeline.InputError) as caught:
        clean(small)
    (problem,) = caught.value.problems
    assert "the connection was lost" in problem.cause
