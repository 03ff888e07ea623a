"""The sections on the warnings and on the findings of the screen."""

from collections.abc import Iterator

import polars as pl

from ...schemas.findings import shortened
from ...schemas.stage_result import Tables
from ..blocks import Block, Bullets, Figure, Paragraph, Section, Table
from ..display import View, view
from .content import Content

# The comparison lists at least this many quantities, and every one that is a finding.
LARGEST_CHANGES = 15


def _findings(findings: pl.DataFrame) -> View | None:
    columns = {"message": "Finding", "severity": "Severity", "check": "Check"}
    # Where no rule reads anything, as in another fishery, a column of "no" would mislead.
    if findings["in_rule"].any():
        columns["in_rule"] = "The rule reads it"
    return view(shortened(findings), **columns, accepted="Accepted because")


def _level(value: float, scale: str) -> str:
    if scale == "share":
        return f"{value:.1%}"
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def _change(change: float | None, scale: str) -> str:
    if change is None:
        return ""
    if scale == "share":
        return f"{100 * change:+.1f} points"
    return f"{change:+.2g}" if scale == "plain" else f"{change:+.1%}"


def _window_comparison(comparison: pl.DataFrame) -> View | None:
    """Format each row by its own scale, as the table mixes shares, ratios and plain numbers."""
    rows = [
        row
        | {name: _level(row[name], row["scale"]) for name in ("reference", "recent")}
        | {"change": _change(row["change"], row["scale"])}
        for row in comparison.iter_rows(named=True)
    ]
    flagged, mix = pl.col("flagged"), pl.col("vessel_mix") & (pl.col("deviations").abs() > 2)
    verdict = pl.when(flagged).then(pl.lit("finding")).when(mix).then(pl.lit("mix of vessels"))
    shown = view(
        pl.DataFrame(rows, infer_schema_length=None).with_columns(verdict=verdict),
        max(LARGEST_CHANGES, comparison.filter(flagged).height),
        quantity="Quantity",
        table="Table",
        series="Series",
        reference="Reference",
        recent="Recent",
        change="Change",
        deviations=("Standard errors", "+.1f"),
        effect_t=("Effect on the TAC (t)", lambda tonnes: f"{round(tonnes, -1):+,}"),
        verdict="Remark",
    )
    if shown is None:
        return None
    figures = [heading in ("Reference", "Recent", "Change") for heading in shown.headings]
    return shown._replace(numeric=[a or b for a, b in zip(shown.numeric, figures, strict=True)])


def _screen(tables: Tables) -> Iterator[Block]:
    if findings := _findings(tables["findings"]):
        yield Paragraph(
            "These data are well formed, and yet out of line with other years or with each other. "
            "An error is evidence of a fault, and makes a result that it reaches provisional. A "
            "notice may well be real. No finding has changed a number. Look into each, and then "
            "correct the data or give a reason in screening.accept. findings.csv has the full list."
        )
        yield Table(findings)
        yield Figure("findings")
    else:
        yield Paragraph("The screen found nothing out of line.")
    if "window_comparison" in tables:
        yield Table(
            _window_comparison(tables["window_comparison"]),
            "The recent years against the reference years",
            "The harvest rule divides the recent years by the reference years, so any change in "
            "how the data are recorded goes straight into the TAC. These are the largest changes "
            "in window_comparison.csv, measured in standard errors. A change of two or three is "
            "ordinary. The effect is what the change adds to the TAC before limits if it is only "
            "one of recording. Effects overlap, and should not be added up.",
        )


def sections(content: Content) -> Iterator[Section]:
    if warnings := content.manifest["warnings"]:
        yield Section("warnings", "Warnings", [Bullets(warnings, "warnings")])
    if "findings" in content.tables:
        yield Section("findings", "Findings", list(_screen(content.tables)))
