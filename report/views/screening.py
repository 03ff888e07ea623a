"""The report's tables of findings, and of the comparison of the harvest rule's two windows."""

import polars as pl

from ...schemas.display import View, view
from ...schemas.findings import shortened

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


VIEWS = {"findings": _findings, "window_comparison": _window_comparison}
