"""What the commands that calculate something print. `tac` and `run` print the worksheet."""

from collections.abc import Iterator
from pathlib import Path

import polars as pl

from ...schemas.stage_result import Tables
from ..blocks import Block, Paragraph, Table
from ..display import labelled_rows
from ..render.text import as_text
from ..sections.projection import POINTS, number_format, tuning_view
from ..stock_words import mass_unit, statistic_title
from .plain import plain_table

DEMO_PARTS = (
    "PART 1: SIMULATED DATA. This is not the real fishery.",
    "PART 2: REAL DATA. The published series for the 2021 TAC.",
)


def written(folder: Path | None) -> Iterator[Block]:
    """Say which folder was written, and which file to open first."""
    text = f"Wrote {folder}"
    if folder and (report := folder / "report.html").exists():
        text += f". Open {report}"
    yield Paragraph(text, "line")


def init(file: Path, *, drafted: bool) -> Iterator[Block]:
    yield Paragraph(f"Wrote {file}", "line")
    if drafted:
        command = f"hakeomp check --config {file}"
        yield Paragraph(f"Settle each TODO in it, and then run: {command}", "line")


def rules(listed: pl.DataFrame) -> Iterator[Block]:
    yield plain_table(listed)
    yield Paragraph("The rule constant:T, such as constant:140000, sets T tonnes in every year.")


def extract(tables: Tables) -> Iterator[Block]:
    yield plain_table(tables["inputs"])


def cpue(tables: Tables) -> Iterator[Block]:
    by_year = tables["series"].pivot("series", index="year", values="value").sort("year")
    yield plain_table(by_year, "Standardised CPUE (kg/min)")


def survey(tables: Tables) -> Iterator[Block]:
    yield plain_table(tables["survey_index"].drop("note"))


def standardise(tables: Tables) -> Iterator[Block]:
    yield plain_table(tables["cpue_index"].drop("note"))
    yield plain_table(tables["fit_summary"].drop("species"), "The fit")
    yield plain_table(tables["model_choices"], "How the model was chosen")


def project(tables: Tables, width: int) -> Iterator[Table]:
    """Yield a column of statistics for each rule, in as many tables as `width` requires."""
    unit, tonnes = mass_unit(tables)
    cells: dict[str, dict[str, str]] = {}
    for rule, name, *points in tables["performance"].select("rule", "statistic", *POINTS).rows():
        if name.endswith("_t"):
            texts = [f"{point / tonnes:,.1f}" for point in points]
        else:
            texts = [format(point, number_format(name)) for point in points]
        cells.setdefault(name, {})[rule] = "{} ({}, {})".format(*texts)

    def side_by_side(rules: list[str]) -> Table:
        rows = [
            [statistic_title(name, unit), *(by_rule[rule] for rule in rules)]
            for name, by_rule in cells.items()
        ]
        caption = "Median (5% and 95% points) over all trials"
        return Table(labelled_rows(["Statistic", *rules], rows), caption)

    part: list[str] = []
    for rule in tables["performance"]["rule"].unique(maintain_order=True):
        if part and max(map(len, as_text([side_by_side([*part, rule])]).splitlines())) > width:
            yield side_by_side(part)
            part = []
        part.append(rule)
    yield side_by_side(part)


def tune(tables: Tables, width: int) -> Iterator[Block]:
    yield from project(tables, width)
    chosen = tables["tuning"].filter("chosen").drop("chosen")
    yield Table(tuning_view(chosen), "Tuned, and in rule.toml")
