"""Describes what was read from a source, so that the user can see whether it was understood."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import polars as pl

from ...schemas import Config
from ...schemas.layouts.logbooks import SUPPLY_MARKS
from ...schemas.layouts.table import Table, unit_of
from ...schemas.models import empty
from ...schemas.stage_result import StageResult
from ...schemas.tables import LOGBOOK_TABLES, SOURCE_TABLES
from ...schemas.vocabulary import BYCATCH_CATEGORIES, SPECIES
from ..dataset import Dataset
from ..read.origins import ColumnOrigin, TableOrigin, holds_codes, mass_column, tally_codes
from ..read.values.columns import DistinctValues, Parsed, as_text, folded

# The origin of a table that comes from an extract or a run folder, already in our names and units.
FROZEN = "frozen extract"
# A median of this many rows shows a column's scale, and takes no time on millions.
SAMPLE_ROWS = 10_000
_IDENTIFYING = ("vessel_code", "company_code")


@dataclass(frozen=True, kw_only=True)
class ReadingSummary(StageResult):
    """Each column's origin and range after corrections, and each code as the source has it.

    Ids and vessel and company codes are only counted, so both tables can be shared.
    """

    columns_read: pl.DataFrame
    codes_read: pl.DataFrame


class Vocabulary(NamedTuple):
    """What the method makes of each value that it knows in a column, and of any other."""

    meanings: dict[str, str]
    otherwise: str


def _is_hake_survey(data: Dataset) -> bool:
    """Tell a hake survey from another fishery's, whose species and vessels the method ignores."""
    if "strata" not in data.tables or "haul_catch" not in data.tables:
        return True
    return not set(SPECIES).isdisjoint(data.tables["haul_catch"]["species"].unique())


def _vocabulary(column: str, data: Dataset, config: Config) -> Vocabulary | None:
    """Return the vocabulary of a column in which an unknown code is valid, but changes a result."""
    rules, survey = config.cleaning, config.survey
    match column:
        case "target":
            others = dict.fromkeys(BYCATCH_CATEGORIES, "not hake")
            return Vocabulary({"hake": "hake", **others}, "not hake")
        case "division":
            west = dict.fromkeys(rules.west_divisions, "west coast")
            south = dict.fromkeys(rules.south_divisions, "south coast")
            return Vocabulary(west | south, "neither coast")
        case "product_code":
            return Vocabulary(
                dict(data.tables["products"]["product_code", "category"].rows()), "unknown"
            )
        case "species" if _is_hake_survey(data):
            others = dict.fromkeys(BYCATCH_CATEGORIES, "not hake")
            return Vocabulary({name: f"M. {name}" for name in SPECIES} | others, "not hake")
        case "gear" if _is_hake_survey(data):
            return Vocabulary({"old": "old gear", "new": "new gear"}, "unknown gear")
        case "vessel" if _is_hake_survey(data):
            vessels = (
                dict.fromkeys(survey.research_vessels, "research vessel")
                | dict.fromkeys(survey.industry_vessels, "industry vessel")
                | dict.fromkeys(survey.left_out_vessels, "left out")
            )
            return Vocabulary(vessels, "unknown vessel")
    return None


def _frozen_codes(table: Table, frame: pl.DataFrame, column: str) -> pl.DataFrame:
    """Tally the codes of a frozen table, each of which is its own source value."""
    values, dtype = frame[column], frame.schema[column]
    if not isinstance(dtype, pl.Enum):
        dtype = pl.Enum(as_text(values).drop_nulls().unique())
        values = as_text(values).cast(dtype)
    codes = dtype.categories
    mapped = pl.repeat(False, len(codes), eager=True)
    distinct = DistinctValues(codes, mapped, Parsed(codes), values.to_physical())
    return tally_codes(distinct, frame.get_column(mass_column(table) or "", default=None))


def _code_rows(
    table: Table, column: str, codes: pl.DataFrame, known: Vocabulary | None
) -> pl.DataFrame:
    """Add each code's meaning and share to its tally, with the largest share first."""
    weight = "mass_kg" if mass_column(table) else "rows"
    has_value = pl.col("read_as").is_not_null()
    counts_as, unmapped = pl.lit(None, pl.String), pl.lit(False)
    if known:
        names = pl.Series(list(known.meanings), dtype=pl.String)
        read_as = codes["read_as"]
        if column == "vessel":
            # The calibration ignores punctuation in a vessel's name.
            names, read_as = (text.str.replace_all(r"\W", "") for text in (names, read_as))
        meanings = dict(zip(folded(names), known.meanings.values(), strict=True))
        meaning = pl.lit(
            folded(read_as).replace_strict(meanings, default=None, return_dtype=pl.String)
        )
        counts_as = pl.when(has_value).then(meaning.fill_null(known.otherwise))
        unmapped = has_value & meaning.is_null() & ~pl.col("mapped")
    return codes.with_columns(
        table=pl.lit(table.name),
        column=pl.lit(column),
        counts_as=counts_as,
        unmapped=unmapped,
        share=(pl.col(weight) / pl.sum(weight)).fill_nan(None),
        share_of=pl.lit("mass" if mass_column(table) else "rows"),
    ).sort("share", "source_value", descending=[True, False], nulls_last=True)


def _statistics(table: Table, values: pl.Series) -> dict[str, Any]:
    """Describe one column by its range or its count of values, as a part of its row."""
    kind = table.kind(values.name)
    if kind == "date":
        return {"first_date": values.min(), "last_date": values.max()}
    if values.dtype.is_numeric() and kind != "id" and values.name not in _IDENTIFYING:
        sample = values.gather_every(len(values) // SAMPLE_ROWS + 1)
        return {"minimum": values.min(), "typical": sample.median(), "maximum": values.max()}
    if table.key[0] == values.name and len(values):
        # The table is sorted by this column, and counting its changes is quicker than hashing.
        return {"distinct_values": 1 + (values[1:] != values[:-1]).sum()}
    return {"distinct_values": values.unique().count()}


def _column_rows(table: Table, frame: pl.DataFrame, origin: TableOrigin) -> list[dict[str, Any]]:
    rows = []
    for values in frame:
        # Supplied values have no source column, and nor may a flat extract's drag ids.
        source = origin.columns.get(values.name, ColumnOrigin(()))
        rows.append(
            {
                "table": table.name,
                "column": values.name,
                "source_table": origin.place,
                "source_column": " and ".join(source.names) or None,
                "source_unit": source.unit,
                "unit": unit_of(values.name) or None,
                "missing_share": values.null_count() / len(values) if len(values) else None,
                **_statistics(table, values),
            }
        )
    return rows


def summarise_reading(data: Dataset, config: Config) -> ReadingSummary:
    """Describe the columns and codes of a dataset that has passed its checks."""
    # A flat extract's logbook tables were made from it, and not read.
    derived = LOGBOOK_TABLES if "drag_extract" in data.tables else ()
    columns, codes = [], [empty("codes_read")]
    for name, table in SOURCE_TABLES.items():
        if name not in data.tables or name in derived:
            continue
        frame, origin = data.tables[name], data.origins.get(name, TableOrigin(FROZEN))
        frame = frame.drop(SUPPLY_MARKS, strict=False)
        columns += _column_rows(table, frame, origin)
        for column in frame.columns:
            # The codes in `products` are its key, and are shown where the catch uses them.
            if holds_codes(table, column) and (name, column) != ("products", "product_code"):
                tally = origin.columns.get(column, ColumnOrigin(())).codes
                if tally is None:
                    tally = _frozen_codes(table, frame, column)
                rows = _code_rows(table, column, tally, _vocabulary(column, data, config))
                codes.append(rows.select(codes[0].columns).cast(codes[0].schema))
    return ReadingSummary(
        columns_read=pl.DataFrame(columns, empty("columns_read").schema),
        codes_read=pl.concat(codes),
    )
