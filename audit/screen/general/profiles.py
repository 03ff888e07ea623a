"""Gives every profile all the tests: isolated years, lasting steps, and the rule's two windows."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import polars as pl

from ....schemas.diagnostics import Diagnostic, phrase
from ....schemas.settings.screening import Screening
from .measure import Measure, Profile
from .rule_windows import RuleWindows
from .tested import SeriesFinding, Tested
from .windows import compare_windows, comparison_table, findings_of


def _one_for_each_column(found: Iterable[tuple[Measure, SeriesFinding]]) -> Iterator[Diagnostic]:
    """Merge the findings of one check, year and subject, such as a code and its replacement.

    The change that is largest for its measure is worded, and the others are named.
    """
    groups: dict[tuple[object, ...], list[tuple[Measure, SeriesFinding]]] = {}
    for measure, each in found:
        # Each species of a survey keeps a finding of its own.
        key = (each.code, each.year, each.subject, measure.names.get("species"))
        groups.setdefault(key, []).append((measure, each))

    def size(pair: tuple[Measure, SeriesFinding]) -> float:
        measure, each = pair
        change = measure.limits.size(each.value or 0, each.expected or 0)
        return round(float(change) * measure.sensitivity, 9)

    for group in groups.values():
        (_, largest), *others = sorted(group, key=size, reverse=True)
        if others:
            titles = [measure.title[0].lower() + measure.title[1:] for measure, _ in others]
            message = phrase("{own} Also changed: {titles:6}.", own=largest.message, titles=titles)
            largest = replace(largest, message=message, in_rule=any(f.in_rule for _, f in group))
        yield largest


def screen_profiles(
    profiles: Sequence[Profile], windows: RuleWindows | None, settings: Screening
) -> tuple[list[Diagnostic], pl.DataFrame]:
    """Test every profile, and return the findings and the `window_comparison` table."""
    found, compared = [], []
    for profile in profiles:
        tested = Tested(profile, settings)
        comparisons = compare_windows(tested, windows, settings) if windows else []
        compared += comparisons
        found += [(profile.measure, each) for each in findings_of(tested, comparisons, windows)]
    return list(_one_for_each_column(found)), comparison_table(compared)
