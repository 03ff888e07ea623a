"""Prints results in the terminal.

The commands are imported before any work begins, so this file loads Polars only when it prints.
"""

import json
import sys
from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import polars as pl

    from ...pipeline import Results
    from ...schemas.display import View

MOST_ROWS = 60


def _value(name: str, value: Any) -> str:
    """Format a value as its column's name suggests."""
    if name.endswith("_change") or name == "revision":
        return f"{value:+.2%}"
    if name in ("area_covered", "cpue_misfit"):
        return f"{value:.2%}"
    if isinstance(value, float):
        has_unit = name.endswith(("_kg", "_t", "_min", "_m", "_mm"))
        return f"{value:,.1f}" if has_unit else f"{value:.6g}"
    if isinstance(value, int) and name in ("drags", "rows", "tac_t", "records"):
        return f"{value:,}"
    return str(value)


def show(shown: "View | None", title: str = "", indent: str = "") -> None:
    """Print a formatted table under its title, if it has rows."""
    from ...schemas.display import text_lines

    if shown is None:
        return
    if title:
        print(f"\n{title}")
    for line in text_lines(shown):
        print(indent + line)


def table(frame: "pl.DataFrame", title: str = "", indent: str = "") -> None:
    """Print a table under its own column names."""
    from ...schemas.display import view

    columns = {name: (name, partial(_value, name)) for name in frame.columns}
    show(view(frame, MOST_ROWS, **columns), title, indent)


def as_json(values: Any) -> None:
    from ...schemas.digits import significant

    print(json.dumps(significant(values), indent=2, default=str))


def ledger(results: "Results") -> None:
    """Print the drags, effort and hake under each fate, and the number of kept days."""
    by_fate = (
        results["audit"].select("fate", "drags", "effort_min", "hake_kg").group_by("fate").sum()
    )
    table(by_fate.sort("drags", "fate", descending=True))
    days, lost = results["audit_days"].drop("year").sum().row(0)
    print(f"\n{days:,} vessel-days are kept. {lost:,} of them lost a drag for its grid or effort.")


def record(values: Mapping[str, Any], indent: str = "") -> None:
    """Print one record, with a line for each of its values that is not missing."""
    from ...schemas.display import cell

    width = max(map(len, values))
    for name, value in values.items():
        if value is not None:
            print(f"{indent}{name:{width}}  {cell(value, partial(_value, name))}")


def written(results: "Results") -> None:
    """Say which folder was written, and which file to open first."""
    text = f"Wrote {results.folder}"
    if results.folder and (report := results.folder / "report.html").exists():
        text += f". Open {report}"
    print(text, file=sys.stderr)
