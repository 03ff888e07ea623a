"""The tables that show what was read from a source."""

from .table import layout

# fmt: off
OUTPUT = dict([
    layout("columns_read", "column of an input table",
           "*table *column source_table source_column? source_unit? unit? missing_share? "
           "minimum? typical? maximum? first_date? last_date? distinct_values?"),
    layout("codes_read", "value of a column of codes",
           "table column source_value? read_as? counts_as? mapped unmapped rows share? share_of",
           share_of=("rows", "mass")),
])
# fmt: on
