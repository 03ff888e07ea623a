"""What the commands that calculate something print, other than a TAC."""

from collections.abc import Iterator
from pathlib import Path

import polars as pl

from ...schemas.stage_result import Tables
from ..blocks import Block, Paragraph, Table
from ..display import labelled_rows
from ..sections.projection import POINTS, number_format, tuning_view
from ..stock_words import mass_unit, statistic_title
from .plain import plain_table


def written(folder: Path | None) -> Iterator[Block]:
    """Say which folder was written, and which file to open first."""
    text = f"Wrote {folder}"
    if folder and (report := folder / "report.html").exists():
        text += f". Open {report}"
    yield Paragraph(text, "line")


def practice(folder: Path) -> Iterator[Block]:
    yield Paragraph("The logbooks are in demersal.db, and the surveys in surveys.db.")
    yield Paragraph(f"Next, run: hakeomp init hake.toml --from {folder / 'demersal.db'}", "line")


def init(file: Path, *, drafted: bool) -> Iterator[Block]:
    yield Paragraph(f"Wrote {file}", "line")
    if drafted:
        command = f"hakeomp check --config {file}"
        yield Paragraph(f"Settle each TODO in it, and then run: {command}", "line")


def rules(listed: pl.DataFrame) -> Iterator[Block]:
    yield plain_table(listed)
    yield Paragraph("The rule constant:T, such as constant:140000, sets T tonnes in every year.")
    yield Paragraph("To enter a later rule, edit the file that `hakeomp rules omp-2018` prints.")


def rule_file(file: Path) -> Iterator[Block]:
    yield Paragraph(f"Wrote {file}", "line")
    yield Paragraph(
        "Change its source, its adopted years and its parameters, and give it to --rule."
    )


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


def project(tables: Tables) -> Iterator[Block]:
    """Yield a column of statistics for each rule."""
    unit, tonnes = mass_unit(tables)
    cells: dict[str, dict[str, str]] = {}
    for rule, name, *points in tables["performance"].select("rule", "statistic", *POINTS).rows():
        if name.endswith("_t"):
            texts = [f"{point / tonnes:,.1f}" for point in points]
        else:
            texts = [format(point, number_format(name)) for point in points]
        cells.setdefault(name, {})[rule] = "{} ({}, {})".format(*texts)
    names = tables["performance"]["rule"].unique(maintain_order=True).to_list()
    rows = [
        [statistic_title(name, unit), *(by_rule[rule] for rule in names)]
        for name, by_rule in cells.items()
    ]
    caption = "Median (5% and 95% points) over all trials"
    yield Table(labelled_rows(["Statistic", *names], rows), caption)


def tune(tables: Tables) -> Iterator[Block]:
    yield from project(tables)
    chosen = tables["tuning"].filter("chosen").drop("chosen")
    yield Table(tuning_view(chosen), "Tuned, and in rule.toml")
