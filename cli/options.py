"""The arguments and flags that several commands share."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from ..schemas import Config


def _read_by_command(context: typer.Context, changes: list[str] | None) -> list[str] | None:
    if changes:
        from ..pipeline.configuration import refuse_unread

        refuse_unread(str(context.command.name), changes)
    return changes


Source = Annotated[
    str | None,
    typer.Argument(
        metavar="SOURCE",
        help="A folder of tables, a workbook, or a database URL.",
        show_default=False,
    ),
]
Model = Annotated[
    str | None,
    typer.Argument(
        metavar="MODEL",
        help="A stock model: a folder of tables, a workbook, or a database URL.",
        show_default=False,
    ),
]
Previous = Annotated[
    Path | None,
    typer.Option(metavar="RUN_DIR", help="Last year's accepted run, to compare the data with."),
]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="The folder to write.")]
ConfigFile = Annotated[
    Path | None,
    typer.Option(
        "--config", metavar="FILE", help="A TOML file of settings; `hakeomp init` writes one."
    ),
]
Set = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="NAME=VALUE",
        help="Change one setting, such as report=false. Can be repeated.",
        callback=_read_by_command,
    ),
]
Corrections = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A table of corrections to apply first.")
]
Year = Annotated[int | None, typer.Option(help="The year that the TAC is for.")]
LastTac = Annotated[
    float | None, typer.Option(metavar="TONNES", help="The TAC of the year before.")
]
Rule = Annotated[
    str | None,
    typer.Option(
        metavar="NAME|FILE",
        help="A harvest rule from `hakeomp rules`, or a TOML file. Default: omp-2018.",
    ),
]
Published = Annotated[
    bool | None,
    typer.Option(
        "--published-surveys", help="Add the published estimates of surveys that the source lacks."
    ),
]
Strict = Annotated[
    bool | None,
    typer.Option(
        "--strict/--no-strict",
        help="Exit with 2 on any finding that is not accepted, or on none. By default, only an "
        "error that reaches the result does so.",
        show_default=False,
    ),
]
Json = Annotated[bool | None, typer.Option("--json", help="Print JSON.")]


def option(metavar: str, meaning: str) -> Any:
    return typer.Option(metavar=metavar, help=meaning)


def items(text: str | None) -> list[str] | None:
    return None if text is None else [item.strip() for item in text.split(",") if item.strip()]


def pairs(text: str | None) -> dict[str, str] | None:
    if (given := items(text)) is None:
        return None
    if not all("=" in item for item in given):
        raise typer.BadParameter(f"{text} must be NAME=VALUE, or several joined by commas")
    return {
        name.strip(): value.strip() for name, _, value in (item.partition("=") for item in given)
    }


def settings(
    file: Path | None, changes: Sequence[str] | None, *, needs_out: bool = False, **flags: Any
) -> "Config":
    """The config file, then --set, then the other flags."""
    from ..pipeline.configuration import required, resolve

    config = resolve(file, changes or (), **flags)
    if needs_out:
        required(config.out, "out")
    return config
