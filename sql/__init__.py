"""Scaling, exclusions and daily accumulation, as DuckDB SQL. This folder has no public API.

Each numbered file is one step, which is one select statement. Its result takes the file's name
without the number, and later steps read it by that name. `$name` is a bound parameter, which
`etl/clean/parameters.py` supplies. Rules are numbered as in Appendix A1 of the OMP-2018
specification, and "dne" is its term for a product that was landed but logged on no drag.
"""

from pathlib import Path

# The files that make the package's tables from the department's. Each is named for its table.
DEMERSAL = Path(__file__).parent / "demersal"
# These steps compare or add up different vessels. Any other may see only some vessels' rows.
ACROSS_VESSELS = {
    "size_cells",
    "hake_outliers",
    "bycatch_outliers",
    "audit",
    "audit_by_vessel",
    "effort_squares",
    "offshore_hake",
}
# These steps are cheaper to recompute where they are read than to store.
VIEWS = {"placed_drags"}


def steps() -> dict[str, str]:
    """Return each step's select statement by its name, in the order of the files' numbers."""
    found = sorted(Path(__file__).parent.glob("*.sql"))
    return {file.stem.split("_", 1)[1]: file.read_text(encoding="utf-8") for file in found}
