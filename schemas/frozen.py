"""The base class of all settings, with their validation and the reading of TOML files."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError

from .errors import InputError, Problem, refusal, refuse_any

# DuckDB, Polars and NumPy hold whole numbers in 64 bits. A seed is only hashed, so may be longer.
MAX_WHOLE_NUMBER = 2**63 - 1
MAX_TOML_BYTES, MAX_DEPTH = 4 << 20, 100
# What pydantic adds to a setting's path, for a key or for one of several allowed types.
_TAG = re.compile(r"\[key]|constrained-|(literal|dict|tuple|function-\w+)\[")


class Frozen(BaseModel):
    """Settings that cannot change once made, and that refuse an unknown key."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        hide_input_in_errors=True,
        defer_build=True,
    )


Settings = TypeVar("Settings", bound=Frozen)


def _models_in(annotation: Any) -> Iterator[type[Frozen]]:
    if isinstance(annotation, type) and issubclass(annotation, Frozen):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)


def _paths(model: type[Frozen], prefix: str = "") -> Iterator[str]:
    for name, field in model.model_fields.items():
        yield prefix + name
        for inner in _models_in(field.annotation):
            yield from _paths(inner, f"{prefix}{name}.")


def _nearest(path: str, model: type[Frozen]) -> str:
    known = list(_paths(model))
    section, _, leaf = path.rpartition(".")
    # The right name in the wrong section is as common a slip as a misspelling.
    for pool in ([p for p in known if p.rpartition(".")[0] == section], known):
        leaves = {p.rpartition(".")[2]: p for p in pool}
        if near := get_close_matches(leaf, leaves, n=1, cutoff=0.75 if pool is not known else 0.6):
            return f"; did you mean {leaves[near[0]]}?"
    return ""


def _oversized(value: object, path: str = "") -> Iterator[str]:
    """Yield the path of each whole number, in validated settings, that 64 bits cannot hold."""
    if isinstance(value, Frozen | Mapping):
        for name, inner in dict(value).items():
            yield from _oversized(inner, f"{path}.{name}" if path else str(name))
    elif isinstance(value, tuple | list):
        for inner in value:
            yield from _oversized(inner, path)
    elif isinstance(value, int) and abs(value) > MAX_WHOLE_NUMBER and not path.endswith("seed"):
        yield path


def build(model: type[Settings], values: Mapping[str, Any], origin: str) -> Settings:
    """Validate settings, and report every fault under the name of their origin."""
    try:
        settings = model.model_validate(values)
    except ValidationError as error:
        problems = []
        for fault in error.errors():
            path = ".".join(str(part) for part in fault["loc"] if not _TAG.match(str(part)))
            cause = fault["msg"].removeprefix("Value error, ")
            if fault["type"] == "extra_forbidden":
                cause = f"unknown setting{_nearest(path, model)}"
            problems.append(Problem(origin, path, cause))
        raise InputError(*problems) from None
    refuse_any(Problem(origin, path, "the number is too large") for path in _oversized(settings))
    return settings


def merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Return `base` with `changes` applied, section by section."""
    result = dict(base)
    for key, value in changes.items():
        both = isinstance(value, Mapping) and isinstance(result.get(key), Mapping)
        result[key] = merged(result[key], value) if both else value
    return result


def flattened(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Yield each value of nested sections with its dotted name, such as `cpue.delta_share`."""
    for name, value in values.items():
        if isinstance(value, Mapping):
            yield from flattened(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value


def decode(data: bytes, encoding: str | None = None) -> str:
    """Decode text by its byte-order mark, or else as `encoding`, or as UTF-8 or Windows-1252.

    Raises UnicodeError if none of these fits.
    """
    # The import takes a tenth of a second, which --help need not wait for.
    from bs4 import UnicodeDammit

    named = [encoding.lower()] if encoding else ["utf-8", "windows-1252"]
    text = UnicodeDammit(data, user_encodings=named)
    # The library would go on to guess, or to replace what it cannot read.
    is_expected = text.original_encoding in (text.detector.sniffed_encoding, *named)
    if data and (text.contains_replacement_characters or not is_expected):
        raise UnicodeError("not text in a known encoding; save it as UTF-8")
    return text.unicode_markup or ""


def parse_toml(text: str) -> dict[str, Any]:
    """Parse TOML, and raise ValueError if it is invalid or nested too deeply."""
    too_deep = ValueError(f"nested more than {MAX_DEPTH} deep")
    # tomllib's time and memory grow with the square of a key's parts.
    if re.search(rf"(?m)^[ \t\[]*+(?:[^.=#,\n]++\.){{{MAX_DEPTH}}}", text):
        raise too_deep
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise too_deep from None


def read_toml(path: Path) -> dict[str, Any]:
    try:
        if path.stat().st_size > MAX_TOML_BYTES:
            raise ValueError(f"larger than {MAX_TOML_BYTES >> 20} MiB")
        # Lines that are pasted from a document bring non-breaking spaces with them.
        return parse_toml("\n".join(decode(path.read_bytes()).replace("\xa0", " ").splitlines()))
    except OSError as error:
        raise refusal(str(path), "", f"cannot be read: {error.strerror}") from None
    except ValueError as error:
        backslash = "hex value" in str(error) or "Unescaped" in str(error)
        hint = "; write a Windows path in 'single quotes'" if backslash else ""
        raise refusal(str(path), "", f"not valid TOML: {error}{hint}") from None
