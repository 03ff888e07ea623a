"""Scaling, exclusions and daily accumulation as DuckDB SQL. No public API.

Each numbered file is one select. Its result takes the file's name, less the number, and later
files read it by that name. `$name` is a bound parameter, which `etl/clean/parameters.py` supplies.
"Rule" numbers are those of Appendix A1 of the OMP-2018 specification.
"""

from pathlib import Path

# The steps that compare or add up different vessels. Any other sees only some vessels' rows.
ACROSS_VESSELS = {
    "size_cells",
    "hake_outliers",
    "bycatch_outliers",
    "audit",
    "effort_squares",
    "offshore_hake",
}
# The steps that are cheaper to recompute where they are read than to store.
VIEWS = {"placed_drags"}


def steps() -> dict[str, str]:
    """Each step's name and select statement, in the order in which they run."""
    found = sorted(Path(__file__).parent.glob("*.sql"))
    return {file.stem.split("_", 1)[1]: file.read_text(encoding="utf-8") for file in found}
