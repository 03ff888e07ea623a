"""From logbooks to vessel-days and the audit, with the checks that nothing was lost on the way."""

from pathlib import Path

import polars as pl

from ..schemas import Config
from ..schemas.errors import refusal
from ..schemas.models import validated
from .audit import check_ledger, jumps, rule_status, unrecorded_values
from .dataset import Dataset
from .parameters import bound_parameters, logbook_tables, lookup_tables
from .runner import SqlRunner
from .split import split_species

# What `explain` needs besides the inputs and the public tables.
DETAILS = ("landing_fates", "size_cells", "depth_gaps", "drag_details")


def vessel_days(runner: SqlRunner, data: Dataset, config: Config) -> pl.DataFrame:
    """Every vessel-day with its fate, and the species split of those that are kept."""
    runner.give(logbook_tables(data, config.recorded))
    runner.give(bound_parameters(config, data.not_applied) | lookup_tables(config))
    unsized = runner.frame("size_cells").filter(donors=0)["unknown_size_kg"].sum()
    if unsized > 0:
        raise refusal(
            "drag_catch",
            "product_code",
            f"{unsized:,.0f} kg of hake have no size, and no drag of a well-matched landing "
            "has sized hake to take size shares from",
        )
    return validated("days", split_species(runner.frame("days"), config.cpue))


def balanced_audit(runner: SqlRunner, data: Dataset, days: pl.DataFrame) -> pl.DataFrame:
    audit = validated("audit", runner.frame("audit"))
    check_ledger(data, days, audit)
    return audit


def clean_logbooks(runner: SqlRunner, data: Dataset, config: Config) -> dict[str, pl.DataFrame]:
    days = vessel_days(runner, data, config)
    fates = runner.frame("drag_fates", "drag_id, landing_id, fate, recovered_from")
    audit = balanced_audit(runner, data, days)
    return {
        "drag_fates": validated("drag_fates", fates),
        "days": days,
        "audit": audit,
        "audit_jumps": jumps(audit),
        "audit_rules": rule_status(data, config),
        "audit_values": unrecorded_values(data.tables["drags"], config.recorded),
        "effort_squares": runner.frame("effort_squares").sort("latitude", "longitude"),
    }


def write_details(runner: SqlRunner, data: Dataset, folder: Path) -> None:
    folder.mkdir()
    for step in DETAILS:
        runner.write(step, folder / f"{step}.parquet")
    # The SQL knows a product by its number among the codes.
    codes = data.tables["products"]["product_code"]
    products = runner.frame("landing_products")
    named = pl.col("product_code").replace_strict(codes.to_physical(), codes.cast(pl.String))
    products.with_columns(named).write_parquet(
        folder / "landing_products.parquet", compression="snappy"
    )
