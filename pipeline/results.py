"""What an entry point returns, and the record that it keeps while it works."""

import logging
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from ..omp import Advice

log = logging.getLogger("hakeomp")


@dataclass(frozen=True)
class Results:
    """Tables under the names of their files, so `results["audit"]` is `audit.csv`."""

    tables: Mapping[str, pl.DataFrame]
    warnings: tuple[str, ...] = ()
    advice: Advice | None = None
    folder: Path | None = None

    def __getitem__(self, name: str) -> pl.DataFrame:
        return self.tables[name]


@dataclass
class Work:
    """The tables and warnings so far. A warning is logged at once, so a later refusal keeps it."""

    tables: dict[str, pl.DataFrame] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    advice: Advice | None = None
    quiet: bool = False

    def warn(self, warnings: Iterable[str]) -> None:
        for text in warnings:
            if text not in self.warnings and not self.quiet:
                log.warning(text)
                self.warnings.append(text)

    def add(self, tables: Mapping[str, pl.DataFrame], warnings: Iterable[str] = ()) -> None:
        self.tables |= tables
        self.warn(warnings)

    def results(self, folder: Path | None) -> Results:
        return Results(self.tables, tuple(self.warnings), self.advice, folder)
