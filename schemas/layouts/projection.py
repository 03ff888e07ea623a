"""The tables of a projection."""

from .table import layout

# fmt: off
OUTPUT = dict([
    layout("paths",
           "rule, scenario, trial and year, also with STOCK_catch_t, STOCK_spawning_t and each "
           "series that the rules read",
           "*rule *scenario *trial *year tac_t catch_t not_caught_t"),
    layout("performance", "rule and statistic", "*rule *statistic median p5 p95 mean sd?"),
    layout("envelopes", "rule, quantity and year", "*rule *quantity *year median p5 p95 mean"),
    layout("tac_directions", "rule, for the first two TACs that are free to move",
           "*rule year up_up up_down down_up down_down first_change_t second_change_t"),
    layout("single_trials", "rule, quantity and year of a few trials",
           "*rule *quantity *scenario *trial *year trial_value"),
    layout("tuning", "value tried", "parameter *parameter_value statistic median chosen"),
])

# fmt: on

# The numbers behind the figures.
DIAGNOSTICS: tuple[str, ...] = ("single_trials",)
