"""Writes the lines of a config, so that text from a source stays a value or a comment."""

import json
import re
from textwrap import wrap
from typing import Any


def toml_key(text: str) -> str:
    return text if re.fullmatch(r"[A-Za-z0-9_-]+", text) else toml_value(text)


def toml_value(value: Any) -> str:
    """Write a setting's value as TOML, on one line. What is not printable is escaped."""
    if isinstance(value, dict):
        pairs = ", ".join(f"{toml_key(str(key))} = {toml_value(v)}" for key, v in value.items())
        return f"{{ {pairs} }}" if pairs else "{}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(toml_value, value))}]"
    written = json.dumps(value, ensure_ascii=False)
    return "".join(c if c.isprintable() else f"\\U{ord(c):08x}" for c in written)


def _on_one_line(text: str) -> str:
    return "".join(c if c.isprintable() else " " for c in text)


def comment(text: str) -> list[str]:
    """Write an explanation, which has two # to tell it from a suggested setting."""
    return wrap(
        _on_one_line(text),
        100,
        initial_indent="## ",
        subsequent_indent="##   ",
        break_long_words=False,
        break_on_hyphens=False,
    )


def setting(name: str, value: Any, note: str = "", *, live: bool = True) -> str:
    """Write a setting with a note beside it. One that is not `live` is commented out."""
    line = f"{'' if live else '# '}{name} = {toml_value(value)}"
    return f"{line:<44}  # {_on_one_line(note)}" if note else line
