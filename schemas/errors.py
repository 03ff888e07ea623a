"""The one error that bad input raises, and the problems that it lists."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches

from .passwords import without_passwords

EXAMPLES = 5


@dataclass(frozen=True)
class Problem:
    """One thing wrong with the input: where it is, how many rows have it, and a few of them."""

    table: str
    column: str
    cause: str
    rows: int = 0
    examples: tuple[str, ...] = ()
    remedy: str = ""
    # Lines that follow the message, for the user to copy.
    lines: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        # A mistyped database URL can end up in any of these.
        for part in ("table", "column", "cause"):
            object.__setattr__(self, part, without_passwords(getattr(self, part)))

    def __str__(self) -> str:
        text = f"{self.table}, {self.column}: " if self.column else f"{self.table}: "
        text += self.cause
        if self.rows:
            text += f" ({self.rows:,} row{'s' if self.rows > 1 else ''})"
        if self.examples:
            more = "; ..." if self.rows > len(self.examples) else ""
            text += f": {'; '.join(self.examples)}{more}"
        if self.remedy:
            text += f". {self.remedy}"
        # A line break or an escape code in the user's text must not garble the message.
        return "\n".join(
            "".join(c if c.isprintable() else repr(c)[1:-1] for c in line)
            for line in (text, *self.lines)
        )


class InputError(ValueError):
    """The data or settings cannot give a sound result. `problems` holds each reason."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


def refusal(table: str, column: str, cause: str) -> InputError:
    """Return the error for a single problem that is not about particular rows."""
    return InputError(Problem(table, column, cause))


def missing_extra(where: str, what: str, extra: str) -> InputError:
    cause = f'{what} is not installed. Run pip install ".[{extra}]" in the hakeomp folder'
    return refusal(where, "", f"{cause} (the extra hakeomp[{extra}])")


def refuse_any(problems: Iterable[Problem]) -> None:
    """Raise `InputError` if there are any problems."""
    if found := tuple(problems):
        raise InputError(*found)


def suggest(word: str, known: Iterable[str]) -> str:
    """Return a clause that offers the nearest known word, or nothing if none is near."""
    nearest = get_close_matches(word, list(known), n=1)
    return f"; did you mean {nearest[0]}?" if nearest else ""


def listed(items: Iterable[object], most: int = 10) -> str:
    """Join items with commas, and count those beyond the first `most`."""
    words = [str(item) for item in items]
    tail = f" and {len(words) - most:,} more" if len(words) > most else ""
    return ", ".join(words[:most]) + tail
