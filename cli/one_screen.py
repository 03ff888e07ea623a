"""Runs `run` and `demo`, whose progress, warnings and results together fit on one screen."""

from collections.abc import Callable, Sequence

import typer

from ..pipeline import Advice, Results
from ..pipeline.results import Stopped
from ..report.printed import advice as printed
from ..report.render.wrapping import wrapped
from . import terminal


def _show(parts: Sequence[printed.Part]) -> None:
    for text, for_stderr in parts:
        if for_stderr:
            terminal.tell(text)
        elif text:
            print(*wrapped(text, terminal.width(), "  "), sep="\n")


def _folder(results: Results) -> printed.Folder:
    assert results.folder is not None
    files = sorted(file.name for file in results.folder.iterdir())
    return printed.Folder(str(results.folder), files, results.warnings)


def _unrecorded(logged: Sequence[str], results: Results) -> list[printed.Part]:
    """Return the warnings that the folder does not hold, which must therefore all be shown."""
    return printed.warning_parts([text for text in logged if text not in results.warnings])


def run(command: Callable[[], Results]) -> None:
    stopping = 0
    with terminal.warnings_held() as logged:
        try:
            results = command()
        except Stopped as stop:
            if stop.results is None:
                raise
            results, stopping = stop.results, len(stop.problems)
    assert results.advice is not None
    folder, width, before = _folder(results), terminal.width(), _unrecorded(logged, results)
    if stopping:
        _show(printed.stopped_run(results.advice, stopping, folder, width, before))
        raise typer.Exit(terminal.BAD_INPUT)
    _show(printed.run(results.advice, results.tables, folder, width, before))


def demo(command: Callable[[], tuple[Results, Advice]]) -> None:
    with terminal.warnings_held() as logged:
        simulated, real = command()
    assert simulated.advice is not None
    width = terminal.width()
    *second, answer = printed.real_series(real, width)
    before = [printed.Part(printed.DEMO_PARTS[0])]
    after = [*second, *_unrecorded(logged, simulated), answer]
    _show(printed.run(simulated.advice, simulated.tables, _folder(simulated), width, before, after))
