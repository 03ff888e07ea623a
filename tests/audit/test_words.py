"""The words for tables, columns, categories and surveys."""

import polars as pl

from hakeomp.report.naming import in_words
from hakeomp.schemas.diagnostics import Subject
from hakeomp.schemas.tables import LOGBOOK_TABLES, SURVEY_TABLES, TABLES
from hakeomp.schemas.vocabulary import CATEGORIES
from hakeomp.schemas.words import category_words, column_words, survey_names, table_words


def test_every_input_table_column_and_category_has_words():
    tables = (*LOGBOOK_TABLES, *SURVEY_TABLES)
    words = [
        *map(table_words, tables),
        *(column_words(column) for table in tables for column in TABLES[table].columns),
        *map(category_words, CATEGORIES),
    ]
    assert [each for each in words if "_" in each] == []


def test_a_survey_keeps_its_id_only_if_it_has_no_name_of_its_own():
    surveys = pl.DataFrame(
        {
            "survey_id": [1, 2, 3, 4, 1],
            "year": [2010, 2011, 2011, 2012, 2010],
            "coast": ["west", "south", "south", "west", "west"],
            "season": ["summer", "autumn", "autumn", None, "summer"],
        }
    )
    assert survey_names(surveys) == {"1": "West coast summer 2010", "2": "2", "3": "3", "4": "4"}
    assert survey_names(surveys.drop("coast", "season")) == {name: name for name in "1234"}


def test_words_never_undo_an_alias():
    names = {"A/1": "West coast summer 2010"}
    assert in_words(names)(Subject("haul", "A/1/7")) == "7 of West coast summer 2010"
    assert in_words(names, lambda _: "BCDF")(Subject("survey", "A/1")) == "BCDF"
