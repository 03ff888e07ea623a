"""The command that ranks the choices of method by their effect on the TAC."""

from typing import TYPE_CHECKING, Annotated

from ... import pipeline
from .. import printing
from ..options import (
    ConfigFile,
    Corrections,
    LastTac,
    Out,
    Published,
    Rule,
    Set,
    Source,
    Strict,
    Year,
    option,
    settings,
)

if TYPE_CHECKING:
    import polars as pl


def _print_closest(variants: "pl.DataFrame") -> None:
    if "misfit_rank" in variants.columns:
        best = variants.filter(misfit_rank=1).row(0, named=True)
        print(
            f"\nClosest to the table's CPUE: {best['variant']}, with a misfit of "
            f"{best['cpue_misfit']:.3%}. The base has {variants['cpue_misfit'][0]:.3%}."
        )


def sensitivity(
    source: Source = None,
    year: Year = None,
    last_tac: LastTac = None,
    out: Out = None,
    rule: Rule = None,
    published_surveys: Published = None,
    against: Annotated[
        str | None,
        option(
            "TABLE",
            "Rank the variants by how closely they reproduce this table's CPUE. Or `published`.",
        ),
    ] = None,
    strict: Strict = None,
    config: ConfigFile = None,
    corrections: Corrections = None,
    set_: Set = None,
) -> None:
    """Rank each choice of method by its effect on the TAC."""
    from ...schemas.findings import shortened

    results = pipeline.sensitivity(
        source,
        year=year,
        last_tac=last_tac,
        rule=rule,
        published_surveys=published_surveys,
        against=against,
        config=settings(
            config, set_, strict=strict, needs_out=True, out=out, corrections=corrections
        ),
    )
    computed = results["sensitivity"].drop_nulls("tac_t")
    printing.table(computed.drop("note", "tac_change"))
    printing.table(results["sensitivity"].drop_nulls("note").select("variant", "note"), "Notes")
    _print_closest(computed)
    findings = results["findings"]
    still_open = shortened(findings.filter(findings["accepted"].is_null()))
    if still_open.height:
        print("\nFindings that are not accepted")
    for check, severity, message in still_open.select("check", "severity", "message").iter_rows():
        print(f"{check} ({severity}). {message}")
    printing.written(results)
