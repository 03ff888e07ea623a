"""Commands that look at data without estimating anything."""

from textwrap import fill
from typing import TYPE_CHECKING

from ... import pipeline
from .. import printing
from ..options import ConfigFile, Corrections, Out, Previous, Set, Source, Strict, Year, settings
from .review import print_since_previous

if TYPE_CHECKING:
    import polars as pl

    from ...pipeline import Results


def _print_findings(findings: "pl.DataFrame") -> None:
    from ...schemas.findings import shortened
    from ...schemas.settings.screening import acceptance_text

    if findings.is_empty():
        print("\nNo problems found.")
        return
    still_open = findings["accepted"].null_count()
    counts = f"Findings: {findings.height}, of which {still_open} not accepted."
    print(f"\nThe source can be read. {counts}")
    for row in shortened(findings).iter_rows(named=True):
        mark = "* " if row["in_rule"] else "- "
        text = f"{row['severity'].capitalize()}. {row['message']}"
        print(fill(text, 100, initial_indent=f"\n{mark}", subsequent_indent="  "))
        entry = acceptance_text(row["check"], row["year"], row["subject"])
        print(f"  Accepted: {row['accepted']}" if row["accepted"] else f"  To accept: {entry}")
    legend = "* marks what the harvest rule reads. " if findings["in_rule"].any() else ""
    print(f"\n{legend}Acceptances go in screening.accept, with a reason.")


def _print_reading(results: "Results") -> None:
    """Print what was read from the source, and what the exclusion rules would remove."""
    from ...report.views.reading import codes_view, columns_view, unmapped_summary
    from ...schemas.display import view
    from ...schemas.vocabulary import FATES

    printing.table(results["inputs"])
    printing.show(columns_view(results["columns_read"]), "Columns read")
    printing.show(codes_view(results["codes_read"]), "Codes read")
    for text in unmapped_summary(results["codes_read"]):
        print(fill(text, 100, initial_indent="\nUNMAPPED  ", subsequent_indent="  "))
    printing.table(results["audit_corrections"], "Corrections applied")
    if "exclusions" not in results.tables:
        return
    counts = results["audit_values"].drop("year").group_by("column", "reason").sum()
    printing.table(counts.sort("column", "reason"), "Values in drags that count as not recorded")
    fates = results["exclusions"]
    shares = view(
        fates.with_columns(fates["fate"].replace_strict(FATES).alias("meaning")),
        fate="Fate",
        drags=("Drags", ","),
        drag_share=("Of drags", ".2%"),
        hake_share=("Of hake", ".2%"),
        meaning="Meaning",
    )
    printing.show(shares, "What each exclusion rule would remove")


def check(
    source: Source = None,
    year: Year = None,
    previous: Previous = None,
    strict: Strict = None,
    config: ConfigFile = None,
    corrections: Corrections = None,
    set_: Set = None,
) -> None:
    """Show how a source is read, with its problems and findings."""
    from ...pipeline.commands.check import FailedCheck

    chosen = settings(config, set_, strict=strict, corrections=corrections)
    try:
        results = pipeline.check(source, year=year, previous=previous, config=chosen)
    except FailedCheck as error:
        if error.results:
            _print_reading(error.results)
            print_since_previous(error.results)
            if error.results["findings"].height:
                _print_findings(error.results["findings"])
        raise
    _print_reading(results)
    print_since_previous(results)
    _print_findings(results["findings"])


def extract(
    source: Source = None,
    out: Out = None,
    strict: Strict = None,
    config: ConfigFile = None,
    corrections: Corrections = None,
    set_: Set = None,
) -> None:
    """Freeze a source as Parquet, to redo the advice later."""
    results = pipeline.extract(
        source, config=settings(config, set_, out=out, strict=strict, corrections=corrections)
    )
    printing.table(results["inputs"])
    printing.written(results)
