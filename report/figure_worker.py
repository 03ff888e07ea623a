"""Draws the figures in a second process, while the first goes on with the calculation.

Matplotlib uses only one core. The worker is this module run as a command. It is not started with
`multiprocessing`, because on Windows that would run the user's own script again. If the worker
cannot start or gives no result, the figures are drawn in the first process.
"""

import gc
import os
import pickle
import subprocess
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from .figures.picture import Batch, Picture


def _can_start_python() -> bool:
    """In a frozen or embedding application, `sys.executable` is the application and not Python."""
    is_python = Path(sys.executable or "").name.lower().startswith("python")
    return is_python and not getattr(sys, "frozen", False)


class FigureWorker:
    """Takes batches of tables as the stages finish, and gives all the pictures at the end."""

    def __init__(self, formats: Sequence[str], sender: ThreadPoolExecutor, result: Path) -> None:
        self._formats, self._sender, self._result = formats, sender, result
        self._batches: list[Batch] = []
        self._process: subprocess.Popen[bytes] | None = None

    def _start(self) -> None:
        # Python's own import system passes over an entry that is not text.
        paths = [path for path in sys.path if isinstance(path, str)]
        with suppress(OSError, ValueError):
            # The pictures come back in a file, because a site's start-up code may print anything.
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, str(self._result), *self._formats],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(paths)},
            )

    def _send(self, batch: Batch) -> None:
        # A process that has died is noticed at the end.
        with suppress(OSError, ValueError):
            if self._process and self._process.stdin:
                self._process.stdin.write(pickle.dumps(batch))
                self._process.stdin.flush()

    def begin(self, batch: Batch) -> None:
        """Add a batch, and start the second process if this is the first."""
        if not self._batches and _can_start_python() and (os.cpu_count() or 1) > 1:
            self._start()
        self.add(batch)

    def add(self, batch: Batch) -> None:
        """Add a batch. For a last batch alone, a second process would save no time."""
        self._batches.append(batch)
        self._sender.submit(self._send, batch)

    def pictures(self) -> list[Picture]:
        """Wait for the worker's pictures, or else draw them here, where any error is seen."""
        self._sender.shutdown()
        if self._process:
            self._process.communicate()
            if self._process.returncode == 0 and self._result.exists():
                return pickle.loads(self._result.read_bytes())
        from .figures.drawing import draw

        return draw(self._batches, self._formats)

    def stop(self) -> None:
        if self._process:
            self._process.kill()
            self._sender.shutdown()
            with suppress(OSError), self._process:
                pass


@contextmanager
def figure_worker(formats: Sequence[str]) -> Iterator[FigureWorker]:
    """Provide a worker that draws SVG and the given `formats`, and stop it afterwards."""
    with (
        TemporaryDirectory(prefix="hakeomp-", ignore_cleanup_errors=True) as folder,
        ThreadPoolExecutor(1) as sender,
    ):
        worker = FigureWorker(formats, sender, Path(folder, "pictures"))
        try:
            yield worker
        finally:
            worker.stop()


def _received() -> Iterator[Batch]:
    with suppress(EOFError):
        while True:
            yield pickle.load(sys.stdin.buffer)


def _work(result: str, *formats: str) -> None:
    from .figures.drawing import draw

    Path(result).write_bytes(pickle.dumps(draw(_received(), formats)))


if __name__ == "__main__":
    # Figures make many objects and little garbage, and this process is short-lived.
    gc.disable()
    _work(*sys.argv[1:])
    gc.freeze()
