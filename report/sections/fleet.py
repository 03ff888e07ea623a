"""The sections on the depth of fishing, on the fleet's turnover, and on changes in its vessels."""

from collections.abc import Iterator, Mapping
from typing import Any

import polars as pl

from ...schemas.vocabulary import COASTS
from ..advice.words import counted, year_span
from ..blocks import Block, Figure, Paragraph, Section, Table
from ..display import view
from .content import Content

VESSELS_SHOWN = 10
# The years in each period, where the harvest rule gives none.
PERIOD_YEARS = 3
# A smaller change in the share of M. capensis is not put down to any cause.
LEAST_SHARE_CHANGE = 0.01


def _windows(turnover: pl.DataFrame) -> tuple[list[int], list[int]]:
    """Return those of the reference years and of the recent years that have kept days."""
    years = turnover["year"]
    return list(years.filter(turnover["in_reference"])), list(years.filter(turnover["in_recent"]))


def _periods(rows: pl.DataFrame, turnover: pl.DataFrame) -> list[dict[str, Any]]:
    """Pool a coast's years in the rule's two windows, or else its first and its last years."""
    years = rows["year"].to_list()
    periods = [[year for year in years if year in window] for window in _windows(turnover)]
    if not all(periods) or periods[0] == periods[1]:
        count = min(PERIOD_YEARS, len(years) // 2)
        periods = [years[:count], years[-count:]] if count else []
    hake, columns = pl.col("hake_kg"), pl.col("depth_m", "capensis_share", "share_from_depth")
    pooled = (pl.first("coast"), pl.sum("days"), (columns * hake).sum() / hake.sum())
    return [
        rows.filter(pl.col("year").is_in(period)).select(pooled).row(0, named=True)
        | {"years": year_span(period)}
        for period in periods
    ]


def _role_of_depth(change: float, from_depth: float) -> str:
    """Say how much of a change in the share of M. capensis the change in depths accounts for."""
    if abs(change) < LEAST_SHARE_CHANGE:
        return "The share has hardly changed."
    move = "A move inshore" if change > 0 else "A move offshore"
    what = "rise" if change > 0 else "fall"
    part = from_depth / change
    extent = "most or all" if part > 2 / 3 else "part" if part > 1 / 3 else "little or none"
    sizes = f"{100 * from_depth:+.1f} percentage points, against the {100 * change:+.1f} seen"
    return f"{move} accounts for {extent} of the {what}: depth alone gives {sizes}."


def _coast_change(before: Mapping[str, Any], after: Mapping[str, Any]) -> Paragraph:
    share, from_depth = (after[c] - before[c] for c in ("capensis_share", "share_from_depth"))
    return Paragraph(
        f"On the {before['coast']} coast, between {before['years']} and {after['years']}, the mean "
        f"depth of the catch went from {before['depth_m']:.0f} m to {after['depth_m']:.0f} m, and "
        f"the share of M. capensis from {before['capensis_share']:.1%} to "
        f"{after['capensis_share']:.1%}. {_role_of_depth(share, from_depth)}"
    )


def _depth(fishing: pl.DataFrame, turnover: pl.DataFrame) -> Iterator[Block]:
    yield Paragraph(
        "The share of M. capensis is not observed. It is calculated from each day's depth, "
        "position and sizes of fish, so it rises when the fleet moves inshore, whatever the stocks "
        "do. The share from depth alone shows how much of a change is due to depth. The rest is "
        "due to position along the coast and to the sizes.",
        figures=1,
    )
    caught = fishing.filter(pl.col("hake_kg") > 0)
    coasts = [_periods(caught.filter(coast=coast), turnover) for coast in COASTS]
    yield from (_coast_change(*periods) for periods in coasts if periods)
    yield Figure("depth")
    shown = view(
        pl.DataFrame([period for periods in coasts for period in periods]),
        coast=("Coast", str.capitalize),
        years="Years",
        days=("Vessel-days", ","),
        depth_m=("Mean depth (m)", ".0f"),
        capensis_share=("Share of M. capensis", ".1%"),
        share_from_depth=("Share from depth alone", ".1%"),
    )
    yield Table(
        shown,
        "Depth of the catch and share of M. capensis, by coast",
        "Depths are weighted by the catch of hake. For the share from depth alone, each 10 m band "
        "of a coast is given its share over all years.",
    )
    yield Paragraph("fishing_by_coast.csv has every year.", "aside")


def _turnover(turnover: pl.DataFrame, changes: pl.DataFrame) -> Iterator[Block]:
    text = (
        "The index can separate a change in the stock from a change of vessels only through the "
        "vessels whose years overlap. A vessel enters in the year of its first kept day, and exits "
        "in the year of its last. Entries in the first year and exits in the last cannot be known."
    )
    if turnover.height > 1:
        first, last = turnover.row(0, named=True), turnover.row(-1, named=True)
        entries, exits = turnover.select("entries", "exits").sum().row(0)
        text += (
            f" The fleet had {counted(first['vessels'], 'vessel', 'vessels')} in {first['year']} "
            f"and {last['vessels']} in {last['year']}, after {counted(entries, 'entry', 'entries')}"
            f" and {counted(exits, 'exit', 'exits')}."
        )
    yield Paragraph(text, figures=1)
    reference, recent = _windows(turnover)
    if reference and recent:
        effort = pl.col("effort_min")
        mean = (effort * pl.col("reference_vessel_share")).sum() / effort.sum()
        share = turnover.filter("in_recent").select(mean).item()
        active = changes.filter(pl.col("recent_days") > 0)
        yield Paragraph(
            f"Of the effort in the recent years ({year_span(recent)}), {share:.0%} was by vessels "
            f"that also fished in the reference years ({year_span(reference)}). They are "
            f"{(active['reference_days'] > 0).sum()} of the {active.height} that fished recently."
        )
    yield Figure("turnover")
    yield Paragraph("fleet_turnover.csv has every year.", "aside")


def _vessels(turnover: pl.DataFrame, changes: pl.DataFrame) -> Iterator[Block]:
    reference, recent = _windows(turnover)
    compared = changes.drop_nulls("cpue_change")
    if compared.height < 2:
        why = (
            "fewer than two fished alongside others in both the reference and the recent years"
            if reference and recent
            else "the data do not cover both a harvest rule's reference years and its recent years"
        )
        yield Paragraph(f"The vessels cannot be compared, because {why}.")
        return
    yield Paragraph(
        "The model gives each vessel one fishing power for all years. If a vessel changes how it "
        "reports its catch, or its code passes to a stronger vessel, the index takes that for a "
        f"change in the stock. Each of the {compared.height} vessels that fished in both "
        f"the reference years ({year_span(reference)}) and the recent years ({year_span(recent)}) "
        "is therefore compared with the fleet, after allowing for the year, depth, area and season "
        "of its fishing. Only kept days are compared. A change whose interval is well clear of "
        "zero is worth asking about. A change that most of the fleet shares cannot be seen here."
    )
    change, margin = pl.col("cpue_change"), 1.96 * pl.col("cpue_change_se")
    limits = pl.concat_list((change - margin).exp() - 1, (change + margin).exp() - 1)
    ratios = compared.with_columns(
        pl.col("cpue_change", "drag_length_change").exp() - 1,
        interval=pl.when(margin.is_not_null()).then(limits),
    )
    shown = view(
        ratios.head(VESSELS_SHOWN),
        vessel_code=("Vessel", ""),
        reference_days=("Reference days", ","),
        recent_days=("Recent days", ","),
        cpue_change=("Change in CPUE", "+z.0%"),
        interval=("95% interval", lambda ends: "{:+z.0%} to {:+z.0%}".format(*ends)),
        drag_length_change=("Change in minutes per drag", "+z.0%"),
    )
    cpue, length = ratios.select(pl.col("cpue_change", "drag_length_change").abs().median()).row(0)
    yield Paragraph(
        f"Half of the vessels changed by at most {cpue:.1%} in CPUE, and half by at most "
        f"{length:.1%} in minutes per drag. The largest changes in CPUE are listed.",
        tables=1,
    )
    yield Table(
        shown,
        "The vessels whose CPUE changed most against the fleet's",
        "Changes are relative to the median vessel's, and the order is by the size of the log "
        "change in CPUE times the recent days. The interval allows for chance differences between "
        "trips and between years, and for the drift that is usual in this fleet. About one sound "
        "vessel in 20 has an interval that excludes zero, or more in a small fleet, and such "
        "vessels tend to be listed here.",
    )
    yield Paragraph("vessel_changes.csv has every vessel, with the changes as log ratios.", "aside")


def sections(content: Content) -> Iterator[Section]:
    if (turnover := content.tables.get("fleet_turnover")) is None:
        return
    fishing, changes = content.tables["fishing_by_coast"], content.tables["vessel_changes"]
    blocks = list(_turnover(turnover, changes))
    if content.manifest.get("rule", {}).get("kind") == "slope":
        halves = (
            "A slope rule has no reference years, so the earlier and later halves of the years in "
            "its slope stand for the reference and recent years."
        )
        blocks.insert(1, Paragraph(halves))
    yield Section("turnover", "Turnover of the fleet", blocks)
    yield Section("vessels", "Changes in single vessels", list(_vessels(turnover, changes)))
    yield Section("depth", "Depth of fishing and M. capensis", list(_depth(fishing, turnover)))
