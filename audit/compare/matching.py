"""Pairs the records of two versions of a table, even if their ids have been renumbered."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from .fingerprints import CATCH, MEMBERS, VALUES, row_hashes

# The suffix of the new version's columns, in a frame that holds both versions.
NEW = "#new"
# The columns of each row's number in its own version, and of the year to which it belongs.
ROW, YEAR = "#row", "#year"
# A smaller relative difference comes from the format in which a number was stored, such as a
# database's single-precision floats.
TOLERANCE = 1e-6


def differs(column: str, dtype: pl.DataType) -> pl.Expr:
    """Test whether a column's old and new values differ, in a frame that holds both."""
    old, new = pl.col(column), pl.col(column + NEW)
    if not dtype.is_float():
        return old.ne_missing(new)
    return ((old - new).abs() > TOLERANCE * old.abs()).fill_null(old.ne_missing(new))


def side_by_side(old: pl.DataFrame, new: pl.DataFrame, pairs: pl.DataFrame) -> pl.DataFrame:
    """Set out both versions' columns for pairs of row positions, either of which may be empty."""
    return old[pairs[ROW]].hstack(new[pairs[ROW + NEW]].select(pl.all().name.suffix(NEW)))


def _by_hash(rows: pl.DataFrame, columns: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
    """Return the hashes of the rows' values in rising order, and the ROW of each."""
    hashed = rows.select(ROW, hash=row_hashes(rows, columns)).sort("hash", maintain_order=True)
    return hashed["hash"].to_numpy(), hashed[ROW].to_numpy()


class Matcher:
    """Holds the pairs found so far, and the rows of each version that have no partner yet."""

    def __init__(self, old: pl.DataFrame, new: pl.DataFrame) -> None:
        self.old, self.new = old.with_row_index(ROW), new.with_row_index(ROW)
        # Each old row's position in the new version, or -1.
        self._partner = np.full(old.height, -1)
        self._is_taken = np.zeros(new.height, bool)

    @property
    def finished(self) -> bool:
        return self.old.is_empty() or self.new.is_empty()

    def match_on(self, *columns: str, where: pl.Expr | bool = True) -> None:
        """Pair the remaining rows that agree in these columns. `where` limits the old rows."""
        if self.finished:
            return
        old, old_rows = _by_hash(self.old.filter(where), columns)
        new, new_rows = _by_hash(self.new, columns)
        # Rows that are alike pair in their stored order.
        places = new.searchsorted(old) + np.arange(len(old)) - old.searchsorted(old)
        found = (places < len(new)) & (new.take(places, mode="clip") == old)
        partners = new_rows[places[found]]
        self._partner[old_rows[found]], self._is_taken[partners] = partners, True
        self.old = self.old.filter(self._partner[self.old[ROW].to_numpy()] < 0)
        self.new = self.new.filter(~self._is_taken[self.new[ROW].to_numpy()])

    def pairs(self) -> pl.DataFrame:
        """Return each record's old and new row positions. One is empty if it has no partner."""
        partners = pl.Series(ROW + NEW, self._partner).cast(pl.UInt32, strict=False)
        added = self.new.select(pl.col(ROW).alias(ROW + NEW))
        return pl.concat([partners.to_frame().with_row_index(ROW), added], how="diagonal").rechunk()


def _id_evidence(old: pl.DataFrame, new: pl.DataFrame, key: str) -> pl.DataFrame:
    """Count by year the records that `kept` their ids, and those whose ids `passed` to others."""
    kept = pl.col(VALUES).eq_missing(pl.col("now"))
    passed = ~kept & pl.col("now").is_not_null() & pl.col(VALUES).is_in(new[VALUES].implode())
    both = old.select(key, YEAR, VALUES).join(new.select(key, now=VALUES), on=key, how="left")
    return both.with_columns(kept=kept, passed=passed).group_by(YEAR).agg(pl.sum("kept", "passed"))


def pair_records(
    old: pl.DataFrame, new: pl.DataFrame, key: str, content: Sequence[str]
) -> pl.DataFrame:
    """Return the pairs of row positions that are the same record, as `Matcher.pairs` does.

    A reloaded database may give its records new ids, so the evidence is tried from the strongest
    to the weakest. `content` is every column but the record's own id, `key`.
    """
    matcher = Matcher(old, new)
    parent = [column for column in content if column.endswith("_id")]
    for children in ([CATCH, MEMBERS], [MEMBERS], [CATCH]):
        # A drag has no members, and sharing that lack is no evidence.
        where = pl.col(MEMBERS).is_not_null() if children == [MEMBERS] else True
        matcher.match_on(key, VALUES, *parent, *children, where=where)
        matcher.match_on(YEAR, VALUES, *parent, *children, where=where)
    if matcher.finished:
        return matcher.pairs()

    found = side_by_side(old.select(key, YEAR), new.select(key), matcher.pairs())
    with_new_ids = found.filter(pl.col(key) != pl.col(key + NEW))[YEAR].unique()
    years = _id_evidence(old, new, key)

    def in_years(wanted: pl.Series) -> pl.Expr:
        return pl.col(YEAR).is_in(wanted.implode(), nulls_equal=True)

    matcher.match_on(MEMBERS, where=pl.col(MEMBERS).is_not_null())
    # Once most of a year's ids have passed to other records, sharing one is no evidence.
    matcher.match_on(key, where=in_years(years.filter(pl.col("passed") <= pl.col("kept"))[YEAR]))
    # In a year whose ids are seen to have stayed, a record with another id is another record.
    unsteady = years.filter(pl.col("passed") >= pl.col("kept"))[YEAR]
    renumbered = in_years(with_new_ids) | in_years(unsteady)
    all_but_one = [[column for column in content if column != edited] for edited in content]
    for columns in (*([*others, CATCH] for others in all_but_one), content, *all_but_one):
        matcher.match_on(YEAR, *columns, where=renumbered)
    return matcher.pairs()
