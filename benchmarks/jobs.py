"""The pieces of work that the benchmark runs, each in a process of its own.

A job with a `clock` prints the seconds of its work, which leaves out start-up and its input.
"""

import json
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import polars as pl

Tables = dict[str, pl.DataFrame]
LOGBOOKS = ("landings", "landing_catch", "drags", "drag_catch", "products")
COVARIATES = {
    "snoek": "snoek",
    "snoek²": "snoek2",
    "horse_mackerel": "hmack",
    "horse_mackerel²": "hmack2",
}


@contextmanager
def clock() -> Iterator[None]:
    start = time.perf_counter()
    yield
    print(time.perf_counter() - start)


def _read(folder: str) -> Tables:
    return {file.stem: pl.read_parquet(file) for file in Path(folder).glob("*.parquet")}


def _write(tables: Tables, folder: str, suffix: str = "parquet") -> None:
    """Write the tables so that an interrupted job leaves no folder that looks finished."""
    partial = Path(folder + ".partial")
    partial.mkdir(parents=True, exist_ok=True)
    for name, frame in tables.items():
        getattr(frame, f"write_{suffix}")(partial / f"{name}.{suffix}")
    partial.rename(folder)


def simulate(folder: str, scale: str) -> None:
    from hakeomp.demo import Scenario, simulate

    scenario = Scenario(
        first_year=1978,
        last_year=2019,
        vessels=round(220 * float(scale)),
        trips_per_year=33,
        power_gain=0.015,
        first_foreign_vessel=round(500 * max(float(scale), 1)),
    )
    _write(simulate(scenario).tables, folder)


def csv(folder: str, source: str) -> None:
    _write(_read(source), folder, "csv")


def demersal(folder: str, source: str) -> None:
    from hakeomp.demo.demersal import in_demersal_layout

    tables = _read(source)
    surveys = {name: frame for name, frame in tables.items() if name not in LOGBOOKS}
    _write(in_demersal_layout(tables) | surveys, folder)


def keyed(folder: str, source: str, country: str = "RSA") -> None:
    """Give the package's own tables the department's text keys, and change nothing else."""
    from hakeomp.demo.demersal import in_demersal_layout

    tables = _read(source)
    theirs = in_demersal_layout(tables | {"drag_catch": tables["drag_catch"].clear()})
    for key, name, text in (("landing_id", "landings", "land_ID"), ("drag_id", "drags", "drag_ID")):
        ids = tables[name].select(key, text=theirs[name][text].str.replace("RSA", country))
        for each in [each for each in tables if key in tables[each]]:
            rows = tables[each].join(ids, on=key, how="left", maintain_order="left")
            # A few simulated drags name a landing that does not exist.
            texts = rows["text"].fill_null(rows[key].cast(str)) if each == "drags" else rows["text"]
            tables[each] = rows.drop("text").with_columns(texts.alias(key))
    _write(tables, folder)


def rekeyed(folder: str, source: str) -> None:
    keyed(folder, source, "ZAF")


def call(command: str, arguments: str) -> None:
    """Call a command as a Python user would, given the JSON of its positional and named values."""
    from hakeomp import pipeline

    function, (values, keywords) = getattr(pipeline, command), json.loads(arguments)
    with clock():
        function(*values, **keywords)


def floor(folder: str) -> None:
    """Do the least that any program could: load the tables, join catch to drags, and sum it."""
    import duckdb

    with duckdb.connect() as connection:
        for name in LOGBOOKS:
            path = str(Path(folder, f"{name}.parquet"))
            connection.execute(f"create table {name} as from read_parquet(?)", [path])
        connection.execute(
            "create table sums as select landing_id, product_code, sum(estimated_kg) "
            "from drag_catch inner join drags using (drag_id) group by landing_id, product_code"
        )


def _kept(run: str) -> pl.DataFrame:
    return pl.read_parquet(Path(run, "days.parquet")).filter(fate="kept")


def our_fits(run: str) -> None:
    from hakeomp.glm.hake import hake_index
    from hakeomp.schemas.settings.cpue import Cpue

    kept = _kept(run)
    with clock():
        hake_index(kept, Cpue(), diagnostics=False)


def _records(run: str) -> pl.DataFrame:
    from hakeomp.glm.hake import model_records
    from hakeomp.schemas.settings.cpue import Cpue

    records = model_records(_kept(run), Cpue()).rename(COVARIATES)
    return records.with_columns(y=(pl.col("paradoxus") + 0.1 * pl.mean("paradoxus")).log())


def _agree(run: str, rss: float, snoek: float | None, excess: float = 1e-6) -> None:
    ours = pl.read_csv(Path(run, "fit_summary.csv")).filter(species="paradoxus")["rss"].item()
    coefficients = pl.read_csv(Path(run, "coefficients.csv"), infer_schema_length=None)
    slope = coefficients.filter(species="paradoxus", term="snoek")["estimate"].item()
    same_slope = snoek is None or abs(snoek / slope - 1) <= 1e-4
    if not (-1e-6 <= rss / ours - 1 <= excess and same_slope):
        sys.exit(f"The fits disagree: RSS {rss} against {ours}, snoek {snoek} against {slope}")


def pyfixest_fit(run: str) -> None:
    import pyfixest

    data = _records(run).to_pandas()
    formula = (
        f"y ~ {' + '.join(COVARIATES.values())} | year^depth + year^area + "
        "depth^area + season + vessel"
    )
    # Its first call compiles code, which is start-up and not work.
    pyfixest.feols(formula, data.head(20_000), vcov="iid")
    with clock():
        fit = pyfixest.feols(formula, data, vcov="iid")
    _agree(run, float((fit.resid() ** 2).sum()), float(fit.coef()["snoek"]))


def formula_fit(run: str) -> None:
    from statsmodels.formula.api import ols

    data = _records(run).to_pandas()
    formula = (
        f"y ~ C(year) + depth + area + season + C(vessel) + {' + '.join(COVARIATES.values())}"
        " + C(year):depth + C(year):area + depth:area"
    )
    with clock():
        fit = ols(formula, data).fit()
    # Its pseudo-inverse leaves single coefficients inexact, and stops a little above the least RSS.
    _agree(run, float(fit.ssr), None, excess=1e-4)


def fill_postgresql(folder: str, url: str) -> None:
    import psycopg
    from psycopg.sql import SQL, Identifier

    from hakeomp.demo.database import write_database

    tables = _read(folder)
    write_database({name: frame.clear() for name, frame in tables.items()}, url)
    with psycopg.connect(url) as connection:
        for name, frame in tables.items():
            command = SQL("copy {} from stdin (format csv)").format(Identifier(name))
            with connection.cursor().copy(command) as copy:
                for rows in frame.iter_slices(500_000):
                    copy.write(rows.write_csv(include_header=False))
        connection.commit()
        connection.autocommit = True
        connection.execute("vacuum analyze")


if __name__ == "__main__":
    globals()[sys.argv[1]](*sys.argv[2:])
