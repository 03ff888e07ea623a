"""Times a process and watches its memory, with that of the processes that it starts."""

import json
import subprocess
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from statistics import median
from tempfile import TemporaryFile

import psutil

GIB = 2**30


@dataclass(frozen=True)
class Measure:
    seconds: float
    gib: float


def once(command: Sequence[object], own_clock: bool = False) -> Measure:
    """Run a command and measure it.

    With `own_clock`, the process prints the seconds of its work, which leaves out its start-up.
    """
    with TemporaryFile() as out, TemporaryFile() as errors:
        start, peak = time.perf_counter(), 0
        process = psutil.Popen([str(part) for part in command], stdout=out, stderr=errors)
        family, samples = [process], count()
        while process.poll() is None:
            with suppress(psutil.Error):
                # Looking for children at every sample would take a tenth of a core.
                if next(samples) % 25 == 0:
                    family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(one.memory_info().rss for one in family))
            time.sleep(0.02)
        seconds = time.perf_counter() - start
        out.seek(0)
        errors.seek(0)
        if process.returncode:
            print(errors.read().decode(errors="replace"))
            raise subprocess.CalledProcessError(process.returncode, list(map(str, command)))
        return Measure(
            json.loads(out.read().splitlines()[-1]) if own_clock else seconds, peak / GIB
        )


def typical(measures: Sequence[Measure]) -> Measure:
    """Return the median time and the highest memory."""
    return Measure(median(m.seconds for m in measures), max(m.gib for m in measures))
