"""Writes a statement's workbook, where it destroys nothing and reaches only one company."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any

from ...audit.explain.statement import Statement
from ...report.statement_workbook import is_unedited_statement, statement_workbook
from ...schemas.errors import listed, refusal
from .manifest import read_manifest
from .safeguards import refusing_unwritable


def check_statement_file(out: Path) -> None:
    """Refuse a path that is not a workbook's, is in an output folder, or holds someone's work."""
    if out.suffix.lower() != ".xlsx" or out.is_dir():
        raise refusal(str(out), "", "--out must name a workbook, such as statement.xlsx")
    for folder in out.resolve().parents:
        if read_manifest(folder):
            cause = f"is inside {folder}, which must stay as hakeomp wrote it; choose another --out"
            raise refusal(str(out), "", cause)
    if out.exists() and not is_unedited_statement(out):
        cause = "exists, and is not a statement as hakeomp wrote it; choose another --out"
        raise refusal(str(out), "", cause)


def write_statement(statement: Statement, manifest: Mapping[str, Any], out: Path) -> None:
    if len(statement.companies) > 1:
        cause = (
            f"vessel {statement.code} landed for the companies {listed(statement.companies)}, and "
            "none may be given another's trips. Write a statement for each with --company, which "
            "lists its trips by vessel, or choose a --year in which the vessel had one company"
        )
        raise refusal("explain", "--out", cause)
    run_date = date.fromisoformat(manifest["created"][:10])
    content = statement_workbook(statement, run_date, simulated=manifest["simulated"])
    with refusing_unwritable(out):
        out.parent.mkdir(parents=True, exist_ok=True)
        out.write_bytes(content)
