"""The sections on the warnings and on the findings of the screen."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

import polars as pl

from ...schemas.findings import shortened
from ...schemas.vocabulary import COASTS
from ...schemas.words import capitalised, table_words
from ..blocks import Block, Bullets, Figure, Paragraph, Section, Table
from ..display import ColumnSpec, View, view
from ..naming import check_words
from .content import Content

# The comparison lists at least this many quantities, and every one that is a finding.
LARGEST_CHANGES = 15
CODES = "Accepting a finding"


def _warnings(warnings: Sequence[str], instructions: Mapping[str, str]) -> Iterator[Block]:
    """List the warnings, each followed by any instruction that it has for the operator."""
    for instruction, texts in groupby(warnings, instructions.get):
        yield Bullets(list(texts), "warnings")
        if instruction:
            yield Paragraph(instruction, "aside")


def _numbered(findings: pl.DataFrame) -> pl.DataFrame:
    return shortened(findings).with_row_index("number", offset=1)


def _findings(findings: pl.DataFrame) -> View | None:
    columns: dict[str, ColumnSpec] = {
        "number": "No.",
        "message": ("Finding", capitalised),
        "severity": "Severity",
        "check": ("Check", check_words),
    }
    # Where no rule reads anything, as in another fishery, a column of "no" would mislead.
    if findings["in_rule"].any():
        columns["in_rule"] = "The rule reads it"
    return view(_numbered(findings), **columns, accepted="Accepted because")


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
        table=("Records", table_words),
        series=("Series", lambda name: f"{name} coast survey" if name in COASTS else name),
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


def _screen(findings: pl.DataFrame) -> Iterator[Block]:
    if findings.is_empty():
        yield Paragraph("The screen found nothing out of line.")
        return
    yield Paragraph(
        "These data are well formed, and yet out of line with other years or with each other. "
        "An error is evidence of a fault, and makes a result that it reaches provisional. A "
        "notice may well be real. No finding has changed a number."
    )
    yield Table(_findings(findings), "The findings")
    yield Paragraph(
        "Look into each, and then correct the data or accept the finding with a reason. The "
        f"appendix “{CODES}” says what to type. findings.csv has the full list, with the names of "
        "the records, columns and settings concerned.",
        "aside",
    )
    yield Figure("findings")


def _codes(findings: pl.DataFrame) -> Iterator[Block]:
    yield Paragraph(
        "To accept a finding, add its check, year and subject to screening.accept in the config, "
        "with a reason. hakeomp check prints each entry ready to copy. Where a subject is hidden "
        "or is an alias here, findings.csv has its code."
    )
    codes = view(
        _numbered(findings),
        number="No.",
        check="Check",
        year="Year",
        subject="Subject",
        table="Table",
    )
    yield Table(codes, "The codes of the findings")


def _windows(comparison: pl.DataFrame) -> Iterator[Block]:
    yield Paragraph(
        "The harvest rule divides the recent years by the reference years, so any change in how "
        "the data are recorded goes straight into the TAC."
    )
    yield Table(
        _window_comparison(comparison),
        "The recent years against the reference years",
        "These are the largest changes, measured in standard errors. A change of two or three is "
        "ordinary. The effect is what the change adds to the TAC before limits if it is only one "
        "of recording. Effects overlap, and should not be added up.",
    )
    yield Paragraph("window_comparison.csv has every quantity.", "aside")


def sections(content: Content) -> Iterator[Section]:
    tables = content.tables
    if warnings := content.manifest["warnings"]:
        blocks = list(_warnings(warnings, content.manifest.get("instructions", {})))
        yield Section("warnings", "Warnings", blocks)
    if "findings" in tables:
        yield Section("findings", "Findings", list(_screen(tables["findings"])))
    if "window_comparison" in tables:
        blocks = list(_windows(tables["window_comparison"]))
        yield Section("windows", "Recent and reference years compared", blocks, closed=True)
    if "findings" in tables and tables["findings"].height:
        yield Section("finding-codes", CODES, list(_codes(tables["findings"])), closed=True)
