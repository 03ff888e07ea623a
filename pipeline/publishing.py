"""Writes a command's tables, advice, report and manifest into its folder."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..omp import Advice
from ..omp.worksheet import circumstance_rows, headline, shown_rows
from ..report.exports import jabba_tables, stock_synthesis_rows, with_log_se
from ..report.spreadsheet import write_workbook
from ..schemas import Config
from .results import Work, log
from .stored import (
    DIAGNOSTICS,
    PARQUET,
    new_manifest,
    write_csv,
    write_json,
    write_manifest,
    write_small_tables,
)


def _advice_view(advice: Advice) -> dict[str, Any]:
    checks = advice.exceptional_circumstances
    return advice.to_dict() | {
        "headline": headline(advice),
        "series_rows": shown_rows(advice.series),
        "circumstance_rows": None if checks is None else circumstance_rows(checks),
    }


def draws(command: str, config: Config) -> bool:
    """`clean` is the quick look at the rules. The report of `cpue` shows the same audit."""
    return config.report and command != "clean"


def publish_tables(folder: Path, config: Config, work: Work) -> None:
    write_small_tables(work.tables, folder)
    if work.advice:
        write_json(work.advice.to_dict(), folder / "tac.json")
        (folder / "worksheet.txt").write_text(work.advice.worksheet() + "\n", encoding="utf-8")
    if "series" in work.tables:
        points, warnings = with_log_se(work.tables["series"])
        work.warn(warnings)
        (folder / "exports").mkdir()
        (folder / "exports" / "ss3_index.txt").write_text(
            stock_synthesis_rows(points, config.survey), encoding="utf-8"
        )
        for name, frame in jabba_tables(points).items():
            write_csv(frame, folder / "exports" / f"{name}.csv")
    if config.report:
        sheets = {n: frame for n, frame in work.tables.items() if n not in PARQUET + DIAGNOSTICS}
        write_workbook(sheets, folder / "tables.xlsx")


def publish_report(
    folder: Path,
    command: str,
    config: Config,
    work: Work,
    details: Callable[[], dict[str, Any]],
) -> None:
    """`details` gives the manifest's account of the inputs. It may wait, so it comes last."""
    if not draws(command, config):
        write_manifest(new_manifest(command, config, work.warnings, **details()), folder)
        return
    log.info("Drawing the report")
    from ..report.figures import draw_figures
    from ..report.page import write_page

    advice = _advice_view(work.advice) if work.advice else None
    figures = draw_figures(work.tables, advice, folder / "figures", config.figure_formats)
    manifest = new_manifest(command, config, work.warnings, **details())
    write_page(work.tables, advice, figures, manifest, folder / "report.html")
    write_manifest(manifest, folder)


def publish(
    folder: Path, command: str, config: Config, work: Work, details: dict[str, Any]
) -> None:
    publish_tables(folder, config, work)
    publish_report(folder, command, config, work, lambda: details)
