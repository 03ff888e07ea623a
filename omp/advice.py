"""The advice: a TAC with every number that led to it, as an object, as JSON and as a worksheet."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from textwrap import fill
from typing import Any, Self

import polars as pl

from ..schemas.diagnostics import Diagnostics, Naming, Phrase, own_name, warning_texts, worded
from ..schemas.display import View, labelled_rows, text_lines
from ..schemas.findings import PROVISIONAL, findings_table, shortened
from . import text
from .calculation import Calculation
from .checklist import annual_checklist
from .evidence import Evidence
from .uncertainty import SamplingError
from .working import Step

WIDTH = 98
MOST_FINDINGS = 20
# The keys of `tac.json`, each of which is an attribute of `Advice`.
JSON_KEYS = (
    *("rule", "year", "last_tac_t", "tac_t", "provisional", "unconstrained_t", "limit"),
    *("max_increase", "max_decrease", "series", "steps", "catch_t", "j", "j_series"),
    *("review_due", "allocation_t", "exceptional_circumstances"),
    *("what_if", "what_if_limits", "what_if_note", "warnings", "findings", "uncertainty"),
    *("departures", "survey_points", "checklist"),
)


def _as_json(value: Any) -> Any:
    if isinstance(value, pl.DataFrame):
        return value.to_dicts()
    return list(value) if isinstance(value, tuple) else value


@dataclass(frozen=True, kw_only=True)
class Advice:
    """A TAC with every number that led to it. Masses are in tonnes.

    `limit` names the last limit that changed the TAC, and `series` has a row for each series that
    the rule reads. `j` and `j_series` are empty for a rule that has no J, and the limits on change
    are None for a constant TAC. Only `run` gives an `uncertainty`.
    """

    rule: str
    year: int
    last_tac_t: float
    tac_t: int
    unconstrained_t: float
    limit: str
    max_increase: float | None
    max_decrease: float | None
    series: pl.DataFrame
    catch_t: Mapping[str, float] = field(default_factory=dict)
    j: Mapping[str, float] = field(default_factory=dict)
    j_series: Mapping[str, float | None] = field(default_factory=dict)
    review_due: bool = False
    allocation_t: Mapping[str, float] = field(default_factory=dict)
    exceptional_circumstances: pl.DataFrame | None = None
    what_if: pl.DataFrame | None = None
    what_if_limits: pl.DataFrame | None = None
    what_if_note: str | None = None
    uncertainty: SamplingError | None = None

    # The rest is internal. The properties below put it into words, with subjects named by `naming`.
    calculation: Calculation = field(repr=False)
    arithmetic: tuple[Step, ...] = field(repr=False)
    evidence: Evidence = field(default_factory=Evidence, repr=False)
    diagnostics: Diagnostics = field(default=(), repr=False)
    naming: Naming = field(default=own_name, repr=False)

    def named_by(self, naming: Naming) -> Self:
        """Return the same advice with its vessels and companies named otherwise, as by aliases."""
        return replace(self, naming=naming)

    @property
    def steps(self) -> tuple[tuple[str, str], ...]:
        """The arithmetic from the series to the TAC, as pairs of a label and its value."""
        return tuple(
            (label, f"{value}  <- binds" if binds else value)
            for label, value, binds in self.arithmetic
        )

    @property
    def warnings(self) -> tuple[str, ...]:
        return warning_texts(self.diagnostics, self.naming)

    @property
    def findings(self) -> pl.DataFrame:
        """Every finding, open or accepted, with the columns of `findings.csv`."""
        return findings_table(self.diagnostics, self.naming)

    @property
    def provisional(self) -> bool:
        """Whether an error in the data that the rule reads is neither corrected nor accepted."""
        return any(each.code == PROVISIONAL for each in self.diagnostics)

    @property
    def departures(self) -> list[dict[str, Any]]:
        """Each departure from the adopted method: its `setting`, `adopted` and `used`."""
        return [
            {
                name: worded(value, self.naming) if isinstance(value, Phrase) else value
                for name, value in departure._asdict().items()
            }
            for departure in self.evidence.departures
        ]

    @property
    def survey_points(self) -> pl.DataFrame | None:
        """The vessel, gear and calibration factor of each survey point that the rule reads."""
        if (sources := self.evidence.survey_sources) is None:
            return None
        read = sources.join(self.calculation.point_table, on=("series", "year"), how="semi")
        return read.sort("series", "year")

    @property
    def checklist(self) -> list[dict[str, str]]:
        """The `item`, `status` and `evidence` of the nine yearly checks. Rock lobster has none."""
        if (checks := self.exceptional_circumstances) is None:
            return []
        answers = annual_checklist(checks, self.evidence, self.year)
        return [{"item": item, **answer._asdict()} for item, answer in answers.items()]

    def to_dict(self) -> dict[str, Any]:
        """Return the content of `tac.json`."""
        return {name: _as_json(getattr(self, name)) for name in JSON_KEYS}

    def worksheet(self, *, warnings: bool = True) -> str:
        """Return the calculation as text. Leave out the `warnings` if they were already shown."""
        title = f"TAC worksheet for {self.year}, rule {self.rule}"
        blocks = [
            [title, "=" * len(title)],
            _departures(self),
            *_arithmetic(self),
            *_uncertainty(self),
            *_circumstances(self),
            *_what_if(self),
            [_wrapped(f"Warning: {each}") for each in self.warnings] if warnings else [],
            _findings(self),
            [f"TAC for {self.year}: {headline(self)}"],
        ]
        return "\n\n".join("\n".join(lines) for lines in blocks if lines)


def headline(advice: Advice) -> str:
    """Say in one line what the TAC is, how it changed and which limit decided it."""
    change = advice.tac_t / advice.last_tac_t - 1
    line = f"{advice.tac_t:,} t ({change:+.1%} on the last TAC; {text.BOUND_BY[advice.limit]})"
    return f"{line}, provisional" if advice.provisional else line


def departure_scope(advice: Advice) -> str:
    """Say what could be compared with the adopted method."""
    if advice.evidence.from_records:
        return "The settings, the rule and the input tables were compared with the adopted method."
    return "The series were supplied as a table, so how they were calculated could not be compared."


# The worksheet is made of blocks of lines, with an empty line between one block and the next.
Block = list[str]


def _wrapped(line: str) -> str:
    return fill(line, WIDTH, subsequent_indent="  ", break_on_hyphens=False)


def _table(table: View | None, title: str = "") -> Block:
    if table is None or not table.rows:
        return []
    return [fill(title, WIDTH), *text_lines(table)] if title else text_lines(table)


def _departures(advice: Advice) -> Block:
    rows = text.departure_view(advice.departures).rows
    lines = [
        "Departures from the adopted method" if rows else "No departure from the adopted method."
    ]
    lines += [_wrapped(f"- {name}: {used} (adopted: {adopted})") for name, adopted, used in rows]
    return lines if advice.evidence.from_records else [*lines, departure_scope(advice)]


def _arithmetic(advice: Advice) -> Iterator[Block]:
    yield _table(text.series_view(advice.series, reference="Ref."))
    steps = [
        (label, value, "<- binds" if binds else "") for label, value, binds in advice.arithmetic
    ]
    yield text_lines(labelled_rows((), steps), missing="")
    if shares := text.allocation_rows(advice.allocation_t, advice.tac_t):
        yield _table(labelled_rows((), shares), "Allocation")
    if (points := advice.survey_points) is not None:
        yield _table(text.survey_view(points), "Surveys that the rule reads, and their calibration")


def _uncertainty(advice: Advice) -> Iterator[Block]:
    if advice.uncertainty:
        yield from map(text_lines, text.uncertainty_views(advice.uncertainty))
        yield [fill(advice.uncertainty["note"], WIDTH)]


def _circumstances(advice: Advice) -> Iterator[Block]:
    if advice.exceptional_circumstances is not None:
        yield [
            "Exceptional circumstances: single years against the projected 90% range "
            "(evidence only)",
            *text_lines(text.circumstance_view(advice.exceptional_circumstances), missing=""),
        ]
        statuses = [row[:2] for row in text.checklist_view(advice.checklist).rows]
        title = "Yearly checklist (the paper and the JSON give the evidence)"
        yield _table(View([], [False, False], statuses), title)


def _what_if(advice: Advice) -> Iterator[Block]:
    if advice.what_if is not None and advice.what_if_limits is not None:
        yield _table(text.what_if_view(advice.what_if), f"What if: {advice.what_if_note}")
        yield _table(
            text.what_if_view(advice.what_if_limits),
            "Where the binding limit changes, with the other series as they are "
            "(-: no value reaches it)",
        )


def _findings(advice: Advice) -> Block:
    findings = advice.findings
    unaccepted = findings.filter(pl.col("accepted").is_null())
    shown = shortened(unaccepted)
    lines = [
        _wrapped(
            f"Finding{', in a year that the rule reads' if row['in_rule'] else ''}: "
            f"{row['message']} (Check: {row['check']}. Severity: {row['severity']}.)"
        )
        for row in shown.head(MOST_FINDINGS).iter_rows(named=True)
    ]
    if shown.height > MOST_FINDINGS:
        lines.append(
            f"And {unaccepted.height - MOST_FINDINGS} more findings, which the JSON lists."
        )
    if accepted := findings.height - unaccepted.height:
        lines.append(f"Findings that the config accepts, each with a reason: {accepted}.")
    return lines
