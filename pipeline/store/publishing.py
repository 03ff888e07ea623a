"""Writes the tables, the advice, the exports and the workbook."""

from pathlib import Path

from ...report.advice import Advice
from ...report.exports import export_files
from ...report.spreadsheet import write_workbook
from ...schemas import Config
from ...schemas.diagnostics import Diagnostic
from ...schemas.stage_result import Tables
from ...schemas.tables import DIAGNOSTICS
from .tables import PARQUET, write_csv, write_json, write_tables


def publish_tables(
    folder: Path, tables: Tables, advice: Advice | None, config: Config
) -> list[Diagnostic]:
    """Write the tables, the advice and the exports, and return the exports' warnings."""
    write_tables(tables, folder)
    if advice:
        write_json(advice.to_dict(), folder / "tac.json")
        (folder / "worksheet.txt").write_text(advice.worksheet() + "\n", encoding="utf-8")
    files, warnings = export_files(tables, config)
    for name, content in files.items():
        (folder / "exports").mkdir(exist_ok=True)
        if isinstance(content, str):
            (folder / "exports" / name).write_text(content, encoding="utf-8")
        else:
            write_csv(content, folder / "exports" / name)
    return warnings


def publish_workbook(folder: Path, tables: Tables) -> None:
    """Write the tables that are kept as CSV, but for those behind the figures, as one workbook."""
    if sheets := {n: frame for n, frame in tables.items() if n not in PARQUET + DIAGNOSTICS}:
        write_workbook(sheets, folder / "tables.xlsx")
