"""The logbooks, their corrections, and what cleaning makes of them."""

from ..vocabulary import BYCATCH_CATEGORIES, CATEGORIES, COASTS, FATES, HAKE_CATEGORIES
from .table import layout

_DRAG = (
    "drag_date effort_min? division? grid? depth_m? mesh_mm? target? latitude? longitude? "
    "[start_time]"
)
_CATEGORY_MASSES = " ".join(f"[{name}_kg]" for name in HAKE_CATEGORIES + BYCATCH_CATEGORIES)
_FATES = tuple(FATES)
# The columns of `drags` whose values may be supplied, and the columns that then mark those values.
SUPPLIED = ("effort_min", "latitude", "longitude", "division")
SUPPLY_MARKS = tuple(f"{name}_{mark}" for name in SUPPLIED for mark in ("from", "recorded"))

# fmt: off
SOURCE = dict([
    layout("landings", "landing", "*landing_id company_code vessel_code [landing_date]"),
    layout("landing_catch", "landing and product", "*landing_id *product_code landed_kg"),
    layout("drags", "drag", f"*drag_id landing_id? {_DRAG} [end_time]",
           stand_ins={"effort_min": ("start_time", "end_time"), "division": ("longitude",)}),
    layout("drag_catch", "drag and product", "*drag_id *product_code estimated_kg [nominal_kg]"),
    layout("products", "product code and period",
           "*product_code [*valid_from] category raising_factor [assumed_factor]",
           category=CATEGORIES),
    layout("grid_blocks", "grid block, with the position of its middle",
           "*grid latitude? longitude? [division]"),
    layout("drag_extract", "drag, already scaled to its landing",
           f"[*drag_id] [landing_id] [landing_date] company_code vessel_code {_DRAG} [hake_kg] "
           f"{_CATEGORY_MASSES}"),
])

CORRECTIONS = dict([
    layout("corrections", "correction", "table key [column] [old_value] new_value? reason"),
])

OUTPUT = dict([
    layout("drag_fates", "input drag", "*drag_id landing_id? fate recovered_from?", fate=_FATES),
    layout("days", "vessel-day, kept or not",
           "*vessel_code *date fate division? coast? drags effort_min depth_m? latitude? "
           "longitude? mesh_mm? hake_targeted small_kg medium_kg large_kg hake_kg snoek_kg "
           "horse_mackerel_kg bycatch_kg paradoxus_kg? capensis_kg? division_drags "
           "targeted_drags lost_drags outlier_of? outlier_value? outlier_limit?",
           fate=_FATES, coast=COASTS),
    layout("audit", "year and fate",
           "*year? *fate landings drags effort_min hake_kg recovered_drags recovered_hake_kg",
           fate=_FATES),
    layout("audit_by_vessel", "year, company, vessel and fate",
           "*year? *company_code? *vessel_code? *fate drags effort_min hake_kg", fate=_FATES),
    layout("exclusions_by_year", "fate and year, with its tonnes and shares",
           "*fate fate_title *year? hake_t hake_share drags drag_share all_years_t all_years_share",
           fate=_FATES),
    layout("catch_by_species", "year, coast and species of the offshore fleet's catch",
           "*year *coast *species catch_t placed_t", coast=COASTS),
    layout("exclusions", "fate, from `check`", "*fate drags drag_share hake_kg hake_share",
           fate=_FATES),
    layout("audit_days", "year with kept days", "*year days days_with_lost_drags"),
    layout("audit_rules", "rule", "*rule status"),
    layout("audit_values", "year and column with values that were not recorded, or were supplied",
           "*year? *column *reason rows"),
    layout("audit_scaling", "year with landings whose hake was compared with `nominal_kg`",
           "*year? landings differing_landings hake_kg stored_kg"),
    layout("scaling_differences", "landing whose scaled hake differs from `nominal_kg`",
           "*landing_id year? hake_kg stored_kg"),
    layout("audit_corrections", "correction",
           "table key column? old_value? new_value? reason rows catch_rows"),
    layout("audit_jumps", "rule whose share jumps in the latest year",
           "*fate *column year share earlier_share"),
])

# fmt: on

# The numbers behind the figures.
DIAGNOSTICS: tuple[str, ...] = ("effort_squares", "square_vessels", "split_by_depth")
