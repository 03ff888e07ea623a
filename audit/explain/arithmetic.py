"""Works some landings' scaling and sizes again, by the run's own SQL from its stored inputs.

Storing them for every landing would add 75 MB to each run, and few are ever asked for.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import polars as pl

from ...etl.clean.cleaner import landing_steps
from ...etl.dataset import Dataset
from ...schemas import Config

# Gives a stored table by its path in the run folder, without the suffix.
Scan = Callable[[str], pl.LazyFrame]
# The id of a drag or a landing.
RecordId = int | str


class Run(NamedTuple):
    """A stored run's tables, its settings, and the rules that its source could not support."""

    scan: Scan
    config: Config
    not_applied: tuple[str, ...]


class Arithmetic(NamedTuple):
    """A landing's products with their scaling, and its drags that passed the drag rules."""

    products: pl.DataFrame
    sized_drags: pl.DataFrame


def rework(run: Run, of_landings: pl.Expr, of_drags: pl.Expr, *steps: str) -> list[pl.DataFrame]:
    """Return the results of SQL steps that never look beyond a landing, for the chosen records."""
    wanted = {
        "landings": of_landings,
        "landing_catch": of_landings,
        "drags": of_drags,
        "drag_catch": of_drags,
        "products": pl.lit(True),
    }
    tables = {
        name: run.scan(f"inputs/{name}").filter(rows).collect() for name, rows in wanted.items()
    }
    return landing_steps(Dataset(tables, not_applied=run.not_applied), run.config, *steps)


def work_landing(run: Run, drag_ids: Sequence[RecordId], landing_id: RecordId | None) -> Arithmetic:
    """Scale the given drags to their landing, which is None if they name none."""
    of_landing = pl.col("landing_id") == pl.lit(landing_id)
    of_drags = pl.col("drag_id").is_in(drag_ids)
    products, drags = rework(run, of_landing, of_drags, "landing_products", "sized_drags")
    return Arithmetic(
        products.cast({"category": pl.String}).sort("product_code"),
        drags.filter(pl.col("fate").is_null()),
    )
