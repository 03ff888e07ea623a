"""The tables that `project` and `tune` write."""

from .table import layout

# fmt: off
OUTPUT = dict([
    layout("paths",
           "rule, scenario, trial and year, also with STOCK_catch_t, STOCK_spawning_t and each "
           "series that the rules read",
           "*rule *scenario *trial *year tac_t catch_t not_caught_t"),
    layout("performance", "rule and statistic", "*rule *statistic median p5 p95 mean sd?"),
    layout("scenario_performance", "rule, scenario and statistic, for 2 to 30 scenarios",
           "*rule *scenario *statistic median p5 p95 mean sd?"),
    layout("envelopes", "rule, quantity and year", "*rule *quantity *year median p5 p95 mean"),
    layout("scenario_envelopes", "rule, scenario, stock and year, giving B / B_MSY",
           "*rule *scenario *stock *year median p5 p95 mean"),
    layout("status_envelopes", "rule, stock, starting status and year, giving B / B_MSY",
           "*rule *stock *start_status *year scenarios median p5 p95 mean",
           start_status=("above", "below")),
    layout("tac_directions", "rule, for the first two TACs that are free to move",
           "*rule year up_up up_down down_up down_down first_change_t second_change_t"),
    layout("uncaught_tac", "rule and year",
           "*rule *year share_of_trials mean_not_caught_t? min_not_caught_t? max_not_caught_t?"),
    layout("single_trials", "rule, quantity and year of a few trials",
           "*rule *quantity *scenario *trial *year trial_value"),
    layout("tuning", "value tried",
           "parameter *parameter_value statistic median chosen tuned_point achieved"),
])
# fmt: on

# The numbers behind the figures.
DIAGNOSTICS: tuple[str, ...] = ("single_trials", "scenario_envelopes", "status_envelopes")
