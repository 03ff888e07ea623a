"""The tables that compare one run with another."""

from .table import layout

# fmt: off
OUTPUT = dict([
    layout("changed_drags", "drag that differs between two runs",
           "*drag_id change year? old_fate? new_fate? edited_columns?"),
])
# fmt: on
