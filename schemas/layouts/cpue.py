"""The layouts of the CPUE model's published tables, of its index and of its fit."""

from ..vocabulary import COASTS, SIZES
from .table import layout

# fmt: off
FILES = dict([
    layout("species_split", "coast, size and position bin",
           "*coast *size *from_deg? intercept depth_slope position_term",
           coast=COASTS, size=SIZES),
    layout("cpue_areas", "stratum", "*coast *depth_class *area_class area_nm2", coast=COASTS),
])

OUTPUT = dict([
    layout("cpue_index", "species, coast and year",
           "*species *coast *year index? se? nominal? days note? filled [se_log] [clusters]"),
    layout("cpue_strata", "species, year and stratum",
           "*species *year stratum? coast cpue? days estimable filled note? *stratum_number"),
    layout("coefficients", "species and model column",
           "species term level? records estimate? estimate_se?"),
    layout("fit_summary", "species",
           "*species records delta rank df_resid rss r2? aic? f? held_at? [family] [dispersion]"),
    layout("terms", "species and term, in the order fitted",
           "species term df df_resid rss r2? aic?"),
    layout("influence", "species and term", "*species *term overall trend? note?"),
])

# fmt: on

# The numbers behind the figures.
DIAGNOSTICS: tuple[str, ...] = (
    "steps",
    "steps_by_coast",
    "influence_by_year",
    "level_effects",
    "level_records",
    "residual_grid",
    "residual_quantiles",
    "residuals_by_year",
    "residuals_by_level",
    "residual_trends",
    "vessel_influence",
)
