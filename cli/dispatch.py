"""Hands a command's arguments to its function in `pipeline`, and the result to its printer."""

from collections.abc import Mapping
from functools import partial
from inspect import signature
from typing import Any

from .. import pipeline
from ..pipeline.configuration import refuse_unread, required, resolve
from ..schemas import Config
from . import one_screen, printing
from .commands import Command
from .flags import FLAGS


def _config_and_keywords(
    command: Command, given: Mapping[str, Any]
) -> tuple[Config, dict[str, Any]]:
    """Lay --set and the flags that are settings over the config file. The rest are keywords."""
    settings, keywords = {}, {}
    for name in command.flags.split():
        flag, value = FLAGS[name], given[name]
        if value is None:
            continue
        value = flag.parse(value) if flag.parse else value
        if flag.setting:
            section, _, setting = flag.setting.rpartition(".")
            (settings.setdefault(section, {}) if section else settings)[setting] = value
        else:
            keywords[name] = value
    assignments = keywords.pop("set", ())
    refuse_unread(command.name, assignments)
    return resolve(keywords.pop("config", None), assignments, **settings), keywords


def dispatch(command: Command, given: Mapping[str, Any]) -> None:
    """Run a command. `given` has each of its arguments and flags, with None for one left out."""
    config, keywords = _config_and_keywords(command, given)
    if command.needs_out:
        required(keywords.get("out") or config.out, "out")
    function = getattr(pipeline, command.name)
    if "config" in signature(function).parameters:
        keywords["config"] = config
    call = partial(function, *(given[name] for name in command.arguments.split()), **keywords)
    if command.name in ("run", "demo"):
        # These print little, and so take charge of what is logged while they work.
        getattr(one_screen, command.name)(call)
        return
    try:
        result = call()
    except pipeline.InputError as error:
        # `check` shows what it read even if a run would stop.
        if results := getattr(error, "results", None):
            printing.check(results, failed=True)
        raise
    if "json" in given and config.print_json:
        printing.as_json(result if isinstance(result, dict) else result.to_dict())
    elif command.name == "init":
        printing.init(result, drafted="source" in keywords)
    elif command.name == "rules":
        printing.rules(result, keywords.get("out"))
    else:
        getattr(printing, command.name)(result)
