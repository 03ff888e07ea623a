"""Every table that is read or handed on, by name."""

from .layouts import (
    advice,
    cpue,
    fleet,
    logbooks,
    projection,
    reading,
    revisions,
    screening,
    stock_model,
    surveys,
)

LOGBOOK_TABLES = ("landings", "landing_catch", "drags", "drag_catch", "products")
HAUL_TABLES = ("surveys", "hauls", "haul_catch")
SURVEY_TABLES = tuple(surveys.SOURCE)

SOURCE_TABLES = logbooks.SOURCE | surveys.SOURCE | logbooks.CORRECTIONS
# Tables that a flag or a setting names by their file.
FILE_TABLES = advice.FILES | cpue.FILES
MODEL_TABLES = stock_model.MODEL
OUTPUT_TABLES = (
    reading.OUTPUT
    | logbooks.OUTPUT
    | screening.OUTPUT
    | cpue.OUTPUT
    | fleet.OUTPUT
    | surveys.OUTPUT
    | advice.OUTPUT
    | revisions.OUTPUT
    | stock_model.OUTPUT
    | projection.OUTPUT
)
TABLES = SOURCE_TABLES | FILE_TABLES | MODEL_TABLES | OUTPUT_TABLES

# The numbers behind the figures.
DIAGNOSTICS = tuple(
    name
    for part in (logbooks, screening, cpue, surveys, advice, stock_model, projection)
    for name in part.DIAGNOSTICS
)
