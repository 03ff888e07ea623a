"""Draws the figures in a second process, while the first goes on with the method and its tables.

Matplotlib uses only one core. The worker starts on each stage's figures as soon as it is given the
tables, and the first process draws whatever is left when it needs the pictures. The worker is this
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
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

from .figures.picture import Batch, Picture

RESULT = "pictures"


def _can_start_python() -> bool:
    """In a frozen or embedding application, `sys.executable` is the application and not Python."""
    is_python = Path(sys.executable or "").name.lower().startswith("python")
    return is_python and not getattr(sys, "frozen", False)


def _claim(folder: Path, job: str) -> bool:
    """Take a job, unless either process has. Only one of them can create its file."""
    try:
        (folder / job).touch(exist_ok=False)
    except FileExistsError:
        return False
    return True


def _start(folder: Path, formats: Sequence[str]) -> subprocess.Popen[bytes]:
    # Python's own import system passes over an entry that is not text.
    paths = [path for path in sys.path if isinstance(path, str)]
    # The pictures come back in a file, because a site's start-up code may print anything.
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __name__, str(folder), *formats],
        bufsize=0,
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(paths)},
    )


class FigureWorker:
    """Takes the tables as they become known, and later gives their pictures."""

    def __init__(
        self, formats: Sequence[str], process: subprocess.Popen[bytes] | None, folder: Path
    ) -> None:
        self._formats, self._process, self._folder = formats, process, folder
        self._batch, self._numbers = Batch({}), count()

    @property
    def has_process(self) -> bool:
        return self._process is not None

    def add(self, batch: Batch) -> None:
        """Hand over all the tables so far. A figure comes from the first batch that allows it."""
        self._batch = batch
        if self._process and self._process.stdin:
            # The batch goes in a file, because a pipe would hold this process up while the worker
            # draws. A process that has died is noticed at the end.
            name = f"batch-{next(self._numbers)}"
            with suppress(OSError):
                (self._folder / name).write_bytes(pickle.dumps(batch))
                self._process.stdin.write(f"{name}\n".encode())

    def pictures(self) -> list[Picture]:
        """Draw what the worker has not begun, and what it failed at, so that any error is seen."""
        from .figures.drawing import draw, jobs

        wanted, drawn = list(jobs(self._batch)), {}
        if self._process and self._process.stdin:
            self._process.stdin.close()
            for job in reversed(wanted):
                if _claim(self._folder, job.name):
                    drawn[job.name] = draw(job, self._formats)
            if self._process.wait() == 0 and (self._folder / RESULT).exists():
                drawn |= pickle.loads((self._folder / RESULT).read_bytes())
        drawn |= {job.name: draw(job, self._formats) for job in wanted if job.name not in drawn}
        return [picture for job in wanted for picture in drawn[job.name]]


@contextmanager
def figure_worker(formats: Sequence[str], second_process: bool) -> Iterator[FigureWorker]:
    """Provide a worker that draws SVG and the given `formats`, and stop it afterwards.

    A `second_process` is started at once, so that it has loaded Matplotlib when it is needed.
    """
    with ExitStack() as stack:
        temporary = TemporaryDirectory(prefix="hakeomp-", ignore_cleanup_errors=True)
        folder, process = Path(stack.enter_context(temporary)), None
        if second_process and _can_start_python() and (os.cpu_count() or 1) > 1:
            with suppress(OSError, ValueError):
                process = stack.enter_context(_start(folder, formats))
                stack.callback(process.kill)
        yield FigureWorker(formats, process, folder)


def _work(folder: Path, formats: Sequence[str]) -> None:
    from .figures.drawing import draw, jobs

    drawn = {}
    for line in sys.stdin:
        for job in jobs(pickle.loads((folder / line.strip()).read_bytes())):
            if _claim(folder, job.name):
                drawn[job.name] = draw(job, formats)
    (folder / RESULT).write_bytes(pickle.dumps(drawn))


if __name__ == "__main__":
    # Figures make many objects and little garbage, and this process is short-lived.
    gc.disable()
    _work(Path(sys.argv[1]), sys.argv[2:])
    gc.freeze()
