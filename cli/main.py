"""Starts the command line, and turns refusals into messages and exit codes."""

import atexit
import gc
import io
import logging
import os
import re
import sys

from ..report.render.wrapping import pasteable, wrapped
from . import terminal
from .app import app
from .terminal import BAD_INPUT, FAILED, INTERRUPTED

DISK_FULL = "No space left|not enough space|File too large|quota exceeded"


def _can_print() -> bool:
    try:
        print(flush=True)
    except OSError:
        # Python would otherwise try again as it exits, and show a traceback.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return False
    return True


def _explained(error: Exception) -> tuple[str, int] | None:
    """The message and exit code for an error that is not a fault of the package."""
    from ..schemas import InputError
    from ..schemas.passwords import without_passwords

    if isinstance(error, InputError):
        count = f"{len(error.problems)} problems" if len(error.problems) > 1 else "a problem"
        lines = [f"Error: the input has {count}."]
        for problem in error.problems:
            message, *to_paste = without_passwords(str(problem)).split("\n")
            lines += wrapped(f"  - {message}", terminal.width(), "    ")
            lines += (part for line in to_paste for part in pasteable(line, terminal.width()))
        return "\n".join(lines), BAD_INPUT
    # Typer has no public name for the class of its errors of usage.
    if show := getattr(error, "show", None):
        show(usage := io.StringIO())
        return usage.getvalue(), BAD_INPUT
    if isinstance(error, PermissionError):
        return f"Error: {error}. Is the file open in another program, such as Excel?", BAD_INPUT
    if isinstance(error, FileNotFoundError | NotADirectoryError | FileExistsError):
        return f"Error: {error}", BAD_INPUT
    # DuckDB and Polars wrap the system's error in their own.
    if isinstance(error, OSError) or re.search(DISK_FULL, str(error)):
        # An error that interrupts the writing of a folder has a note on the state of that folder.
        notes = getattr(error, "__notes__", ())
        if not notes and not _can_print():
            cause = f"standard output cannot be written ({error})"
            return f"Error: {cause}. Any output folder already holds the new results.", FAILED
        return " ".join([f"Error: {error}.", *notes]), FAILED
    if isinstance(error, MemoryError) or type(error).__name__ == "OutOfMemoryException":
        return "Error: out of memory. See the setting memory_gb.", FAILED
    return None


def tune_process() -> None:
    """Make the settings that suit a short-lived process. Call this before NumPy is imported."""
    # Idle threads of the linear algebra would otherwise spin on the core that draws the figures.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")
    # Imports and figures make many objects and little garbage. This saves a tenth of a run.
    gc.set_threshold(500_000)
    # Nor is a last collection of any use when the process is about to end.
    atexit.register(gc.freeze)


def main() -> None:
    tune_process()
    terminal.prepare_streams()
    log = logging.getLogger("hakeomp")
    log.handlers, log.propagate = [terminal.Messages()], False
    log.setLevel(logging.INFO)
    # After Ctrl-C, SQLAlchemy logs a traceback for each thing that it cannot close.
    logging.getLogger("sqlalchemy").addHandler(logging.NullHandler())
    try:
        # Click would otherwise expand * and % in arguments on Windows.
        code = app(prog_name="hakeomp", windows_expand_args=False, standalone_mode=False)
    except Exception as error:
        if (known := _explained(error)) is None:
            raise
        from ..schemas.passwords import without_passwords

        terminal.tell(without_passwords(known[0]))
        code = known[1]
    if code == INTERRUPTED:
        terminal.tell("Stopped.")
    sys.exit(code)
