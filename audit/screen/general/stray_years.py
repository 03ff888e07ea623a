"""The check for a few records whose years lie far from all the others."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from statistics import median_low

from ....schemas.diagnostics import Diagnostic, Subject, finding, guidance, phrase

# A gap between years is wide if it is more than this many times the usual gap.
WIDE_GAP = 4
# A run of years has few records if it has less than this share of all, or of a usual year's.
FEW_RECORDS = 0.25


def _runs(years: list[int], gap: float) -> list[list[int]]:
    """Split sorted years wherever two of them are more than `gap` apart."""
    runs = [[years[0]]]
    for year, later in pairwise(years):
        if later - year > gap:
            runs.append([])
        runs[-1].append(later)
    return runs


def stray_blocks(records: Mapping[int, int]) -> list[list[int]]:
    """Return the runs of years that look mistyped, given the number of records in each year.

    These are runs with few records beyond a wide gap, and runs of very thin years beyond any gap.
    """
    years = sorted(records)
    if len(years) < 3:
        return []

    def total(run: list[int]) -> int:
        return sum(records[year] for year in run)

    gap = median_low(later - year for year, later in pairwise(years))
    eras = _runs(years, WIDE_GAP * gap)
    main = max(eras, key=total)
    far = [era for era in eras if era != main and total(era) < FEW_RECORDS * total(years)]
    thin = FEW_RECORDS * median_low(records[year] for year in main)
    return far + [run for run in _runs(main, gap) if max(records[year] for year in run) < thin]


def stray_findings(
    check: str, table: str, subject: Subject, records: Mapping[int, int]
) -> Iterator[Diagnostic]:
    """Report each of the `stray_blocks`, under the year in it that has the most records."""
    blocks = stray_blocks(records)
    usual = sorted(set(records).difference(*blocks))
    for block in blocks:
        rows = sum(records[year] for year in block)
        message = phrase(
            "{table} has {rows:,} {noun} dated {years}, apart from the other years, {first} to "
            "{last}.{ask}",
            ask=guidance("Is the year mistyped, or in the wrong century? Correct the dates."),
            table=table,
            rows=rows,
            noun="row" if rows == 1 else "rows",
            years=block,
            first=usual[0],
            last=usual[-1],
        )
        yield finding(check, table, max(block, key=records.__getitem__), subject, message, rows, 0)
