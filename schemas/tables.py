"""The column dictionary, and the layout of every table that is read or handed on."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from .published import published_rows
from .vocabulary import (
    BYCATCH_CATEGORIES,
    CATEGORIES,
    COASTS,
    FATES,
    HAKE_CATEGORIES,
    LOBSTER_AREAS,
    SEASONS,
    SERIES,
    SHARE_SERIES,
    SIZES,
)


class Column(NamedTuple):
    name: str
    kind: str
    unit: str
    meaning: str


COLUMNS = {
    str(row["name"]): Column(*(row[part] or "" for part in Column._fields))
    for row in published_rows("columns")
}


@dataclass(frozen=True)
class Table:
    """A table's columns in order, and the key that no two rows share.

    A `gappy` column may hold empty cells, and an `optional` one may also be absent. `kinds` is
    for columns that the dictionary does not have.
    """

    name: str
    grain: str
    key: tuple[str, ...]
    columns: tuple[str, ...]
    gappy: tuple[str, ...] = ()
    optional: tuple[str, ...] = ()
    choices: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    kinds: Mapping[str, str] = field(default_factory=dict)

    @property
    def required(self) -> tuple[str, ...]:
        return tuple(name for name in self.columns if name not in self.optional)

    def kind(self, column: str) -> str:
        return self.kinds.get(column) or COLUMNS[column].kind

    def nullable(self, column: str) -> bool:
        return column in self.gappy + self.optional


def _table(name: str, grain: str, layout: str, **choices: tuple[str, ...]) -> tuple[str, Table]:
    """In the layout, *name is part of the key, name? is gappy and [name] is optional."""
    words = layout.split()

    def marked(mark: str) -> tuple[str, ...]:
        return tuple(word.strip("*?[]") for word in words if mark in word)

    return name, Table(name, grain, marked("*"), marked(""), marked("?"), marked("["), choices)


def _gappy(names: tuple[str, ...]) -> str:
    return " ".join(f"{name}?" for name in names)


_DRAG = (
    "drag_date effort_min? division? grid? depth_m? mesh_mm? target? latitude? longitude? "
    "[start_time]"
)
_CATEGORY_MASSES = " ".join(f"[{name}_kg]" for name in HAKE_CATEGORIES + BYCATCH_CATEGORIES)
_FATES = tuple(FATES)

LOGBOOK_TABLES = ("landings", "landing_catch", "drags", "drag_catch", "products")
HAUL_TABLES = ("surveys", "hauls", "haul_catch")
SURVEY_TABLES = (*HAUL_TABLES, "strata", "survey_estimates")

# fmt: off
SOURCE_TABLES = dict([
    _table("landings", "landing", "*landing_id company_code vessel_code [landing_date]"),
    _table("landing_catch", "landing and product", "*landing_id *product_code landed_kg"),
    _table("drags", "drag", f"*drag_id landing_id? {_DRAG}"),
    _table("drag_catch", "drag and product", "*drag_id *product_code estimated_kg"),
    _table("products", "product code", "*product_code category raising_factor",
           category=CATEGORIES),
    _table("drag_extract", "drag, already scaled to its landing",
           f"[*drag_id] [landing_id] [landing_date] company_code vessel_code {_DRAG} [hake_kg] "
           f"{_CATEGORY_MASSES}"),
    _table("surveys", "survey", "*survey_id year [coast] [season] [vessel] [gear] [usable]",
           coast=COASTS, season=SEASONS),
    _table("hauls", "haul",
           "*survey_id *haul_id [depth_m] [stratum] [speed_kn] [duration_min] [mouth_width_m] "
           "[swept_nm2] [swept_km2] [latitude] [longitude]"),
    _table("haul_catch", "haul, species and category",
           "*survey_id *haul_id *species [*category] catch_kg"),
    _table("strata", "stratum", "*stratum [*coast] [area_nm2] [area_km2]", coast=COASTS),
    _table("survey_estimates", "survey and species",
           "*year *coast *season *species biomass_t [se_t] vessel? gear? [usable]",
           coast=COASTS, season=SEASONS),
    _table("corrections", "correction", "table key [column] [old_value] new_value? reason"),
])

# Tables that a flag or a setting names by their file.
FILE_TABLES = dict([
    _table("omp_input", "year", f"*year {_gappy(SERIES)} [note]"),
    _table("capensis_share", "year", f"*year {_gappy(SHARE_SERIES)}"),
    _table("bounds", "series and year", "*series *year lower upper [relative_to]",
           series=SERIES + SHARE_SERIES),
    _table("lobster_input", "season", "*year a1e_cpue? a1w_cpue? a23_cpue?"),
    _table("lobster_areas", "area", "*area fishing_mortality biomass_t", area=LOBSTER_AREAS),
    _table("species_split", "coast, size and position bin",
           "*coast *size *from_deg? intercept depth_slope position_term",
           coast=COASTS, size=SIZES),
    _table("cpue_areas", "stratum", "*coast *depth_class *area_class area_nm2", coast=COASTS),
])

OUTPUT_TABLES = dict([
    _table("drag_fates", "input drag", "*drag_id landing_id? fate recovered_from?", fate=_FATES),
    _table("days", "vessel-day, kept or not",
           "*vessel_code *date fate division? coast? drags effort_min depth_m? latitude? "
           "longitude? mesh_mm? hake_targeted small_kg medium_kg large_kg hake_kg snoek_kg "
           "horse_mackerel_kg bycatch_kg paradoxus_kg? capensis_kg? division_drags "
           "targeted_drags lost_drags outlier_of? outlier_value? outlier_limit?",
           fate=_FATES, coast=COASTS),
    _table("audit", "year and fate",
           "*year? *fate landings drags effort_min hake_kg recovered_drags recovered_hake_kg",
           fate=_FATES),
    _table("audit_days", "year with kept days", "*year days days_with_lost_drags"),
    _table("audit_rules", "rule", "*rule status"),
    _table("audit_values", "year and column with values that count as not recorded",
           "*year *column *reason rows"),
    _table("audit_corrections", "correction",
           "table key column? old_value? new_value? reason rows catch_rows"),
    _table("audit_jumps", "rule whose share jumps in the latest year",
           "*fate *column year share earlier_share"),
    _table("cpue_index", "species, coast and year",
           "*species *coast *year index? se? nominal? days note? filled"),
    _table("cpue_strata", "species, year and stratum",
           "*species *year *stratum coast cpue? days estimable filled note?"),
    _table("coefficients", "species and model column",
           "species term level? records estimate? estimate_se?"),
    _table("fit_summary", "species",
           "*species records delta rank df_resid rss r2? aic? f? held_at?"),
    _table("terms", "species and term, in the order fitted",
           "species term df df_resid rss r2? aic?"),
    _table("influence", "species and term", "*species *term overall trend? note?"),
    _table("survey_strata", "survey, species and stratum",
           "*survey_id *species *stratum hauls positive_hauls biomass_t? se_t? area_nm2"),
    _table("survey_index", "survey and species",
           "*survey_id year *species hauls biomass_t? se_t? cv? area_covered complete note?"),
    _table("hauls_left_out", "haul that was not used", "*survey_id *haul_id reason depth_m?"),
    _table("survey_calibration", "survey and OMP species",
           "species year coast? season? survey_id? origin vessel? gear? biomass_t? se_t? factor? "
           "used reason?"),
    _table("changed_drags", "drag that differs between two runs",
           "*drag_id change year? old_fate? new_fate? edited_columns?"),
    _table("sensitivity", "variant, the base first",
           "*variant j_paradoxus? j_capensis? unconstrained_t? tac_t? substantial? "
           "unconstrained_change? tac_change? note?"),
])
# fmt: on

TABLES = SOURCE_TABLES | FILE_TABLES | OUTPUT_TABLES
