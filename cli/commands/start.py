"""The commands with which a new user starts: `demo` and `init`."""

from pathlib import Path
from typing import Annotated

import typer

from ... import pipeline
from .. import printing
from ..options import (
    ConfigFile,
    Set,
    option,
    settings,
)


def demo(
    out: Annotated[Path | None, option("DIR", "The folder to write. Default: demo-run.")] = None,
    config: ConfigFile = None,
    set_: Set = None,
) -> None:
    """Run a simulated fishery, then work the real 2021 TAC."""
    simulated, published = pipeline.demo(config=settings(config, set_, out=out))
    printing.written(simulated)
    assert simulated.advice is not None
    print("\nPART 1: SIMULATED DATA. This is not the real fishery.\n")
    print(simulated.advice.worksheet(warnings=False))
    print("\n\nPART 2: REAL DATA. The published series for the 2021 TAC.\n")
    print(published.worksheet(warnings=False))


def init(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The file to write.")] = Path(
        "hakeomp.toml"
    ),
    source: Annotated[
        str | None,
        typer.Option(
            "--from",
            metavar="SOURCE",
            help="Draft the mapping of this database, folder or workbook.",
        ),
    ] = None,
    set_: Set = None,
) -> None:
    """Write a config with every setting explained, or a draft of a source's mapping."""
    print(f"Wrote {pipeline.init(file, source=source, config=settings(None, set_))}")
    if source is not None:
        print(f"Settle each TODO in it, and then run: hakeomp check --config {file}")
