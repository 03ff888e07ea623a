"""Makes the Typer application from the tables of commands and flags."""

from collections.abc import Iterator
from inspect import Parameter, Signature
from itertools import chain
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from .commands import PURPOSES, Command
from .flags import ARGUMENTS, FLAGS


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
        for purpose, commands in PURPOSES.items():
            names = [command.name for command in commands]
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


def _parameters(command: Command) -> Iterator[Parameter]:
    """Yield the parameters of a function from which Typer makes the command."""
    for name in command.arguments.split():
        argument = ARGUMENTS[name]
        info = typer.Argument(argument.default, metavar=argument.metavar, help=argument.help)
        yield Parameter(name, Parameter.KEYWORD_ONLY, default=info, annotation=argument.kind)
    for name in command.flags.split():
        flag = FLAGS[name]
        spelling = flag.spelling or f"--{name.replace('_', '-')}"
        meaning = command.reworded.get(name, flag.help)
        metavar = command.metavars.get(name, flag.metavar)
        info = typer.Option(None, spelling, metavar=metavar, help=meaning, show_default=False)
        yield Parameter(name, Parameter.KEYWORD_ONLY, default=info, annotation=flag.kind | None)


def _add(command: Command) -> None:
    def callback(**given: Any) -> None:
        # The help needs none of the libraries that this imports.
        from .dispatch import dispatch

        dispatch(command, given)

    callback.__name__ = command.name
    vars(callback)["__signature__"] = Signature(list(_parameters(command)))
    app.command(help=command.help)(callback)


for each in chain.from_iterable(PURPOSES.values()):
    _add(each)
