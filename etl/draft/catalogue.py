"""The tables of an unknown source, each with a sample of its rows and ways to ask for more."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property

import polars as pl

from ...schemas.settings.reading import Reading
from ..read.values.columns import Context, as_text, folded, is_readable, read_column, trimmed
from .names import shared_words

# A sample is this many rows from the start of a table, and about as many from later in it.
SAMPLE_ROWS = 1000
# A column with more distinct values than this is not a column of codes.
MOST_CODES = 1000
# The share of a sample's values that must fit a type, since real data hold a few bad ones.
MOSTLY = 0.9
# Reading dates is slow, so it is tried only on text of three parts, Excel's serials and yyyymmdd.
_MAYBE_DATE = (
    r"\d\D+\d+\D+\d|\d.*[A-Za-z]{3}.*\d\d|^[A-Za-z]{3}.*\d{4}|^[2-5]\d{4}(\.\d+)?$|^\d{8}$"
)


class SampledColumn:
    """The sampled values of one column, and what they show of its type."""

    def __init__(self, values: pl.Series, settings: Reading) -> None:
        self.name = values.name
        self.stored = values
        self.context = Context(settings, {"."})

    @cached_property
    def text(self) -> pl.Series:
        """The values that are not missing, as text."""
        text = as_text(self.stored)
        is_text = self.stored.dtype == pl.String
        return (trimmed(text, self.context.settings) if is_text else text).drop_nulls()

    @cached_property
    def distinct(self) -> pl.Series:
        return self.text.unique(maintain_order=True)

    @cached_property
    def commonest(self) -> list[str]:
        """The distinct values, from the commonest down."""
        return [value for value, _ in Counter(self.text.to_list()).most_common()]

    @cached_property
    def codes(self) -> set[str]:
        """The distinct values without their case and padding, as ids and codes are compared."""
        return set(folded(self.distinct))

    @cached_property
    def is_unique(self) -> bool:
        """Whether it could be a key. A few repeats are a fault for `check` to report."""
        return len(self.distinct) >= 0.98 * len(self.stored)

    @cached_property
    def is_constant(self) -> bool:
        return len(self.distinct) == 1 and len(self.stored) >= 10

    @cached_property
    def numbers(self) -> pl.Series | None:
        """The values as floats, or None if they are not mostly numbers."""
        numbers = self.text.str.replace(",", ".").str.replace_all(r"\s", "")
        numbers = numbers.cast(pl.Float64, strict=False)
        numbers = numbers.filter(numbers.is_finite())
        return numbers if len(numbers) and len(numbers) >= MOSTLY * len(self.text) else None

    @cached_property
    def is_whole(self) -> bool:
        return self.numbers is not None and bool((self.numbers % 1 == 0).all())

    @cached_property
    def is_fractional(self) -> bool:
        return self.numbers is not None and not self.is_whole

    @cached_property
    def dates(self) -> pl.Series | None:
        """Some of the values as dates, or None if they are not mostly dates."""
        some = self.distinct.gather_every(len(self.distinct) // 30 + 1)
        if some.str.contains(_MAYBE_DATE).sum() < MOSTLY * len(some):
            return None
        # The order of day and month makes no difference to whether a column holds dates.
        for order in (None, "dmy", "mdy"):
            settings = self.context.settings.model_copy(update={"date_order": order})
            dates = read_column(some, "date", Context(settings)).values.drop_nulls()
            if len(dates) >= MOSTLY * len(some):
                return dates
        return None

    @cached_property
    def is_date(self) -> bool:
        """Whether the values can only be dates. Five-digit numbers could be Excel's, or ids."""
        serials = self.numbers is not None and bool((self.numbers < 1e6).any())
        return not serials and self.dates is not None


class SourceTable:
    """A table, view, file or sheet. This class holds all its rows, as a file's reader gives them.

    `name` is what the setting `table` would call it, and `bare_name` lacks the schema.
    """

    schema: str | None = None
    is_view = False
    # Why the table could not be sampled, if it could not.
    failure: str | None = None

    def __init__(self, name: str, rows: pl.DataFrame, settings: Reading) -> None:
        self.name = self.bare_name = name
        self.column_names = rows.columns
        self.settings = settings
        self._rows = rows

    @cached_property
    def sample(self) -> pl.DataFrame:
        return self._rows.gather_every(self._rows.height // (2 * SAMPLE_ROWS) + 1)

    @cached_property
    def columns(self) -> dict[str, SampledColumn]:
        """The sampled columns. A table with no rows has none."""
        held = self.sample.iter_columns() if self.sample.height else ()
        return {column.name: SampledColumn(column, self.settings) for column in held}

    @cached_property
    def prefixes(self) -> set[str]:
        return shared_words(self.column_names)

    @cached_property
    def foreign_keys(self) -> dict[str, tuple[str, str]]:
        """The bare table and the column to which each declared foreign key refers."""
        return {}

    @cached_property
    def row_count(self) -> int:
        return self._rows.height

    def quoted(self, column: str | None = None) -> str:
        """Return the name of a column, or else of the table, as a query must write it."""
        return '"' + (column or self.name).replace('"', '""') + '"'

    def stores_numbers(self, column: str) -> bool:
        """Tell whether a query would see the column as numbers."""
        return self.columns[column].numbers is not None

    def stored_type(self, column: str) -> str:
        """Return the kind of type that a query would see, which the parts of a union must share."""
        if self.stores_numbers(column):
            return "number"
        return "date" if self.columns[column].is_date else "text"

    def _counted(self, column: str) -> pl.DataFrame:
        return self._rows[column].rename("value").value_counts(name="rows")

    def value_counts(self, column: str) -> dict[str, int]:
        """Count the rows that have each value of a code column, from the commonest down."""
        counted = self._counted(column)
        values = trimmed(as_text(counted["value"]), self.settings)
        counts = pl.DataFrame(
            {"value": values, "rows": counted["rows"].cast(pl.Int64)}
        ).drop_nulls()
        # Spellings that the reader takes for one code are counted as one.
        counts = counts.sort("rows", "value", descending=[True, False])
        counts = counts.group_by(folded(counts["value"]).alias("code"), maintain_order=True).agg(
            pl.first("value"), pl.sum("rows")
        )
        return dict(counts.head(MOST_CODES).select("value", "rows").iter_rows())

    def rows_with(self, column: str, values: Collection[str]) -> pl.DataFrame:
        """Return the rows in which a column has one of these values, which are given as text."""
        held, wanted = self._rows[column], pl.Series(list(values), dtype=pl.String)
        if held.dtype.is_numeric():
            return self._rows.filter(held.is_in(wanted.cast(held.dtype, strict=False).implode()))
        # Folding is slow on millions of values, and a table's own ids are seldom spelt in two ways.
        if held.len() > 50 * SAMPLE_ROWS:
            return self._rows.filter(as_text(held).is_in(wanted.implode()))
        return self._rows.filter(folded(as_text(held)).is_in(folded(wanted).implode()))


@dataclass
class Catalogue:
    """A source's tables, and why any others could not even be listed with their columns."""

    tables: list[SourceTable] = field(default_factory=list)
    unlisted: dict[str, str] = field(default_factory=dict)
    # On MariaDB and MySQL a schema is a whole database, which may have nothing to do with this one.
    schemas_are_databases: bool = False

    @cached_property
    def prefixes(self) -> set[str]:
        return shared_words([table.bare_name for table in self.tables])

    @property
    def unreadable(self) -> dict[str, str]:
        """Why each table that was wanted so far could not be read."""
        return self.unlisted | {table.name: table.failure for table in self.tables if table.failure}


def named_columns(raw: pl.DataFrame) -> pl.DataFrame:
    """Select the columns that a mapping could name and the reader could read."""
    return raw.select(
        column
        for column in raw.iter_columns()
        if not column.name.startswith("#") and is_readable(column)
    )
