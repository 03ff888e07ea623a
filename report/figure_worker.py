"""A second process in which to draw the figures while this one works on."""

import os
import pickle
import subprocess
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

from .figures.picture import Batch, Picture


class Easel:
    """Takes batches as the stages finish, and gives all the pictures at the end.

    Matplotlib keeps to one core. The second process is a command of its own, and not one of
    multiprocessing's, which on Windows would run the user's script again.
    """

    def __init__(self, formats: Sequence[str], sender: ThreadPoolExecutor) -> None:
        self._formats, self._sender = formats, sender
        self._batches: list[Batch] = []
        self._process: subprocess.Popen[bytes] | None = None

    def _start(self) -> None:
        command = [sys.executable, "-P", "-m", f"{__package__}.figures.drawing", *self._formats]
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
        with suppress(OSError):
            self._process = subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=environment,
            )

    def _send(self, batch: Batch) -> None:
        # A process that has died is noticed at the end.
        with suppress(OSError, ValueError):
            if self._process and self._process.stdin:
                self._process.stdin.write(pickle.dumps(batch))
                self._process.stdin.flush()

    def begin(self, batch: Batch) -> None:
        """Start on a batch in the second process."""
        if not self._batches and sys.executable and (os.cpu_count() or 1) > 1:
            self._start()
        self.add(batch)

    def add(self, batch: Batch) -> None:
        self._batches.append(batch)
        self._sender.submit(self._send, batch)

    def pictures(self) -> list[Picture]:
        """If no second process gives them, they are drawn here, where any error is seen."""
        self._sender.shutdown()
        if self._process:
            output, _ = self._process.communicate()
            if self._process.returncode == 0:
                return pickle.loads(output)
        from .figures.drawing import draw

        return draw(self._batches, self._formats)

    def stop(self) -> None:
        if self._process:
            self._process.kill()
            self._sender.shutdown()
            with suppress(OSError), self._process:
                pass


@contextmanager
def open_easel(formats: Sequence[str]) -> Iterator[Easel]:
    with ThreadPoolExecutor(1) as sender:
        easel = Easel(formats, sender)
        try:
            yield easel
        finally:
            easel.stop()
