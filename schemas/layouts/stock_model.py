"""The tables of a stock model and of its fit."""

from ..series import LOBSTER_SERIES, SERIES
from .table import layout

SEXES = ("female", "male")
TIMINGS = ("start", "middle", "before_catch")
# The series that some harvest rule reads. A model may have any others besides.
RULE_SERIES = (*SERIES, *LOBSTER_SERIES)

# fmt: off
MODEL = dict([
    layout("stocks", "stock",
           "[*scenario] *stock steepness [k_t] [recruitment] [gamma] [recruit_lag] [sigma_r] [rho] "
           "[recruit_mean] [msy_fleet] [simulated_data] [fit_warning] [estimated_deviations]",
           recruitment=("beverton_holt", "ricker"), recruit_lag=("0", "1")),
    layout("ages", "stock, sex and age",
           "[*scenario] *stock [*sex] *age natural_mortality weight_kg catch_weight_kg maturity",
           sex=SEXES),
    layout("selectivity", "stock, sex, fleet, year and age",
           "[*scenario] *stock [*sex] *fleet [*year] *age selectivity", sex=SEXES),
    layout("catches", "year, stock, sex and fleet",
           "[*scenario] *year *stock [*sex] *fleet catch_t", sex=SEXES),
    layout("deviations", "stock and year",
           "[*scenario] *stock *year log_deviation [bias_adjustment]"),
    layout("indices", "series and stock",
           "[*scenario] *series *stock fleet timing [q] [sigma] [rho]", timing=TIMINGS),
    layout("observations", "year, with a column for each series of indices",
           "[*scenario] *year " + " ".join(f"[{name}]" for name in RULE_SERIES)),
])

OUTPUT = dict([
    layout("trajectory", "scenario, stock and year",
           "*scenario *stock *year spawning_t recruits catch_t not_caught_t"),
    layout("reference_points", "scenario and stock",
           "*scenario *stock k_t msy_t b_msy_t harvest_msy msy_fleet limit_spawning_t?"),
    layout("assessment", "scenario", "*scenario objective? converged? replacement_yield_t? note?"),
    layout("series_fit", "scenario, series and year with an observation",
           "*scenario *series *year observed predicted"),
    layout("retrospective", "scenario, peel, stock and year",
           "*scenario *peel *stock *year spawning_t recruits"),
    layout("mohns_rho", "scenario and stock", "*scenario *stock peels mohns_rho? note?"),
    layout("series_update", "series that --update brings in, and year",
           "[*scenario] *series *year previous_point? updated_point?"),
])

# fmt: on

# The numbers behind the figures.
DIAGNOSTICS: tuple[str, ...] = ("series_fit",)
