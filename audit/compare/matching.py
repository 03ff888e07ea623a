"""Pairs the rows of two versions of a table, even if their ids have been renumbered."""

from collections.abc import Sequence

import polars as pl

# The suffix of the new version's columns, in a frame that holds both versions.
NEW = "#new"
# The column of each row's number in its own version.
ROW = "#row"
# The columns of the year to which a row belongs, and of a record's total catch in tonnes.
YEAR, CATCH = "#year", "#catch"
# A smaller relative difference comes from the format in which a number was stored, such as a
# database's single-precision floats.
TOLERANCE = 1e-6
SIGNIFICANT_FIGURES = 6


def differs(column: str, dtype: pl.DataType) -> pl.Expr:
    """Test whether a column's old and new values differ, in a frame that holds both."""
    old, new = pl.col(column), pl.col(column + NEW)
    if not dtype.is_float():
        return old.ne_missing(new)
    return ((old - new).abs() > TOLERANCE * old.abs()).fill_null(old.ne_missing(new))


def _signatures(rows: pl.DataFrame, columns: Sequence[str]) -> pl.DataFrame:
    """Hash each row's values, and number the rows that are alike so that they pair in order."""
    values = rows.select(columns).with_columns(
        pl.selectors.float().round_sig_figs(SIGNIFICANT_FIGURES)
    )
    hashed = rows.select(ROW, signature=values.hash_rows())
    return hashed.with_columns(occurrence=pl.int_range(pl.len()).over("signature"))


class _Matcher:
    """Holds the pairs found so far, and the rows of each version that have no partner yet."""

    def __init__(self, old: pl.DataFrame, new: pl.DataFrame) -> None:
        self.old, self.new = old, new
        self.pairs = old.clear().select(ROW, pl.col(ROW).alias(ROW + NEW))

    def match_on(self, columns: Sequence[str]) -> pl.DataFrame:
        """Pair the remaining rows that agree in these columns, and return those pairs."""
        if self.old.is_empty() or self.new.is_empty():
            return self.pairs.clear()
        before, after = _signatures(self.old, columns), _signatures(self.new, columns)
        found = before.join(after, on=["signature", "occurrence"], suffix=NEW)
        found = found.select(ROW, ROW + NEW)
        self.pairs = pl.concat([self.pairs, found])
        self.old = self.old.filter(~pl.col(ROW).is_in(found[ROW].implode()))
        self.new = self.new.filter(~pl.col(ROW).is_in(found[ROW + NEW].implode()))
        return found


def pair_by_key(old: pl.DataFrame, new: pl.DataFrame, key: Sequence[str]) -> pl.DataFrame:
    """Return the row numbers, old and new, of the rows that have the same key."""
    return old.join(new, on=key, nulls_equal=True, suffix=NEW).select(ROW, ROW + NEW)


def pair_records(
    old: pl.DataFrame, new: pl.DataFrame, key: Sequence[str], content: Sequence[str]
) -> pl.DataFrame:
    """Return the row numbers, old and new, of the rows that are the same record.

    A reloaded database may give its records new ids, so the evidence is tried from the strongest
    to the weakest. `content` is every column but the record's own id. The total catch tells apart
    records that are otherwise alike.
    """
    matcher = _Matcher(old, new)
    unchanged = matcher.match_on(list(dict.fromkeys([*key, *content, CATCH])))
    renumbered = matcher.match_on([YEAR, *content, CATCH])
    former_ids = old.join(renumbered, on=ROW, how="semi")
    # Once most ids have passed to other records, sharing one is no evidence.
    if former_ids.join(new, on=key, how="semi").height <= unchanged.height:
        matcher.match_on(key)
    matcher.match_on([YEAR, *content])
    for edited in content:
        matcher.match_on([YEAR, *(column for column in content if column != edited)])
    return matcher.pairs
