"""A short title for each fate, for tables, figures and statements."""

# In the order of `FATES`. A title holds no threshold, because the settings can change those.
FATE_TITLES = {
    "dropped_by_correction": "Dropped by a correction",
    "no_landing": "Drag with no landing",
    "no_drags": "Landing with no drags",
    "single_drag": "Single-drag trip",
    "no_hake": "No hake landed",
    "no_sized_hake": "No size-graded hake",
    "dne_fillets": "Fillets not logged",
    "dne_pq_without_large": "Prime quality not logged",
    "dne_sized_hake": "Graded hake not logged",
    "unmatched_product": "Logged but not landed",
    "unshared_dne": "Graded hake not shared out",
    "ungraded_only": "Ungraded hake only",
    "after_data_year": "After the last data year",
    "grid_above_899": "Invalid grid block",
    "no_effort": "No effort",
    "foreign_vessel": "Foreign vessel",
    "not_offshore_company": "Not an offshore company",
    "no_dominant_division": "No dominant Division",
    "outside_divisions": "Outside both coasts",
    "before_1978": "Before the first data year",
    "hake_cpue_outlier": "Hake CPUE outlier",
    "bycatch_cpue_outlier": "By-catch CPUE outlier",
    "effort_too_long": "Daily effort too long",
    "no_catch": "No catch",
    "not_hake_targeted": "Hake not targeted",
    "no_depth": "No depth",
    "no_position": "No position",
    "kept": "Kept",
}


def fate_title(fate: str) -> str:
    return FATE_TITLES[fate]
