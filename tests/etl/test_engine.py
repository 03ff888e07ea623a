"""Ctrl-C during SQL is Ctrl-C, and DuckDB spills where it is told to."""

import signal
import threading

import duckdb
import pytest

from hakeomp import pipeline
from hakeomp.etl.clean import runner
from hakeomp.etl.engine import open_duckdb
from support import books, drag, trip


@pytest.mark.slow
def test_ctrl_c_during_a_step_reaches_the_caller_and_leaves_nothing(tmp_path, monkeypatch):
    timer = threading.Timer(0.1, signal.raise_signal, [signal.SIGINT])

    def long_step(self, cursor, step):
        timer.start()
        cursor.sql("select range from range(500_000_000) where hash(range) % 999 = 0").fetchall()

    monkeypatch.setattr(runner.SqlRunner, "_execute", long_step)
    try:
        with pytest.raises(KeyboardInterrupt):
            pipeline.clean(books(trip(drag(), drag())), out=tmp_path / "out")
    finally:
        timer.cancel()
    assert not any(tmp_path.iterdir())


def test_any_other_error_stays_what_it_is():
    with pytest.raises(RuntimeError, match="a fault"), open_duckdb():
        raise RuntimeError("a fault")


def test_duckdb_makes_and_removes_its_own_spill_folder(tmp_path):
    with (
        runner._spill_folder(tmp_path) as spill,
        open_duckdb(temp_directory=spill, memory_limit="20MB", threads=1) as connection,
    ):
        connection.execute("create table large as select hash(range) from range(5_000_000)")
        assert any(tmp_path.glob("*/*"))
    assert not any(tmp_path.iterdir())


def test_a_query_cannot_change_the_settings():
    with open_duckdb() as connection, pytest.raises(duckdb.Error, match="locked"):
        connection.execute("set autoinstall_known_extensions = true")
