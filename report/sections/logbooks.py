"""The sections on the exclusions, on where the fleet fished, and on the species split."""

from collections.abc import Iterator

import polars as pl

from ...schemas.stage_result import Tables
from ...schemas.vocabulary import FATES, SCALING_TOLERANCE, SCALING_TOLERANCE_KG
from ...schemas.words import capitalised, column_words
from ..blocks import Block, Figure, Paragraph, Section, Table, whole_rows
from ..display import View, view
from ..fate_words import FATE_TITLES, fate_title
from .content import Content
from .exclusions_by_year import largest_first, tables_by_year

MAP = "The map shows where the fleet towed, and where its drags were most often excluded."


def _quantity(column: str) -> str:
    return capitalised(column_words(column))


def _ledger(tables: Tables) -> View | None:
    totals = tables["audit"].group_by("fate").agg(pl.sum("drags", "effort_min", "hake_kg"))
    order = pl.DataFrame({"fate": list(FATES), "meaning": list(FATES.values())})
    rows = order.join(totals, on="fate", maintain_order="left")
    rows = rows.with_columns(pl.col("fate").replace_strict(FATE_TITLES))
    whole = (
        totals.drop("fate")
        .sum()
        .with_columns(fate=pl.lit("Total"), meaning=pl.lit("equals the nominal hake landed"))
    )
    rows = pl.concat([rows, whole], how="diagonal").with_columns(
        pl.col("effort_min") / 60,
        pl.col("hake_kg") / 1000,
        share=(pl.col("hake_kg") / pl.last("hake_kg")).fill_nan(None),
    )
    return view(
        rows,
        fate="Fate",
        meaning="Meaning",
        drags=("Drags", ","),
        effort_min=("Effort (h)", ",.0f"),
        hake_kg=("Hake (t)", ",.1f"),
        share=("Of hake", ".2%"),
    )


def _kept_days(tables: Tables) -> Paragraph:
    days, lost = tables["audit_days"].select("days", "days_with_lost_drags").sum().row(0)
    kept = tables["audit"].filter(fate="kept")
    recovered_kg, hake_kg = kept.select("recovered_hake_kg", "hake_kg").sum().row(0)
    return Paragraph(
        f"{days:,} vessel-days are kept. {recovered_kg / (hake_kg or 1):.1%} of their hake is from "
        "recovered landings, whose total is sound but whose sizes had to be taken from similar "
        f"drags. {lost:,} kept days lost a drag to the grid or effort rule; where the catch was "
        "booked as a daily tally, that inflates the day's CPUE."
    )


def ledger(tables: Tables) -> Iterator[Block]:
    """Yield the drags, effort and hake under each fate, and the number of kept days."""
    if shown := _ledger(tables):
        caption = "Drags, effort and hake by fate, over all years"
        yield Table(shown, caption, bold=whole_rows(shown, [-1]))
    yield _kept_days(tables)


def values_not_recorded(tables: Tables) -> Table:
    values = tables["audit_values"].group_by("column", "reason").agg(pl.sum("rows"))
    shown = view(
        values.sort("column", "reason"),
        column=("Quantity", _quantity),
        reason="Value",
        rows=("Records", ","),
    )
    return Table(shown, "Values that were supplied, or that count as not recorded")


def stored_masses(tables: Tables) -> Iterator[Block]:
    """Say how the scaling compares with the database's own, if the source has that."""
    if (yearly := tables.get("audit_scaling")) is None or yearly.is_empty():
        return
    total = yearly.sum().row(0, named=True)
    text = (
        f"The hake scaled to the drags differs from the database's own scaled mass, by over "
        f"{SCALING_TOLERANCE:.0%} and over {SCALING_TOLERANCE_KG} kg, in "
        f"{total['differing_landings']:,} of {total['landings']:,} landings. Those compared hold "
        f"{total['hake_kg'] / 1000:,.1f} t here and {total['stored_kg'] / 1000:,.1f} t in the "
        "database, whose figures affect no result."
    )
    # `check` has no audit.
    landed_kg = tables["audit"]["hake_kg"].sum() if "audit" in tables else 0
    if (rest_t := round((landed_kg - total["hake_kg"]) / 1000, 1)) > 0:
        text += (
            f" The other {rest_t:,.1f} t of the hake landed cannot be compared, because no drag "
            "of its landing logged that product, or the database has no scaled mass for it."
        )
    yield Paragraph(text)
    if total["differing_landings"]:
        yield Paragraph(
            "If most of a year's landings differ, check the raising factors and their dates. A run "
            "lists the landings in scaling_differences.csv.",
            "aside",
        )
    differing = yearly.filter(pl.col("differing_landings") > 0)
    shown = view(
        differing.with_columns(pl.col("hake_kg", "stored_kg") / 1000),
        differing.height,
        year=("Year", "d"),
        landings=("Landings compared", ","),
        differing_landings=("That differ", ","),
        hake_kg=("Scaled here (t)", ",.1f"),
        stored_kg=("In the database (t)", ",.1f"),
    )
    yield Table(shown, "Years with landings that the database scales differently")


def _total_excluded(by_year: pl.DataFrame) -> str:
    rules = by_year.filter(pl.col("fate") != "kept", pl.col("all_years_t") > 0)
    rules = rules.unique("fate", maintain_order=True)
    text = (
        f"Over all years the rules exclude {rules['all_years_t'].sum():,.0f} t, which is "
        f"{rules['all_years_share'].sum():.1%} of the hake landed."
    )
    if later_t := rules.filter(fate="after_data_year")["all_years_t"].sum():
        text += f" Of that, {later_t:,.0f} t is left out only for being after the last data year."
    title, tonnes, fate = largest_first(rules).select("fate_title", "all_years_t", "fate").row(0)
    if fate != "after_data_year":
        other = " of the rest" if later_t else ""
        text += f" “{title}” removes the most{other}, {tonnes:,.0f} t."
    return text


def _exclusions(tables: Tables) -> Iterator[Block]:
    yield Paragraph(
        "A drag is one tow, and a landing is one trip's weighed catch. Every drag ends with one "
        "fate: it is kept for the CPUE index, or it is excluded by the first rule that it meets. "
        "Hake is given as nominal (whole) mass, and the hake under all fates equals that landed.",
        tables=1,
    )
    yield from ledger(tables)
    if by_year := tables_by_year(tables["exclusions_by_year"]):
        yield Paragraph(_total_excluded(tables["exclusions_by_year"]), tables=len(by_year))
        yield from by_year
    yield Paragraph(
        "exclusions_by_year.csv has these tonnes and shares in full. To see how far the TAC moves "
        "when each rule is switched off, run hakeomp sensitivity with the source, year, last TAC "
        "and settings of the run, and a new output folder. hakeomp explain gives the reasons for "
        "any one drag, landing, vessel or company.",
        "aside",
    )
    yield Figure("exclusions")
    jumps = view(
        tables["audit_jumps"],
        fate=("Rule", fate_title),
        column=("Measure", _quantity),
        year=("Year", "d"),
        share=("Share", ".1%"),
        earlier_share=("In the years before", ".1%"),
    )
    yield Table(jumps, "Rules whose share jumps in the latest year")
    unapplied = tables["audit_rules"].filter(pl.col("status") != "applied")
    yield Table(
        view(unapplied, rule=("Rule", fate_title), status="Status"), "Rules that were not applied"
    )
    yield values_not_recorded(tables)
    yield from stored_masses(tables)


def sections(content: Content) -> Iterator[Section]:
    if "audit" in content.tables:
        yield Section("exclusions", "Exclusions", list(_exclusions(content.tables)))
    if "map" in content.drawn:
        yield Section("map", "Fishing grounds", [Paragraph(MAP, figures=1), Figure("map")])
    if "split" in content.drawn:
        method = Paragraph(
            "Skippers log the two species as one. Each day's catch is split by its depth, position "
            "and sizes, with published coefficients.",
            figures=1,
        )
        yield Section("split", "Species split", [method, Figure("split")])
