"""The layouts of the tables that describe the fleet behind the CPUE index."""

import polars as pl

from ..vocabulary import COASTS
from .table import layout

# fmt: off
OUTPUT = dict([
    layout("fishing_by_coast", "year and coast, over the kept days",
           "*year *coast days hake_kg depth_m? capensis_share? share_from_depth?", coast=COASTS),
    layout("fleet_turnover", "year with kept days",
           "*year vessels entries? exits? effort_min reference_vessel_share? in_reference "
           "in_recent"),
    layout("vessel_changes", "vessel that fished in either of the harvest rule's windows",
           "*vessel_code reference_days recent_days cpue_change? drag_length_change? "
           "cpue_change_se?"),
])

# fmt: on

# `vessel_changes` is in descending order of these, with the empty changes last.
VESSEL_ORDER = (
    (pl.col("cpue_change") * pl.col("recent_days")).abs(),
    pl.col("recent_days"),
    pl.col("reference_days"),
)
