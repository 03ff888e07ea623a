"""Cleans the logbooks to vessel-days and the audit, and checks that no hake was lost on the way."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from ...schemas import Config
from ...schemas.errors import InputError, refusal
from ...schemas.models import validated
from ...schemas.stage_result import StageResult
from ...schemas.vocabulary import SIZES
from ..dataset import Dataset
from .audit import (
    audit_warnings,
    check_ledger,
    commonest_fates,
    jumps,
    kept_day_counts,
    landed_hake_kg,
    nothing_kept,
    rule_status,
    unrecorded_values,
)
from .batches import Batches
from .parameters import bound_parameters, lookup_tables
from .runner import SqlRunner, sql_runner
from .split import species_masses, split_species
from .stored_masses import StoredMasses, compare_stored_masses

# These steps are saved, because `explain` cannot recompute them from one landing's records.
DETAILS = ("landing_fates", "size_cells", "depth_gaps", "imputed_drags")
# These large results are needed only by later steps.
INTERMEDIATE_STEPS = (
    "landing_products",
    "scaled_drags",
    "landing_totals",
    "vessel_days",
    "placed_days",
)
# The columns of the kept days that the species split and the CPUE model read.
MODEL_COLUMNS = (
    *("vessel_code", "date", "coast", "effort_min", "depth_m", "latitude", "longitude"),
    *(f"{name}_kg" for name in (*SIZES, "snoek", "horse_mackerel")),
)


@dataclass(frozen=True, kw_only=True)
class VesselDays(StageResult):
    """Every vessel-day with its fate and species split, and the ledger of hake by year and fate."""

    days: pl.DataFrame
    audit: pl.DataFrame


@dataclass(frozen=True, kw_only=True)
class CleanedLogbooks(VesselDays):
    """The vessel-days, with every drag's fate and the rest of the audit."""

    drag_fates: pl.DataFrame
    audit_by_vessel: pl.DataFrame
    audit_rules: pl.DataFrame
    audit_values: pl.DataFrame
    audit_days: pl.DataFrame
    audit_jumps: pl.DataFrame
    stored_masses: StoredMasses
    effort_squares: pl.DataFrame
    square_vessels: pl.DataFrame
    # All the hake that the offshore fleet landed, in kg by year.
    offshore_hake_kg: Mapping[int | None, float]


class Cleaner:
    """Cleans one dataset, under one config or several in turn."""

    def __init__(self, runner: SqlRunner, data: Dataset) -> None:
        self._runner, self._data = runner, data

    def _configure(self, config: Config) -> None:
        """Apply a config, and size the drags' hake. Later steps run when they are asked for."""
        runner = self._runner
        runner.configure(bound_parameters(config, self._data.not_applied) | lookup_tables(config))
        runner.build("sized_drags", "category_bycatch")
        unsized = runner.frame("size_cells").filter(donors=0)["unknown_size_kg"].sum()
        if unsized > 0:
            raise refusal(
                "drag_catch",
                "product_code",
                f"{unsized:,.0f} kg of hake have no size, and no drag of a well-matched landing "
                "has sized hake to take size shares from",
            )

    def kept_days(self, config: Config) -> pl.DataFrame:
        """Clean under a config, and return only the kept days with their species split.

        This is much quicker than `days_and_audit`, because it does not balance the ledger.
        """
        self._configure(config)
        kept = self._runner.frame("days", ", ".join(MODEL_COLUMNS), "where fate = 'kept'")
        if kept.is_empty():
            raise InputError(nothing_kept(commonest_fates(self._runner.frame("audit"))))
        return kept.lazy().with_columns(**species_masses(config.cpue)).collect()

    def days_and_audit(self, config: Config) -> VesselDays:
        """Clean under a config, and return only the vessel-days and the ledger."""
        self._configure(config)
        return self._balanced_days(config)

    def _balanced_days(self, config: Config) -> VesselDays:
        """Return the vessel-days and the audit, once the ledger is seen to balance."""
        days = self._runner.frame("days", clauses="order by vessel_code, date")
        days = validated("days", split_species(days, config.cpue))
        audit = validated("audit", self._runner.frame("audit"))
        # The ledger's other side comes straight from the inputs, without the SQL.
        drags = self._data.tables["drags"].height + self._data.dropped_drags.height
        check_ledger(landed_hake_kg(self._data), drags, days, audit)
        return VesselDays(days=days, audit=audit)

    def results(self, config: Config) -> CleanedLogbooks:
        """Clean under a config, and return everything that the cleaning publishes."""
        self._configure(config)
        fates = self._runner.frame("drag_fates", "drag_id, landing_id, fate, recovered_from")
        fates = validated("drag_fates", fates)
        vessel_days = self._balanced_days(config)
        squares = self._runner.frame("effort_squares", clauses="order by latitude, longitude")
        jumped = jumps(vessel_days.audit)
        return CleanedLogbooks(
            days=vessel_days.days,
            audit=vessel_days.audit,
            drag_fates=fates,
            audit_by_vessel=validated("audit_by_vessel", self._runner.frame("audit_by_vessel")),
            audit_rules=rule_status(self._data, config),
            audit_values=unrecorded_values(self._data.tables, config.recorded),
            audit_days=kept_day_counts(vessel_days.days),
            audit_jumps=jumped,
            stored_masses=compare_stored_masses(self._data.tables),
            effort_squares=squares.drop("vessels"),
            square_vessels=squares.select("latitude", "longitude", "vessels"),
            offshore_hake_kg=dict(self._runner.frame("offshore_hake").iter_rows()),
            diagnostics=tuple(audit_warnings(jumped, self._data.not_applied)),
        )

    def write_details(self, folder: Path) -> None:
        """Save the intermediate results that `explain` needs, in a new folder."""
        folder.mkdir()
        for step in DETAILS:
            self._runner.write(step, folder / f"{step}.parquet")


def landing_steps(data: Dataset, config: Config, *steps: str) -> list[pl.DataFrame]:
    """Return the results of steps that never look beyond a landing. `data` may hold only one."""
    with sql_runner(Batches(data, config), None) as runner:
        runner.configure(bound_parameters(config, data.not_applied) | lookup_tables(config))
        return [runner.frame(step) for step in steps]


@contextmanager
def open_cleaner(
    data: Dataset, config: Config, spill_in: Path | None, several_configs: bool = False
) -> Iterator[Cleaner]:
    """Open a cleaner. For `several_configs` it keeps every step's result, to reuse it."""
    temporary = () if several_configs else INTERMEDIATE_STEPS
    with sql_runner(Batches(data, config), spill_in, temporary) as runner:
        yield Cleaner(runner, data)
