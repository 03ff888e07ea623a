"""The command line: its commands, grouped by purpose."""

from collections.abc import Callable, Sequence
from itertools import chain
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from .commands import assess, data, projection, review, sensitivity, standardise, start, tac, yearly

PURPOSES: dict[str, Sequence[Callable[..., None]]] = {
    "Get started": (start.demo, start.init),
    "This year's TAC": (data.check, data.extract, yearly.run, tac.tac, tac.rules),
    "Question a run": (review.explain, review.compare, sensitivity.sensitivity),
    "One stage, for any fishery or survey": (
        yearly.clean,
        yearly.cpue,
        yearly.survey,
        standardise.standardise,
    ),
    "Test a harvest rule": (assess.assess, projection.project, projection.tune),
}


class _ByPurpose(TyperGroup):
    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except Exception as error:
            # A usage error repeats a stray argument, which may be a database URL.
            if isinstance(message := getattr(error, "message", None), str):
                from ..schemas.passwords import without_passwords

                vars(error)["message"] = without_passwords(message)
            raise

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        for purpose, functions in PURPOSES.items():
            names = [function.__name__ for function in functions]
            with formatter.section(purpose):
                formatter.write_dl(
                    [(f"{name:11}", self.commands[name].get_short_help_str(80)) for name in names]
                )


app = typer.Typer(
    cls=_ByPurpose,
    help=(
        "From trawl logbooks and survey hauls to the South African hake TAC.\n\nStart with "
        "`hakeomp demo`. Bad input exits with 2, and says what is wrong."
    ),
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(version("hakeomp"))
        raise typer.Exit


@app.callback()
def _top(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


for command in chain.from_iterable(PURPOSES.values()):
    app.command()(command)
