"""Makes the benchmark's simulated inputs when they are first needed, and keeps them for later."""

import json
import os
import sys
from dataclasses import dataclass
from pathlib import Path

import polars as pl
import sqlalchemy as sa
from measure import once

from hakeomp.demo.demersal import hake_categories

CHECKOUT = Path(__file__).parent.parent
HAKEOMP = [sys.executable, "-m", "hakeomp.cli"]
JOB = [sys.executable, Path(__file__).with_name("jobs.py")]
SERVER = os.environ.get("HAKEOMP_TEST_POSTGRESQL")


@dataclass(frozen=True)
class Inputs:
    """One fishery in several forms. At a `scale` of 1 it has about two million drags."""

    folder: Path
    scale: float

    def path(self, name: str) -> Path:
        return self.folder / f"{name}-{self.scale:g}"

    def source(self, form: str) -> Path:
        """Return the `parquet` tables with integer keys, or a form that a job makes from them."""
        if not (path := self.path(form)).exists():
            made_from = self.scale if form == "parquet" else self.source("parquet")
            print(f"Making {path}", file=sys.stderr)
            once([*JOB, "simulate" if form == "parquet" else form, path, made_from])
        return path

    def config(self, form: str) -> Path:
        # The simulation lacks the last year's surveys, and a small fleet leaves strata empty.
        lines = [
            "strict = false",
            f"cleaning.first_foreign_vessel = {500 * max(self.scale, 1):.0f}",
        ]
        lines += ["cpue.fill_empty_strata = true"] * (self.scale < 1)
        if form == "demersal":
            codes = hake_categories(pl.read_parquet(self.source("parquet") / "products.parquet"))
            lines += ['layout = "demersal"', "[tables.products.values.category]"]
            lines += [f'{json.dumps(code)} = "{name}"' for code, name in codes.items()]
        path = Path(f"{self.path(form)}.toml")
        path.write_text("\n".join(lines), encoding="utf-8")
        return path

    def run(self, form: str, out: Path, year: int = 2021, source: object = None) -> list[object]:
        """Return the command that runs one form of the fishery."""
        source, flags = source or self.source(form), ["--year", year, "--last-tac", 100_000]
        return [*HAKEOMP, "run", source, *flags, "--config", self.config(form), "--out", out]

    def finished_run(self, form: str, year: int = 2021) -> Path:
        if not (path := self.path(f"run-{year}-{form}")).exists():
            once(self.run(form, path, year))
        return path

    def postgresql(self) -> str:
        """Return the URL of a database that holds the department's layout."""
        assert SERVER, "set HAKEOMP_TEST_POSTGRESQL to the URL of a PostgreSQL server"
        name = f"hakeomp_bench_{self.scale:g}".replace(".", "_")
        url = sa.make_url(SERVER).set(database=name).render_as_string(hide_password=False)
        with sa.create_engine(SERVER, isolation_level="AUTOCOMMIT").connect() as connection:
            known = connection.exec_driver_sql("select datname from pg_database").scalars().all()
            if not (name in known and self.path("postgresql").exists()):
                connection.exec_driver_sql(f"drop database if exists {name}")
                connection.exec_driver_sql(f"create database {name}")
                once([*JOB, "fill_postgresql", self.source("demersal"), url])
                self.path("postgresql").touch()
        return url
