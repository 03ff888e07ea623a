"""A mapping that is wrong in every year contradicts what is known of the hake fishery."""

import pytest
from polars import col, lit

from planted_faults import SURVEY_TABLES, part, screen, swapped

# Each mistake has the check that must name it, its table, and the columns as they would be read.
MISTAKES = {
    "species swapped": ("known_species", "haul_catch", swapped("species", "paradoxus", "capensis")),
    "hauls in fathoms": ("known_survey_depths", "hauls", {"depth_m": col("depth_m") / 1.8288}),
    "catches in grams": ("known_biomass", "haul_catch", {"catch_kg": col("catch_kg") * 1000}),
    "one gear": (
        "known_survey_history",
        "surveys",
        {"vessel": lit("Africana"), "gear": lit("old")},
    ),
    "distances in metres": ("implausible_towing", "hauls", {"distance_km": lit(2500.0)}),
    "drags in fathoms": ("known_grounds", "drags", {"depth_m": col("depth_m") / 1.8288}),
    "grid as depth": ("known_grounds", "drags", {"depth_m": col("grid")}),
    "financial years": ("survey_year", "surveys", {"year": col("year") - 1}),
    "targets swapped": ("known_targets", "drags", swapped("target", "hake", "monk")),
    "no raising factors": ("known_raising_factors", "products", {"raising_factor": lit(1.0)}),
    "one size of hake": (
        "known_products",
        "products",
        {"category": col("category").replace(["hg_small", "hg_large"], "hg_medium")},
    ),
    "companies by row number": (
        "known_fleet",
        "landings",
        {"company_code": col("company_code").rank("dense") + 700},
    ),
}


def mistaken(reference, table, values):
    tables = part(reference, surveys=table in SURVEY_TABLES)
    if "distance_km" in values:
        tables["hauls"] = tables["hauls"].drop("speed_kn", "duration_min")
    return tables | {table: tables[table].with_columns(**values)}


def checks_of_all_years(tables):
    return set(screen(tables).findings.filter(col("year").is_null())["check"])


@pytest.mark.slow
@pytest.mark.parametrize(("check", "table", "values"), MISTAKES.values(), ids=MISTAKES)
def test_a_wrong_mapping_is_named_with_no_year(reference, check, table, values):
    assert check in checks_of_all_years(mistaken(reference, table, values))


def test_the_right_mapping_contradicts_nothing(reference):
    assert checks_of_all_years(reference) == set()


def test_a_survey_of_other_species_is_not_held_to_the_hakes(reference):
    tables = mistaken(reference, "hauls", {"depth_m": col("depth_m") / 1.8288})
    other = col("species").replace({"paradoxus": "cod", "capensis": "haddock"})
    tables["haul_catch"] = tables["haul_catch"].with_columns(other)
    assert checks_of_all_years(tables) == set()
