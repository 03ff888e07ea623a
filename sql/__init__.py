"""Scaling, exclusions and daily accumulation as DuckDB SQL. No public API.

Each numbered file is one select. Its result takes the file's name, less the number, and later
files read it by that name. `$name` is a bound parameter, which `etl/parameters.py` supplies.
"Rule" numbers are those of Appendix A1 of the OMP-2018 specification.
"""

from pathlib import Path


def steps() -> dict[str, str]:
    """Each step's name and select statement, in the order in which they run."""
    found = sorted(Path(__file__).parent.glob("*.sql"))
    return {file.stem.split("_", 1)[1]: file.read_text(encoding="utf-8") for file in found}
