"""What `run` and `demo` print: the advice on one screen. The folder has all the rest."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import polars as pl

from ...omp import TacResult
from ...schemas.diagnostics import warning_texts
from ...schemas.findings import PROVISIONAL
from ...schemas.settings.screening import acceptance_text
from ...schemas.simulated import SIMULATED
from ...schemas.stage_result import Tables
from ...schemas.words import and_list
from ..advice.cautions import IS_OPEN, departures
from ..advice.summary import IN_SUMMARY
from ..advice.words import BOUND_BY, counted, rule_title, signed_tonnes, tonnes
from ..advice.worksheet import last_line
from ..blocks import Bullets
from ..render.wrapping import wrapped

# A screen has 24 lines, of which the progress takes one and the next prompt another.
MOST_LINES = 22
MOST_LINES_OF_AN_ITEM = 5
DEMO_PARTS = (
    "PART 1: SIMULATED DATA. This is not the real fishery.",
    "PART 2: REAL DATA. The published series for the 2021 TAC.",
)
_IS_ERROR = pl.col("severity") == "error"


class Part(NamedTuple):
    """A paragraph of the screen."""

    text: str
    for_stderr: bool = False


class Folder(NamedTuple):
    """A run's folder as the user named it, the files in it, and the warnings that they record."""

    path: str
    files: Sequence[str]
    warnings: Sequence[str]


def _clipped(text: str, width: int, most_lines: int) -> str:
    """Shorten text of which a file has the whole."""
    if len(wrapped(text, width, "  ")) <= most_lines:
        return text
    words = text[: width * most_lines].split(" ")
    while len(wrapped(clipped := " ".join([*words, "..."]), width, "  ")) > most_lines:
        words.pop()
    return clipped


def _calculation(advice: TacResult) -> Part:
    text = (
        f"Under {rule_title(advice)} the TAC before limits is {tonnes(advice.unconstrained_t)}, "
        f"against a last TAC of {tonnes(advice.last_tac_t)}; {BOUND_BY[advice.limit]}."
    )
    return Part(text)


def _departures(advice: TacResult, width: int) -> Part:
    items = [
        text for part in departures(advice) if isinstance(part, Bullets) for text in part.items
    ]
    if not items:
        return Part("No departure from the adopted method.")
    count = counted(len(items), "departure", "departures")
    return Part(_clipped(f"{count} from the adopted method: {'; '.join(items)}.", width, 3))


def _since_previous(tables: Tables) -> Iterator[Part]:
    """Say what `--previous` found."""
    sentences = []
    if "since_last_year" in tables:
        first, *steps, _ = tables["since_last_year"].iter_rows(named=True)
        moves = [
            f"{step['cause']} {signed_tonnes(step['change_in_tac_t'])}"
            for step in steps
            if step["change_in_tac_t"] is not None
        ]
        sentences.append(f"Since the {first['cause']}: {', '.join(moves)}.")
    if "changed_records" in tables:
        names = tables["changed_records"]["table"].unique(maintain_order=True).to_list()
        differ = f"Earlier records differ in {and_list(names)}" if names else "No record differs"
        sentences.append(f"{differ}.")
    for kind in ("correction", "setting"):
        if count := len(tables.get(f"changed_{kind}s", ())):
            sentences.append(f"{counted(count, f'{kind} differs', f'{kind}s differ')}.")
    if sentences:
        yield Part(" ".join(sentences))


def _open_findings(advice: TacResult) -> list[dict[str, Any]]:
    """Return the open findings: errors first, and first among each those that reach the TAC."""
    reaches = pl.col("in_rule") | pl.col("year").is_null()
    return (
        advice.findings.filter(IS_OPEN).sort(~_IS_ERROR, ~reaches, maintain_order=True).to_dicts()
    )


def _finding(row: dict[str, Any], width: int) -> str:
    label = f"{row['severity'].capitalize()} in {row['table']} ({row['check']})"
    return _clipped(f"- {label}. {row['message']}", width, MOST_LINES_OF_AN_ITEM)


def _findings_count(rows: Sequence[dict[str, Any]]) -> str:
    severities = [row["severity"] for row in rows]
    counts = [
        counted(severities.count(kind), kind, f"{kind}s")
        for kind in ("error", "notice")
        if kind in severities
    ]
    return f"Open findings: {' and '.join(counts) or 'none'}."


def _written(folder: Folder) -> Part:
    documents = [name for name in folder.files if name == "report.html"]
    documents += [name for name in folder.files if name.endswith("paper.docx")][::-1]
    names = and_list([*documents, "worksheet.txt"])
    return Part(f"Wrote {folder.path}, with {names}.", for_stderr=True)


def _not_shown(count: int, shown: int, noun: str, file: str) -> str:
    if not (left := count - shown):
        return ""
    more = "more " if shown else ""
    return f"{left:,} {more}{noun}{' is' if left == 1 else 's are'} in {file}."


def _warnings_not_shown(folder: Folder, shown: int) -> Part:
    file = "report.html" if "report.html" in folder.files else "manifest.json"
    return Part(_not_shown(len(folder.warnings), shown, "warning", file), for_stderr=True)


def _fullest(screen: Callable[[int], list[Part]], least: int, most: int, width: int) -> list[Part]:
    """Return the screen that shows the most items and still fits, or else that with the `least`."""

    def height(items: int) -> int:
        return sum(len(wrapped(part.text, width, "  ")) for part in screen(items))

    counts = range(least, min(most, MOST_LINES) + 1)
    return screen(max((items for items in counts if height(items) <= MOST_LINES), default=least))


def warning_parts(texts: Sequence[str]) -> list[Part]:
    return [Part(f"Warning: {text}", for_stderr=True) for text in texts]


def run(
    advice: TacResult,
    tables: Tables,
    folder: Folder,
    width: int,
    before: Sequence[Part] = (),
    after: Sequence[Part] = (),
) -> list[Part]:
    """Summarise a run between two other lists of parts, which share its screen.

    Room goes first to the warnings that qualify the TAC itself, and then to the errors, the notices
    and the other warnings, led by any evidence of exceptional circumstances.
    """
    rows = _open_findings(advice)
    codes = (PROVISIONAL, SIMULATED.code, *IN_SUMMARY)
    grave = warning_texts(each for each in advice.diagnostics if each.code in codes)
    outside = warning_texts(each for each in advice.diagnostics if each.code == "outside_bounds")
    ordered = list(dict.fromkeys([*grave, *outside, *folder.warnings]))
    warnings = [
        part._replace(text=_clipped(part.text, width, MOST_LINES_OF_AN_ITEM))
        for part in warning_parts(ordered)
    ]

    def screen(items: int) -> list[Part]:
        findings = min(max(items - len(grave), 0), len(rows))
        rest = _not_shown(len(rows), findings, "finding", "findings.csv")
        return [
            *before,
            _calculation(advice),
            _departures(advice, width),
            *_since_previous(tables),
            Part(_findings_count(rows)),
            *(Part(_finding(row, width)) for row in rows[:findings]),
            Part(rest),
            *warnings[: items - findings],
            _warnings_not_shown(folder, items - findings),
            _written(folder),
            Part(last_line(advice, width).text),
            *after,
        ]

    return _fullest(screen, 0, len(rows) + len(warnings), width)


def real_series(advice: TacResult, width: int) -> list[Part]:
    """Summarise the second part of the demo."""
    return [Part(DEMO_PARTS[1]), _calculation(advice), Part(last_line(advice, width).text)]


def stopped_run(
    advice: TacResult, stopping: int, folder: Folder, width: int, before: Sequence[Part] = ()
) -> list[Part]:
    """Say which findings stopped a run, and what to do. `stopping` is their number.

    All of it is for standard error, so that no script takes the TAC from a run that was stopped.
    """
    rows = _open_findings(advice)
    cause = counted(stopping, "finding", "findings")
    kind = "provisional TAC" if advice.provisional else "TAC"

    def with_entry(row: dict[str, Any]) -> str:
        entry = acceptance_text(row["check"], row["year"], row["subject"])
        return f"{_finding(row, width)}\n  {entry}"

    def screen(items: int) -> list[Part]:
        parts = [
            *before,
            Part(f"Error: the run is stopped by {cause}. {_findings_count(rows)}"),
            *(Part(with_entry(row)) for row in rows[:items]),
            Part(_not_shown(len(rows), items, "finding", "findings.csv")),
            Part(
                "Correct the data and run again. If the data are right, add the finding's entry "
                "in braces to screening.accept in the config, with your reason. --no-strict goes "
                "on regardless."
            ),
            Part(
                f"The {kind} for {advice.year} under {rule_title(advice)} would be "
                f"{tonnes(advice.tac_t)}; {BOUND_BY[advice.limit]}."
            ),
            _warnings_not_shown(folder, 0),
            _written(folder),
        ]
        return [part._replace(for_stderr=True) for part in parts]

    return _fullest(screen, 1, stopping, width)
