"""The parts of the advice on how the TAC could differ: sampling error, leverage and what-if."""

from collections.abc import Callable, Iterator, Sequence

import polars as pl

from ...omp import TacResult
from ...omp.rules.limits import NO_LIMIT
from ...omp.uncertainty import SamplingError
from ...schemas.diagnostics import Naming, Subject, own_name
from ...schemas.series import Series
from ..blocks import Block, Paragraph, Table
from ..display import View, labelled_rows, view
from .words import BOUND_BY, limit_words, series_name, tonnes

NOTE = (
    "This is sampling error only: of vessels in the CPUE series, and of hauls in the surveys. It "
    "leaves out the species split, the calibration, and any drift between an index and the stock."
)
# The table of leverage lists this many hauls, vessels and points.
MOST_OF_A_KIND = 5


def _range(ends: Sequence[float] | None, show: Callable[[float], str] = "{:.3f}".format) -> str:
    return " to ".join(map(show, ends)) if ends else "-"


def sampling_error(summary: SamplingError) -> Iterator[Block]:
    """Say how the errors were drawn, and give the 90% ranges of the results."""
    text = f"The rule was applied to each of {summary['draws']:,} draws of the series' errors."
    yield Paragraph(f"{text} {NOTE}", tables=1)
    ranges = [
        *([f"J of M. {species}", _range(ends)] for species, ends in summary["j"].items()),
        ["TAC before limits", _range(summary["unconstrained_t"], tonnes)],
        ["TAC", _range(summary["tac_t"], tonnes)],
    ]
    table = labelled_rows(["Sampling error", "90% range"], ranges)
    yield Table(table, "The range of the results under sampling error.")


def draws(summary: SamplingError) -> Iterator[Table]:
    """Tabulate the chance that each limit binds, and each series' part in the sampling error."""
    chances = [
        [BOUND_BY[name].capitalize(), f"{chance:.1%}"]
        for name, chance in summary["limit_chance"].items()
    ]
    series = [
        [Series(name).label, _range(summary["j_series"].get(name)), f"{share:z.1%}"]
        for name, share in summary["variance_share"].items()
    ]
    yield Table(
        labelled_rows(["In the draws", "Chance"], chances), "The chance that each limit binds."
    )
    yield Table(
        labelled_rows(["Series", "90% range of J", "Share of the variance"], series),
        "Each series' part in the sampling error.",
    )


def _left_out(kind: str, subject: str, naming: Naming) -> str:
    if kind == "point":
        series, _, year = subject.rpartition(" ")
        return f"{series_name(series)} in {year}"
    # A vessel already has its alias, if it needs one.
    return f"Haul {naming(Subject(kind, subject))}" if kind == "haul" else f"Vessel {subject}"


def leverage(moves: pl.DataFrame, naming: Naming = own_name) -> Table:
    """Tabulate the largest moves of each kind in the table `leverage`."""
    largest = moves.drop_nulls().group_by("kind", maintain_order=True).head(MOST_OF_A_KIND)
    rows = largest.select("kind", "subject").rows()
    names = [_left_out(kind, subject, naming) for kind, subject in rows]
    table = view(
        largest.with_columns(subject=pl.Series(names, dtype=pl.String)),
        subject="Left out",
        unconstrained_move_t=("Move in the TAC before limits (t)", "+,.0f"),
    )
    note = "Each row leaves out one point, haul or vessel. The moves for vessels are approximate."
    return Table(table, "What the TAC leans on most", note)


def what_if_note(advice: TacResult) -> str | None:
    """Say which point is varied and under what assumptions, or return None if none is."""
    if (varied := advice.varied_point) is None:
        return None
    tried = varied.calculation
    series = series_name(varied.series)
    note = f"{series} in {varied.year} is varied, and the TAC is that for {tried.year}."
    if tried.year != advice.year:
        note += f" It starts from {advice.tac_t:,} t."
        if (adopted := tried.rule.adopted) and tried.year > adopted[1]:
            note += f" It assumes the same rule, which was adopted only to {adopted[1]}."
    if varied.held:
        note += f" The other CPUE series are held at their {tried.year - 3} values."
    if tried.review_due and not advice.review_due:
        note += " By then a survey has dropped out, and an OMP review is due."
    if varied.changes.is_empty():
        if (limit := tried.decision.limit.item()) == NO_LIMIT:
            note += " No limit binds at any value."
        else:
            note += f" At every value {BOUND_BY[limit]}."
    return note


def _what_if_view(table: pl.DataFrame) -> View | None:
    return view(
        table,
        table.height,
        below=("Limit below", limit_words),
        above=("Limit above", limit_words),
        value=("Value", ".3f"),
        j=("J", ".4f"),
        unconstrained_t=("Before limits", tonnes),
        tac_t=("TAC", tonnes),
        limit=("Limit", limit_words),
    )


def what_if(advice: TacResult) -> Iterator[Table]:
    """Tabulate the TAC at each value of the varied point, and where the binding limit changes."""
    if varied := advice.varied_point:
        yield Table(_what_if_view(varied.tacs), f"What if: {what_if_note(advice)}")
        yield Table(
            _what_if_view(varied.changes),
            "Where the binding limit changes, with the other series as they are. A value is left "
            "out if none reaches that J.",
        )
