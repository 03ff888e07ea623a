"""Writes a harvest rule as a complete, commented TOML file, for a user to copy and edit."""

from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel

from .rules import PERCENT, Rule, RuleBase
from .toml_text import comment, toml_value

# The text is ASCII, so that it survives redirection to a file under any Windows code page.
IN_ASCII = str.maketrans({"₀": "0", "α": "alpha", "δ": "delta"})
HEAD = (
    "The harvest rule {name}. To enter another rule, save this under that rule's name, change its "
    "source, its adopted years and its parameters, and give the file to --rule."
)
KIND = "The formula. A rule with another formula cannot be entered as a file."
SOURCE = "The document that specifies these parameters. The papers cite it."
BASED_ON = "For want of a source of its own, the published rule that this one starts from."
ADOPTED = "The first and last years whose TAC the rule was adopted to set."
BOUNDS = "A table of the ranges that were projected under this rule, relative to this file."


def _entry(meaning: str, name: str, value: Any, example: Any = None) -> list[str]:
    """Write a key below its meaning. One without a value is commented out, with an example."""
    line = f"{name} = {toml_value(value)}"
    if value is None:
        line = f"# {name} = {toml_value(example)}"
    return ["", *comment(meaning.translate(IN_ASCII)), line]


def _parameter_lines(model: BaseModel, prefix: str = "", title: str = "") -> Iterator[str]:
    values = model.model_dump(mode="json")
    for name, field in type(model).model_fields.items():
        if name == "kind" or (not prefix and name in RuleBase.model_fields):
            continue
        value, label = getattr(model, name), ", ".join(filter(None, (title, field.title or name)))
        if isinstance(value, BaseModel) and not _fits_a_line(value):
            yield from _parameter_lines(value, f"{prefix}{name}.", label)
        elif value is not None:
            unit = ", as a fraction" if PERCENT in field.metadata else ""
            unit = ", in tonnes" if name.endswith("_t") else unit
            remark = f" {field.description}" if field.description else ""
            yield from _entry(f"{label}{unit}.{remark}", prefix + name, values[name])


def _fits_a_line(group: BaseModel) -> bool:
    """Say whether a group is only a few numbers, such as one for each species or series."""
    return all(isinstance(value, float) for _, value in group)


def rule_text(rule: Rule) -> str:
    """Write every parameter of a rule. The file that holds the text gives the rule its name."""
    lines = [
        *comment(HEAD.format(name=rule.name)),
        *_entry(KIND, "kind", rule.kind),
        *_entry(SOURCE, "source", rule.source or None, "Authors (year), title"),
        *(_entry(BASED_ON, "based_on", rule.based_on) if rule.based_on else ()),
        *_entry(ADOPTED, "adopted", rule.adopted, [2023, 2026]),
        *_entry(BOUNDS, "bounds", rule.bounds and str(rule.bounds), "bounds.csv"),
        *_parameter_lines(rule),
    ]
    return "\n".join([*lines, ""])
