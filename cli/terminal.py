"""The terminal's width and encoding, and all that is written to standard error."""

import codecs
import io
import logging
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from ..report.render.wrapping import wrapped

# The exit codes.
BAD_INPUT, FAILED, INTERRUPTED = 2, 1, 130
# The package's own symbols that a Windows code page may lack.
IN_ASCII = str.maketrans(
    {"−": "-", "–": "-", "×": "x", "≤": "<=", "≥": ">=", "²": "^2", "₀": "0", "…": "..."}
    | {"“": '"', "”": '"', "α": "alpha", "δ": "delta", "λ": "lambda", "ρ": "rho", "σ": "sigma"}
)


def _spelt_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    text = error.object[error.start : error.end].translate(IN_ASCII)
    return text.encode("ascii", "backslashreplace").decode(), error.end


def prepare_streams() -> None:
    """Spell out what the output's encoding lacks, since a Windows file or pipe is not UTF-8."""
    codecs.register_error("spelt_out", _spelt_out)
    for stream in (sys.stdout, sys.stderr):
        # With line buffering, a full disk is met here and not as Python exits.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="spelt_out", line_buffering=True)


def width() -> int:
    """Return the width of the terminal, or `COLUMNS` if that is set, or else 80."""
    return shutil.get_terminal_size().columns


def tell(text: str) -> None:
    """Write to standard error."""
    for line in wrapped(text, width(), "  "):
        print(line, file=sys.stderr)


class Messages(logging.Handler):
    """Shows each warning and each step of progress as it is logged."""

    def emit(self, record: logging.LogRecord) -> None:
        text = record.getMessage()
        # A closed pipe must not cost the results.
        with suppress(OSError):
            tell(f"Warning: {text}" if record.levelno >= logging.WARNING else f"{text} ...")


class _BriefMessages(logging.Handler):
    """Holds the warnings back, and keeps the progress to one line."""

    def __init__(self) -> None:
        super().__init__()
        self.warnings: list[str] = []
        self._has_begun = False

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.WARNING:
            self.warnings.append(record.getMessage())
        elif sys.stderr.isatty():
            self.overwrite(f"{record.getMessage()} ...")
        elif not self._has_begun:
            # A line that has gone to a file or a pipe cannot be overwritten.
            self._has_begun = True
            with suppress(OSError):
                tell("Working out the TAC ...")

    def overwrite(self, text: str) -> None:
        room = width() - 1
        print(f"\r{text:{room}.{room}}\r", end="", file=sys.stderr, flush=True)


@contextmanager
def warnings_held() -> Iterator[list[str]]:
    """Collect the warnings, for a summary. If the block fails, they are all shown."""
    log, brief = logging.getLogger("hakeomp"), _BriefMessages()
    usual = log.handlers
    log.handlers = [brief]
    try:
        try:
            yield brief.warnings
        finally:
            log.handlers = usual
            if sys.stderr.isatty():
                brief.overwrite("")
    except BaseException:
        for text in brief.warnings:
            tell(f"Warning: {text}")
        raise
