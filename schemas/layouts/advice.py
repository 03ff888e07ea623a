"""What a harvest rule reads, and the tables that go with its TAC."""

from ..series import SERIES, SHARE_SERIES
from ..vocabulary import LOBSTER_AREAS
from .table import gappy, layout

# fmt: off
FILES = dict([
    layout("omp_input", "year", f"*year {gappy(SERIES)} [note]"),
    layout("capensis_share", "year", f"*year {gappy(SHARE_SERIES)}"),
    layout("bounds", "series and year",
           "*series *year lower upper [relative_to] [median] [lower_80] [upper_80] [lower_95] "
           "[upper_95] [projected_by] [rule] [rule_digest]",
           series=SERIES + SHARE_SERIES),
    layout("tac_history", "year", "*year tac_t? catch_t?"),
    layout("lobster_input", "season", "*year a1e_cpue? a1w_cpue? a23_cpue?"),
    layout("lobster_areas", "area", "*area fishing_mortality biomass_t", area=LOBSTER_AREAS),
])

OUTPUT = dict([
    layout("sensitivity", "variant, the base first",
           "*variant j_paradoxus? j_capensis? unconstrained_t? tac_t? substantial? "
           "unconstrained_change? tac_change? note? [cpue_misfit] [misfit_rank] subject "
           "description fate? removed_t? removed_share? removed_years? unconstrained_move_t? "
           "tac_move_t?"),
    layout("sensitivity_by_rule", "exclusion rule, with the move in the TAC when it is switched",
           "*fate fate_title status drags removed_t removed_share removed_years variant? "
           "unconstrained_move_t? unconstrained_change? tac_move_t? tac_change? note?"),
    layout("leverage", "haul, vessel or series point", "*kind *subject unconstrained_move_t?",
           kind=("haul", "vessel", "point")),
])

# fmt: on

# The numbers behind the figures.
DIAGNOSTICS = ("tac_draws",)
