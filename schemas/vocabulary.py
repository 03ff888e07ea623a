"""The words that tables and settings share: categories, fates, coasts and species."""

from typing import Literal, get_args

Coast = Literal["west", "south"]
Season = Literal["summer", "autumn", "winter", "spring"]
Species = Literal["paradoxus", "capensis"]
Size = Literal["small", "medium", "large"]

COASTS: tuple[Coast, ...] = get_args(Coast)
SEASONS: tuple[Season, ...] = get_args(Season)
SPECIES: tuple[Species, ...] = get_args(Species)
SIZES: tuple[Size, ...] = get_args(Size)

LOBSTER_AREAS = ("a1e", "a1w", "a23")
# The fishing grounds are mapped in squares of 20 minutes.
SQUARE_DEG = 20 / 60

HAKE_CATEGORIES = (
    "hg_small",
    "hg_medium",
    "hg_large",
    "hg_ungraded",
    "pq",
    "broken",
    "fillet_small",
    "fillet_medium",
    "fillet_ungraded",
)
BYCATCH_CATEGORIES = (
    "snoek",
    "horse_mackerel",
    "monk",
    "kingklip",
    "east_coast_sole",
    "west_coast_sole",
    "mackerel",
    "white_squid",
    "red_squid",
    "other",
)
CATEGORIES = (*HAKE_CATEGORIES, *BYCATCH_CATEGORIES, "ignore")

# Every fate with its meaning, in the order in which the rules are tested.
FATES = {
    "dropped_by_correction": "a row of the corrections table dropped the drag",
    "no_landing": "the drag's landing does not exist",
    "no_drags": "the landing has no drag",
    "single_drag": "the landing has one drag",
    "no_hake": "the landing landed no hake",
    "no_sized_hake": "the landing's scaled drags hold no sized hake",
    "dne_fillets": "fillets were landed and logged on no drag",
    "dne_pq_without_large": "PQ was landed and not logged, and the drags hold no large hake",
    "dne_sized_hake": "sized hake was landed and logged on no drag",
    "unmatched_product": "a hake product was logged and not landed",
    "unshared_dne": "sized hake that no step shares out when rule 5 is read as printed",
    "ungraded_only": "the drag has ungraded hake and no sized hake",
    "after_data_year": "the drag is later than the last data year",
    "grid_above_899": "the drag's grid block is above the last valid one",
    "no_effort": "the drag has no effort",
    "foreign_vessel": "the vessel is foreign",
    "not_offshore_company": "the company is not an offshore company",
    "no_dominant_division": "no Division has two thirds of the day's drags",
    "outside_divisions": "the day's Division is on neither coast",
    "before_1978": "the day is from before depth was logged",
    "hake_cpue_outlier": "the day's hake CPUE is above the year's quantile",
    "bycatch_cpue_outlier": "the day's by-catch CPUE is above the year's quantile",
    "effort_too_long": "the day's effort is above its coast's limit",
    "no_catch": "the day has no hake and no by-catch",
    "not_hake_targeted": "hake was the target on under two thirds of the day's drags",
    "no_depth": "the day has no depth",
    "no_position": "the day has no latitude (west) or longitude (south)",
    "kept": "used for the CPUE index",
}

Recoverable = Literal[
    "no_sized_hake", "dne_fillets", "dne_pq_without_large", "dne_sized_hake", "unmatched_product"
]
# The other rules guard what later steps need, such as effort or a coast, so they always apply.
Switchable = Literal[
    "single_drag",
    "no_hake",
    "ungraded_only",
    "grid_above_899",
    "foreign_vessel",
    "not_offshore_company",
    "before_1978",
    "hake_cpue_outlier",
    "bycatch_cpue_outlier",
    "effort_too_long",
    "no_catch",
    "not_hake_targeted",
]
RECOVERABLE: tuple[Recoverable, ...] = get_args(Recoverable)
SWITCHABLE: tuple[Switchable, ...] = get_args(Switchable)
# A landing's scaled hake differs from the database's own if the gap exceeds both this share of it
# and this mass. Smaller gaps come from rounding.
SCALING_TOLERANCE, SCALING_TOLERANCE_KG = 0.01, 1
