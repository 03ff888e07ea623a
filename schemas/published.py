"""Access to the data files that ship with the package."""

import csv
from pathlib import Path

DATA = Path(__file__).parent / "data"


def published_rows(name: str) -> list[dict[str, str | None]]:
    """Read one of the package's own CSV files as text, with None for an empty cell."""
    lines = (DATA / f"{name}.csv").read_text(encoding="utf-8").splitlines()
    return [{key: value or None for key, value in row.items()} for row in csv.DictReader(lines)]
