"""Turns the department's tables into the package's, with the files of `sql/demersal`."""

import re
from collections.abc import Callable
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import duckdb
import polars as pl

from ...schemas import Config
from ...schemas.errors import InputError, refusal
from ...schemas.record_ids import runs
from ...schemas.settings.reading import Reading
from ...sql import DEMERSAL
from ..dataset import Dataset
from ..engine import open_duckdb
from ..read.headers import MARKERS, plain_name, with_markers
from ..read.parsing import CAUSE_OF, TEXT_OF, parse_table
from ..read.request import Request
from ..read.sources import OpenSource
from ..read.times import read_times
from ..read.values.columns import as_text
from ..read.values.dates import DATE_YEARS
from .products import categories_of
from .raw_tables import RAW_TABLES, fetch, renamed_columns

# Beside a date, a select may give the text that it came from, in a column with this prefix.
WRITTEN = "written_"
# A drag's date as it was read, which shows whether a correction has changed it.
_DATE_AS_READ = "#date as read"


def _words(select: str) -> set[str]:
    return set(re.findall(r"\w+", re.sub(r"--.*", "", select).casefold()))


def _read_select(file: Path) -> str:
    try:
        return file.read_text(encoding="utf-8-sig")
    except (OSError, UnicodeError) as error:
        raise refusal(str(file), "", f"cannot be read as an SQL file in UTF-8: {error}") from None


def _with_unreadable_dates(parsed: pl.DataFrame, made: pl.DataFrame) -> pl.DataFrame:
    """Mark each date that was written and gave no value, to be corrected or else refused."""
    for column in parsed.columns:
        if WRITTEN + column not in made.columns:
            continue
        written, values = made[WRITTEN + column], made[column]
        unread = written.is_not_null() & values.is_null()
        if values.dtype.is_temporal():
            unread |= ~values.dt.year().is_between(DATE_YEARS[0], DATE_YEARS[-1]).fill_null(True)
        if unread.any():
            cause = "cannot be read as day/month/year, so give the right value in corrections"
            parsed = parsed.with_columns(
                pl.when(~unread).then(column).alias(column),
                pl.when(unread).then(pl.lit(cause)).alias(CAUSE_OF + column),
                as_text(written).fill_null(as_text(values)).alias(TEXT_OF + column),
            )
    return parsed


def _corrected(times: pl.Series) -> pl.Series:
    """Return a column of times, which a correction may have turned into text, as timestamps."""
    return times if times.dtype.is_temporal() else read_times(times, Reading())[0]


def follow_corrected_starts(data: Dataset) -> None:
    """Date each drag by its corrected start, and mark an end that is far later, in place.

    A drag keeps a date that was itself corrected.
    """
    if "drags" not in data.tables or _DATE_AS_READ not in (drags := data.tables["drags"]).columns:
        return
    start, end = _corrected(drags["start_time"]), _corrected(drags["end_time"])
    as_read = pl.col("drag_date").eq_missing(pl.col(_DATE_AS_READ))
    date = pl.when(as_read).then(start.dt.date()).otherwise("drag_date")
    drags = drags.with_columns(drag_date=date).drop(_DATE_AS_READ)
    # Some of the department's ends have the wrong year, which would give a year of effort.
    if "effort_min" not in drags.columns and (late := end - start > timedelta(days=1)).any():
        cause = "over 24 hours after the start, so give the right start or end in corrections"
        causes, texts = (
            drags.get_column(p + "end_time", default=None) for p in (CAUSE_OF, TEXT_OF)
        )
        drags = drags.with_columns(
            pl.when(late).then(pl.lit(cause)).otherwise(causes).alias(CAUSE_OF + "end_time"),
            pl.when(late).then(as_text(end)).otherwise(texts).alias(TEXT_OF + "end_time"),
        )
    data.tables["drags"] = drags


class DemersalReader:
    """Makes the package's tables from an open source, and fetches each raw table only once.

    `request_for` returns a new request for one of the package's tables.
    """

    def __init__(
        self, source: OpenSource, config: Config, request_for: Callable[[str], Request]
    ) -> None:
        self._source, self._config = source, config
        self._requests = {name: request_for(name) for name in RAW_TABLES}
        own = {name: request.mapping.sql for name, request in self._requests.items()}
        self._files = {name: file or DEMERSAL / f"{name}.sql" for name, file in own.items()}
        self._selects = {name: _read_select(file) for name, file in self._files.items()}
        self._words = {name: _words(select) for name, select in self._selects.items()}
        self._own = {name for name, file in own.items() if file}
        self._to_make = set(RAW_TABLES)
        # None stands for a table that was refused.
        self._raw: dict[str, pl.DataFrame | None] = {}

    def _readers(self, name: str) -> set[str]:
        """Name the selects that read the raw table behind one of the package's."""
        theirs = plain_name(RAW_TABLES[name].name)
        return {select for select, words in self._words.items() if theirs in words}

    def _raw_table(self, name: str) -> pl.DataFrame:
        if name not in self._raw:
            self._raw[name] = None
            readers = self._readers(name)
            words = set[str]().union(*(self._words[select] for select in readers))
            known = [column for column in RAW_TABLES[name].ours if column in words]
            extra = set[str]().union(*(self._words[select] for select in readers & self._own))
            self._raw[name] = fetch(self._source, self._requests[name], known, extra)
        if (raw := self._raw[name]) is None:
            # Its problems were listed the first time.
            raise InputError
        return raw

    def _made(self, name: str) -> pl.DataFrame:
        """Run one table's select, and let go of the raw tables that no other one needs."""
        raw = {each: self._raw_table(each) for each in RAW_TABLES if name in self._readers(each)}
        keys = None
        if name == "drag_catch" and name not in self._own:
            # This select only passes the keys on, so it is spared copying millions of long texts.
            keys, numbers = runs(raw[name]["drag_id"])
            raw[name] = raw[name].with_columns(drag_id=numbers)
        with open_duckdb(self._config.reading.time_zone) as database:
            for each, frame in raw.items():
                # In Arrow's newest form, the text is not copied.
                rows = frame.drop(MARKERS, strict=False)
                database.register(
                    RAW_TABLES[each].name, rows.to_arrow(compat_level=pl.CompatLevel.newest())
                )
            try:
                statements = database.extract_statements(self._selects[name])
                if [each.type for each in statements] != [duckdb.StatementType.SELECT]:
                    raise refusal(str(self._files[name]), "", "must be one select statement")
                made = database.sql(self._selects[name]).pl().rename(plain_name)
            except duckdb.Error as error:
                cause = f"{self._files[name]} failed: {str(error).splitlines()[0]}"
                raise refusal(name, "", cause) from None
        if keys is not None:
            made = made.with_columns(drag_id=keys.gather(made["drag_id"]))
        self._to_make.discard(name)
        for each in raw:
            if self._to_make.isdisjoint(self._readers(each)):
                del self._raw[each]
        return with_markers(made, raw[name].columns if name in raw else ())

    def read(self, request: Request) -> pl.DataFrame:
        """Return one of the package's tables as `parse_table` does, with its unreadable values."""
        table, mapping = request.table, request.mapping
        made = self._made(table.name)
        # An empty column stands in for one that the source lacks.
        absent = [c for c in ("effort_min", "division", "nominal_kg") if c in made.columns]
        made = made.drop(column for column in absent if not made[column].count())
        values = dict(mapping.values)
        if table.name == "products" and "product_code" in made and "category" not in made:
            given = values.pop("category", {})
            made = made.with_columns(category=categories_of(made["product_code"], given))
        ours = made.select(c for c in made.columns if c in (*table.columns, *MARKERS))
        mapping = mapping.model_copy(update={"columns": {}, "values": values})
        parsed = parse_table(ours, replace(request, mapping=mapping))
        if parsed.height < made.height:
            made = made.filter(~pl.all_horizontal(pl.col(ours.columns).is_null()))
        parsed = _with_unreadable_dates(parsed, made)
        if table.name not in self._own:
            self._name_sources(request)
            if table.name == "drags":
                # Only the start is refused, so that one correction mends the date too.
                date = pl.col("start_time").dt.date()
                parsed = parsed.drop(CAUSE_OF + "drag_date", TEXT_OF + "drag_date", strict=False)
                parsed = parsed.with_columns(date.alias(_DATE_AS_READ), drag_date=date)
        request.origin.place = self._requests[table.name].origin.place
        return parsed

    def _name_sources(self, request: Request) -> None:
        """Record the department's name as the origin of each column that has one."""
        renamed, origins = renamed_columns(request), request.origin.columns
        for theirs, ours in RAW_TABLES[request.table.name].ours.items():
            if ours in origins:
                origins[ours] = replace(origins[ours], names=(renamed.get(theirs, theirs),))
