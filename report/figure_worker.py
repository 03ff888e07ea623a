"""Draws the figures in a second process, while the first writes the tables and the paper.

Matplotlib uses only one core, so this saves about a sixth of a full-size run. The worker is this
module run as a command. It is not started with `multiprocessing`, because on Windows that would
run the user's own script again. If the worker cannot start or gives no result, the figures are
drawn in the first process.
"""

import gc
import os
import pickle
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from .figures.picture import Batch, Picture


def _can_start_python() -> bool:
    """In a frozen or embedding application, `sys.executable` is the application and not Python."""
    is_python = Path(sys.executable or "").name.lower().startswith("python")
    return is_python and not getattr(sys, "frozen", False)


def _start(result: Path, formats: Sequence[str]) -> subprocess.Popen[bytes]:
    # Python's own import system passes over an entry that is not text.
    paths = [path for path in sys.path if isinstance(path, str)]
    # The pictures come back in a file, because a site's start-up code may print anything.
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __name__, str(result), *formats],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(paths)},
    )


class FigureWorker:
    """Takes the tables once they are all known, and later gives their pictures."""

    def __init__(
        self, formats: Sequence[str], process: subprocess.Popen[bytes] | None, result: Path
    ) -> None:
        self._formats, self._process, self._result = formats, process, result
        self._batch = Batch({})

    def add(self, batch: Batch) -> None:
        """Hand over what is to be drawn. Call this once."""
        self._batch = batch
        if self._process and self._process.stdin:
            # A process that has died is noticed at the end.
            with suppress(OSError), self._process.stdin as pipe:
                pickle.dump(batch, pipe)

    def pictures(self) -> list[Picture]:
        """Wait for the worker's pictures, or else draw them here, where any error is seen."""
        if self._process and self._process.wait() == 0 and self._result.exists():
            return pickle.loads(self._result.read_bytes())
        from .figures.drawing import draw_figures

        return draw_figures(self._batch, self._formats)


@contextmanager
def figure_worker(formats: Sequence[str], second_process: bool) -> Iterator[FigureWorker]:
    """Provide a worker that draws SVG and the given `formats`, and stop it afterwards.

    A `second_process` is started at once, so that it has loaded Matplotlib when it is needed.
    """
    with ExitStack() as stack:
        folder = TemporaryDirectory(prefix="hakeomp-", ignore_cleanup_errors=True)
        result, process = Path(stack.enter_context(folder), "pictures"), None
        if second_process and _can_start_python() and (os.cpu_count() or 1) > 1:
            with suppress(OSError, ValueError):
                process = stack.enter_context(_start(result, formats))
                stack.callback(process.kill)
        yield FigureWorker(formats, process, result)


def _work(result: str, *formats: str) -> None:
    from .figures.drawing import draw_figures

    Path(result).write_bytes(pickle.dumps(draw_figures(pickle.load(sys.stdin.buffer), formats)))


if __name__ == "__main__":
    # Figures make many objects and little garbage, and this process is short-lived.
    gc.disable()
    _work(*sys.argv[1:])
    gc.freeze()
