"""The tables that compare one run with another."""

from .table import layout

# fmt: off
OUTPUT = dict([
    layout("changed_drags", "drag that differs between two runs",
           "*drag_id *change year? old_fate? new_fate? edited_columns?"),
    layout("changed_records", "input table and year that differs between two runs",
           "*table *year? old_rows new_rows added removed edited renumbered edited_columns? "
           "old_mass_t? new_mass_t? [verdict] [in_rule]"),
    layout("changed_surveys", "row of a survey table that was added or removed, or edited value",
           "table year? key change column? old_value? new_value?"),
    layout("changed_corrections", "correction that only one of two runs made",
           "change table key column? new_value? reason"),
    layout("since_last_year", "step from the previous run's TAC to this one",
           "cause change_in_tac_t? unconstrained_t? tac_t?"),
])
# fmt: on
