"""The sections of the working group's paper, in their order."""

from collections.abc import Iterable, Iterator

import polars as pl

from ...schemas.diagnostics import Naming, Subject, warning_texts, worded
from ...schemas.display import labelled_rows
from ...schemas.document import Block, Figure, Heading, Paragraph, Table
from ...schemas.findings import shortened
from ...schemas.rules import ConstantRule, LobsterRule, Rule, TargetRule, built_in_rules
from ...schemas.series import SERIES, SHARE_SERIES, Series
from .. import text
from ..advice import MOST_FINDINGS, Advice, departure_scope
from ..circumstances import OWN_BOUNDS
from . import summary
from .formulae import formulae, limits
from .tables import parameter_table, series_table

# The table of checks against the ranges has room for this many years.
YEARS_CHECKED = 5
# The codes of the warnings that an earlier section has already stated.
STATED_ELSEWHERE = (*summary.IN_SUMMARY, "outside_bounds", "own_bounds", "simulated")


def _with_series_titles(naming: Naming) -> Naming:
    """Return a naming that spells out the series, and leaves other subjects to `naming`."""

    def name(subject: Subject) -> str:
        is_series = subject.name in SERIES + SHARE_SERIES
        return text.series_name(subject.name) if is_series else naming(subject)

    return name


def _rule_title(rule: Rule) -> str:
    is_omp = rule.name.startswith("omp-") and rule.name in built_in_rules()
    return rule.name.upper() if is_omp else f"the rule {rule.name}"


def _prose(*parts: Iterable[str]) -> Iterator[Paragraph]:
    """Join sentences into a paragraph, if there are any."""
    if sentences := [sentence for part in parts for sentence in part]:
        yield Paragraph(" ".join(sentences))


def _rule(advice: Advice, title: str) -> Iterator[Block]:
    rule = advice.calculation.rule
    yield Heading("Application of the rule")
    if isinstance(rule, ConstantRule):
        yield Paragraph(
            f"The rule sets a TAC of {text.tonnes(advice.tac_t)} in every year. It reads no "
            "series, and has no limits on change."
        )
    else:
        yield Paragraph(f"This section applies {title} with its parameters.", tables=1)
        yield from formulae(advice)
        yield parameter_table(rule, title)
        yield Heading("Limits on the TAC", 2)
        last = f"the TAC for {advice.year - 1}, {text.tonnes(advice.last_tac_t)}"
        yield Paragraph(f"Changes are measured from {last}. The limits apply in this order:")
        yield from limits(advice)
        yield Paragraph(f"The TAC for {advice.year} is therefore {text.tonnes(advice.tac_t)}.")
    if shares := text.allocation_rows(advice.allocation_t, advice.tac_t):
        among = "area" if isinstance(rule, LobsterRule) else "fleet"
        rows = [(text.AREAS.get(name, name[:1].upper() + name[1:]), mass) for name, mass in shares]
        view = labelled_rows([among.capitalize(), "Allocation"], rows)
        yield Paragraph(f"The TAC is divided among the {among}s.", tables=1)
        yield Table(f"The TAC for {advice.year} by {among}.", view)


def _surveys(advice: Advice) -> Iterator[Block]:
    read = [point for point in advice.calculation.points if Series(point.series).kind == "survey"]
    points = advice.survey_points
    if points is None or not read:
        return
    yield Heading("Surveys", 2)
    missing = list(summary.missing_surveys(advice))
    if missing and isinstance(advice.calculation.rule, TargetRule):
        missing.append("Each mean is taken over the remaining years, which weigh more as a result.")
    yield Paragraph(" ".join(missing) or "No survey that the rule reads is missing.")
    source = "Each survey is calibrated for its vessel and gear."
    if not advice.evidence.from_records:
        source = (
            "The input table gives no vessel or gear. These are known, and calibration is marked, "
            f"only for values that equal the published estimates: {points.height} of the "
            f"{len(read)} survey values that the rule reads."
        )
    view = text.survey_view(points)
    yield Paragraph(source, tables=1 if view else 0)
    if view:
        caption = "The surveys that the rule reads, and the factors that multiply their estimates."
        yield Table(caption, view)


def _series(advice: Advice) -> Iterator[Block]:
    yield Heading("Abundance indices")
    working = None if advice.j else text.series_view(advice.series)
    is_lobster = isinstance(advice.calculation.rule, LobsterRule)
    origin = "supplied as a table"
    if advice.evidence.from_records:
        origin = "calculated from the logbooks and the surveys"
    yield Paragraph(
        f"The series were {origin}.", tables=2 if working else 1, figures=1 if is_lobster else 0
    )
    yield series_table(advice)
    if working:
        yield Table("What the rule takes from each series.", working)
    if is_lobster:
        yield Figure("series")
    yield from _surveys(advice)
    if advice.uncertainty:
        yield Heading("Sampling error", 2)
        draws = f"The series' errors were drawn {advice.uncertainty['draws']:,} times"
        yield Paragraph(
            f"{draws}, and the rule applied to each. {advice.uncertainty['note']}", tables=1
        )
        ranges, _, _ = text.uncertainty_views(advice.uncertainty)
        yield Table("The range of the results under sampling error.", ranges)


def _circumstances(advice: Advice) -> Iterator[Block]:
    if (checks := advice.exceptional_circumstances) is None:
        return
    yield Heading("Comparison with the projected ranges")
    source = "Tables E1 and E2 of the OMP-2018 specification"
    if advice.evidence.bounds is not None:
        source = "a table that replaces " + source
    yield Paragraph(
        f"Each year's value is compared with its projected 90% range, from {source}.",
        tables=1,
        figures=3,
    )
    meaning = (
        "A value outside its range is evidence on exceptional circumstances, and does not change "
        "the TAC."
    )
    yield from _prose(summary.range_sentences(advice), [meaning])
    if advice.evidence.own_bounds:
        yield Paragraph(worded(OWN_BOUNDS))
    yield Table(
        "Recent values against their projected 90% ranges. A series whose name ends in a year is "
        "relative to that year, surveys are in thousand tonnes, and a share is the proportion of "
        "M. capensis in the offshore trawl catch.",
        text.circumstance_view(checks, YEARS_CHECKED),
    )
    yield Figure("exceptional_circumstances")
    yield Figure("exceptional_circumstances_surveys")
    yield Figure("exceptional_circumstances_shares")
    yield Heading("Yearly checklist")
    yield Paragraph(
        "Appendix D1.2 of the OMP-2018 specification lists nine matters that the working group "
        "considers every year.",
        tables=1,
    )
    yield Table("The yearly checklist.", text.checklist_view(advice.checklist))


def _departures(advice: Advice) -> Iterator[Block]:
    yield Heading("Departures from the adopted method")
    if departures := advice.departures:
        yield Paragraph(f"{departure_scope(advice)} The following departures were found.", tables=1)
        yield Table("Departures from the adopted method.", text.departure_view(departures))
    else:
        yield Paragraph(f"None was found. {departure_scope(advice)}")


def _finding_list(findings: pl.DataFrame) -> Iterator[Block]:
    shown = shortened(findings)
    for row in shown.head(MOST_FINDINGS).iter_rows(named=True):
        bears = ", which bears on the TAC" if row["in_rule"] else ""
        yield Paragraph(f"{row['message']} ({row['severity'].capitalize()}{bears}.)", "bullet")
    if shown.height > MOST_FINDINGS:
        yield Paragraph(f"The file findings.csv lists all {findings.height:,}.")
    if findings.is_empty():
        yield Paragraph("There are none.")


def _findings(advice: Advice) -> Iterator[Block]:
    findings, is_open = advice.findings, pl.col("accepted").is_null()
    yield Heading("Findings and warnings")
    if findings.is_empty():
        yield Paragraph("The checks of the data gave no findings, either open or accepted.")
    else:
        yield Paragraph(
            "A finding is something in the data that is valid but looks wrong. An error is "
            "evidence of a fault, and a notice may well be real. Either is open until it "
            "is corrected, or accepted with a reason. Any commercial vessel or company is shown as "
            "an alias. The reasons, which might name one, are in the file findings.csv."
        )
        yield Heading("Open findings", 2)
        yield from _finding_list(findings.filter(is_open))
        yield Heading("Accepted findings", 2)
        yield from _finding_list(findings.filter(~is_open))
    others = (each for each in advice.diagnostics if each.code not in STATED_ELSEWHERE)
    if warnings := warning_texts(others, advice.naming):
        yield Heading("Other warnings", 2)
        yield from (Paragraph(each, "bullet") for each in warnings)


def paper_blocks(advice: Advice) -> list[Block]:
    """Word the whole paper. Vessels and companies are shown as the advice names them."""
    advice = advice.named_by(_with_series_titles(advice.naming))
    rule = advice.calculation.rule
    title = _rule_title(rule)
    fishery = "South coast rock lobster" if isinstance(rule, LobsterRule) else "South African hake"
    tac = "provisional TAC" if advice.provisional else "TAC"
    return [
        Heading(f"{fishery}: the {tac} for {advice.year} under {title}", 0),
        Heading("Summary"),
        *_prose(summary.tac_sentences(advice, title), summary.since_last_year(advice)),
        *_prose(
            summary.main_warnings(advice),
            summary.missing_surveys(advice),
            summary.range_sentences(advice),
            summary.checklist_sentences(advice),
            summary.caution_sentences(advice),
        ),
        *_rule(advice, title),
        *_series(advice),
        *_circumstances(advice),
        *_departures(advice),
        *_findings(advice),
    ]
