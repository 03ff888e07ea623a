"""A TAC with every number that led to it. `report.advice` puts it into words."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import polars as pl

from ..schemas.diagnostics import Diagnostics, Naming, Phrase, own_name, warning_texts, worded
from ..schemas.findings import PROVISIONAL, findings_table
from .calculation import Calculation
from .evidence import Evidence
from .uncertainty import SamplingError
from .what_if import WhatIf


@dataclass(frozen=True, kw_only=True)
class TacResult:
    """The numbers of the advice. Masses are in tonnes.

    `limit` names the last limit that changed the TAC, and `series` has a row for each series that
    the rule reads. `j` and `j_series` are empty for a rule that has no J, and the limits on change
    are None for a constant TAC. Only `run` gives a `sampling_error`.
    """

    rule: str
    year: int
    last_tac_t: float
    tac_t: int
    unconstrained_t: float
    limit: str
    max_increase: float | None
    max_decrease: float | None
    series: pl.DataFrame
    catch_t: Mapping[str, float]
    j: Mapping[str, float]
    j_series: Mapping[str, float | None]
    review_due: bool
    allocation_t: Mapping[str, float] = field(default_factory=dict)
    exceptional_circumstances: pl.DataFrame | None = None
    varied_point: WhatIf | None = None
    sampling_error: SamplingError | None = None
    calculation: Calculation = field(repr=False)
    evidence: Evidence = field(default_factory=Evidence, repr=False)
    diagnostics: Diagnostics = field(repr=False)
    # How the warnings, findings and departures name their vessels and companies.
    naming: Naming = field(default=own_name, repr=False)

    def named_by(self, naming: Naming) -> Self:
        """Return the same result with its vessels and companies named otherwise, as by aliases."""
        return replace(self, naming=naming)

    @property
    def warnings(self) -> tuple[str, ...]:
        return warning_texts(self.diagnostics, self.naming)

    @property
    def findings(self) -> pl.DataFrame:
        """Every finding, open or accepted, with the columns of `findings.csv`."""
        return findings_table(self.diagnostics, self.naming)

    @property
    def departures(self) -> list[dict[str, Any]]:
        """Each departure from the adopted method: its `setting`, `adopted` and `used`."""
        return [
            {
                name: worded(value, self.naming) if isinstance(value, Phrase) else value
                for name, value in departure._asdict().items()
            }
            for departure in self.evidence.departures
        ]

    @property
    def provisional(self) -> bool:
        """Whether an error in the data that the rule reads is neither corrected nor accepted."""
        return any(each.code == PROVISIONAL for each in self.diagnostics)

    @property
    def survey_points(self) -> pl.DataFrame | None:
        """The vessel, gear and calibration factor of each survey point that the rule reads."""
        if (sources := self.evidence.survey_sources) is None:
            return None
        read = sources.join(self.calculation.point_table, on=("series", "year"), how="semi")
        return read.sort("series", "year")
