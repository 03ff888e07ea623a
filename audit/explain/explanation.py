"""Explains the fate of one drag or landing, as the JSON that `explain --json` prints.

Every verdict is the one that the run stored. Only the arithmetic behind it is worked again.
"""

import polars as pl

from ...etl.read.values.columns import folded
from ...schemas.errors import refusal
from ...schemas.layouts.logbooks import SUPPLIED, SUPPLY_MARKS
from ...schemas.settings.cleaning import Cleaning
from ...schemas.vocabulary import FATES, SIZES
from .arithmetic import Arithmetic, RecordId, Run, Scan, work_landing
from .reasons import (
    Row,
    coast_reason,
    day_reason,
    drag_reason,
    landing_outcome,
    landing_reason,
    landing_verdict,
)

# Each flag of a size cell, and the column that defines the cell when that flag is set.
CELL_PARTS = {
    "by_year": "year",
    "by_quarter": "quarter",
    "by_coast": "coast",
    "by_depth": "depth_class",
    "by_position": "position_bin",
}


def _rows(frame: pl.LazyFrame, **equal: object) -> list[Row]:
    tests = [pl.col(name).eq_missing(value) for name, value in equal.items()]
    return frame.filter(*tests).collect().to_dicts()


def _row(frame: pl.LazyFrame, **equal: object) -> Row | None:
    return next(iter(_rows(frame, **equal)), None)


def _find(frame: pl.LazyFrame, column: str, wanted: RecordId) -> RecordId | None:
    """Return the stored id that the user means, allowing for its case and leading zeros."""
    ids = frame.select(column).collect().to_series()
    text = ids.cast(pl.String)
    found = ids.filter(text == str(wanted))
    if found.is_empty():
        found = ids.filter(folded(text) == folded(pl.Series([str(wanted)]))[0])
    return found[0] if found.n_unique() == 1 else None


def _recovery(landing: Row | None, settings: Cleaning) -> Row | None:
    if landing is None or landing["recovered_from"] is None:
        return None
    return {
        "rule": landing["recovered_from"],
        "reason": landing_reason(landing["recovered_from"], landing, settings),
        "landing_hake_kg": landing["hake_kg"],
        "landing_weight_kg": landing["weight_kg"],
    }


def _size_cell(scan: Scan, drag_id: RecordId) -> Row | None:
    """Describe the cell whose donors gave sizes to the drag's hake of unknown size, if any did."""
    imputed = _row(scan("details/imputed_drags").select("drag_id", "cell"), drag_id=drag_id)
    if not imputed or (cell := _row(scan("details/size_cells"), cell=imputed["cell"])) is None:
        return None
    parts = {part: cell[part] for flag, part in CELL_PARTS.items() if cell[flag]}
    return parts | {name: cell[name] for name in ("donors", *(f"{size}_share" for size in SIZES))}


def _sizes(scan: Scan, sized: Row, cell: Row | None) -> Row:
    """Return a drag's hake by size in kg, including its share of the hake of unknown size."""
    unknown = sized["unknown_size_kg"]
    sizes = {
        f"{size}_kg": sized[f"{size}_kg"] + (unknown * cell[f"{size}_share"] if cell else 0)
        for size in SIZES
    }
    gap = _row(
        scan("details/depth_gaps"), vessel_code=sized["vessel_code"], drag_date=sized["drag_date"]
    )
    filled = {"depth_for_drags_without_m": gap["depth_m"]} if gap else {}
    return sizes | {"unknown_size_kg": unknown} | filled


def _corrections(scan: Scan, *keys: tuple[tuple[str, ...], RecordId | None]) -> list[Row]:
    """List the corrections to some records, each given as the tables that hold it and its id."""
    return [
        row
        for row in scan("inputs/audit_corrections").collect().to_dicts()
        for tables, key in keys
        if row["table"] in tables
        and folded(pl.Series([row["key"].split("|")[0], str(key)])).n_unique() == 1
    ]


def _supplied(drag: Row) -> list[Row]:
    """List a drag's supplied values, each with its source and any value that it replaced."""
    return [
        {
            "column": name,
            "value": drag[name],
            "supplied_from": method,
            "recorded": drag.get(f"{name}_recorded"),
        }
        for name in SUPPLIED
        if (method := drag.get(f"{name}_from"))
    ]


def _factor_columns(worked: Arithmetic) -> tuple[str, ...]:
    """Name the columns that show a product's factor, with its date if any was chosen by date."""
    is_dated = worked.products["valid_from"].count() > 0
    return ("raising_factor", "valid_from") if is_dated else ("raising_factor",)


def explain_drag(run: Run, wanted: RecordId) -> Row:
    """Explain a drag's fate, with its catch, its sizes and its vessel-day."""
    if (drag_id := _find(run.scan("drag_fates"), "drag_id", wanted)) is None:
        raise refusal("drag_fates", "drag_id", f"the run has no drag {wanted}")
    result = _rows(run.scan("drag_fates"), drag_id=drag_id)[0]
    landing_id, trip = result["landing_id"], [result]
    if landing_id is not None:
        trip = _rows(run.scan("drag_fates"), landing_id=landing_id)
    return _drag_explanation(
        run, result, work_landing(run, [row["drag_id"] for row in trip], landing_id)
    )


def _drag_explanation(run: Run, result: Row, worked: Arithmetic) -> Row:
    """Add to a drag's row of `drag_fates` all that led to that fate."""
    scan, settings = run.scan, run.config.cleaning
    drag_id, fate, landing_id = result["drag_id"], result["fate"], result["landing_id"]
    corrections = _corrections(
        scan,
        (("drags", "drag_catch", "drag_extract"), drag_id),
        (("landings", "landing_catch"), landing_id),
    )
    outcome = "kept" if fate == "kept" else f"excluded by the rule {fate}"
    result = {"drag_id": drag_id, "outcome": outcome} | result
    result |= {"rule": FATES[fate], "corrections": corrections}
    if (drag := _row(scan("inputs/drags"), drag_id=drag_id)) is None:
        return result | {"reason": "; ".join(row["reason"] for row in corrections)}
    landing = _row(scan("details/landing_fates"), landing_id=landing_id)
    products = {row["product_code"]: row for row in worked.products.to_dicts()}
    catch = []
    for row in _rows(scan("inputs/drag_catch"), drag_id=drag_id):
        product = products.get(row["product_code"], {})
        scale = product.get("scale") if landing else None
        catch.append(
            {
                "product_code": row["product_code"],
                "category": product.get("category"),
                "logged_kg": row["estimated_kg"],
                **{name: product.get(name) for name in _factor_columns(worked)},
                "scale": scale,
                "scaled_kg": None if scale is None else row["estimated_kg"] * scale,
            }
        )
    sized = _row(worked.sized_drags.lazy(), drag_id=drag_id)
    cell = _size_cell(scan, drag_id)
    day = None
    if landing and sized and fate not in ("foreign_vessel", "not_offshore_company"):
        day = _row(scan("days"), vessel_code=landing["vessel_code"], date=drag["drag_date"])
    if day:
        reason = day_reason(day, settings)
        day["coast_reason"] = day["coast"] and coast_reason(day, settings)
    elif landing and landing["fate"]:
        reason = landing_verdict(landing, settings)
    else:
        ungraded = sum(row["scaled_kg"] or 0 for row in catch if row["category"] == "hg_ungraded")
        reason = drag_reason(fate, drag, landing, ungraded, settings)
    recovery = _recovery(landing, settings)
    if recovery:
        hake = [row for row in catch if products[row["product_code"]]["is_hake"]]
        weights = (
            row["logged_kg"] * products[row["product_code"]]["raising_factor"] for row in hake
        )
        recovery["drag_weight_kg"] = sum(weights, 0.0)
    return result | {
        "reason": reason,
        "drag": {name: value for name, value in drag.items() if name not in SUPPLY_MARKS},
        "supplied": _supplied(drag),
        "catch": catch,
        "dne": [
            {name: row[name] for name in ("product_code", "category", "dne_kg")}
            for row in products.values()
            if row["dne_kg"]
        ],
        "recovery": recovery,
        "sizes": _sizes(scan, sized, cell) if sized else None,
        "size_cell": cell,
        "day": day,
    }


def _landing_date(scan: Scan, landing_id: RecordId) -> object:
    return _rows(scan("inputs/landings"), landing_id=landing_id)[0].get("landing_date")


def explain_landing(run: Run, wanted: RecordId) -> Row:
    """Explain a landing's fate, with the scaling of its products and the fate of each drag."""
    scan, settings = run.scan, run.config.cleaning
    landing_id = _find(scan("details/landing_fates"), "landing_id", wanted)
    if landing_id is None:
        # Drags may name a landing that the source lacks.
        landing_id = _find(scan("drag_fates"), "landing_id", wanted)
    if landing_id is None:
        raise refusal("landings", "landing_id", f"the run has no landing {wanted}")
    landing = _row(scan("details/landing_fates"), landing_id=landing_id)
    trip = _rows(scan("drag_fates"), landing_id=landing_id)
    worked = work_landing(run, [row["drag_id"] for row in trip], landing_id)
    drags = [_drag_explanation(run, row, worked) for row in trip]
    drags.sort(
        key=lambda d: [str((d.get("drag") or {}).get(n)) for n in ("drag_date", "start_time")]
    )
    recovery = _recovery(landing, settings)
    if landing is None:
        fate, reason = "no_landing", f"{len(drags)} drags name it, and it is not in landings"
    elif landing["fate"]:
        fate, reason = landing["fate"], landing_verdict(landing, settings)
    else:
        fate = "recovered" if recovery else "passed"
        reason = recovery["reason"] if recovery else "it meets no landing rule"
    shown = (
        "product_code",
        "category",
        "logged_kg",
        "landed_kg",
        *_factor_columns(worked),
        "nominal_kg",
        "scale",
        "dne_kg",
    )
    return {
        "landing_id": landing_id,
        "outcome": landing_outcome([drag["fate"] for drag in drags]),
        "fate": fate,
        "recovered_from": recovery["rule"] if recovery else None,
        "rule": FATES.get(fate, "its drags go on to the drag and day rules"),
        "reason": reason,
        "corrections": _corrections(scan, (("landings", "landing_catch"), landing_id)),
        "landing": landing
        and {
            name: landing[name]
            for name in ("company_code", "vessel_code", "year", "drags", "hake_kg")
        }
        | {"landing_date": _landing_date(scan, landing_id)},
        "catch": [{name: row[name] for name in shown} for row in worked.products.to_dicts()],
        "recovery": recovery,
        "drags": [{name: drag[name] for name in ("drag_id", "fate", "reason")} for drag in drags],
    }
