"""What the marks on the fields say of each setting, and the differences between two configs."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from types import NoneType
from typing import Annotated, Any, Literal, NamedTuple, get_args, get_origin

from .config import Config
from .frozen import Frozen, flattened
from .settings.marks import MAY_BE_FILE, METHOD, PRIVATE, PUBLIC, UNORDERED, OnlyWith, ReadBy, Role

# A value of these types cannot be a name or a code.
_IMPERSONAL = (bool, float, date, NoneType, ...)


@dataclass(frozen=True)
class Traits:
    """What is true of one setting, as `settings/marks.py` explains. An empty `read_by` is all."""

    role: Role = METHOD
    read_by: tuple[str, ...] = ()
    private: bool = False
    unordered: bool = False
    may_be_file: bool = False
    only_with: OnlyWith | None = None

    def is_read_by(self, command: str) -> bool:
        return not self.read_by or command in self.read_by


def _parts(annotation: Any) -> Iterator[Any]:
    """Yield an annotation, and every type and mark within it."""
    yield annotation
    for argument in get_args(annotation):
        yield from _parts(argument)


def _could_identify(annotation: Any) -> bool:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return PUBLIC not in arguments and _could_identify(arguments[0])
    if arguments:
        return origin is not Literal and any(map(_could_identify, arguments))
    return annotation not in _IMPERSONAL


def _settings_of(model: type[Frozen], prefix: str, section: Traits) -> Iterator[tuple[str, Traits]]:
    """Yield each section and setting by its dotted name, in which * stands for any table's name."""
    for name, field in model.model_fields.items():
        parts = [*field.metadata, *_parts(field.annotation)]
        own = Traits(
            role=next((p for p in parts if isinstance(p, Role)), section.role),
            read_by=next((p.commands for p in parts if isinstance(p, ReadBy)), section.read_by),
            private=PRIVATE in parts or _could_identify(field.rebuild_annotation()),
            unordered=UNORDERED in parts,
            may_be_file=MAY_BE_FILE in parts or Path in parts,
            only_with=next((p for p in parts if isinstance(p, OnlyWith)), None),
        )
        yield prefix + name, own
        is_dict = get_origin(field.annotation) is dict
        inner = get_args(field.annotation)[1] if is_dict else field.annotation
        if isinstance(inner, type) and issubclass(inner, Frozen):
            path = f"{prefix}{name}.*" if is_dict else prefix + name
            yield path, own
            yield from _settings_of(inner, f"{path}.", own)


TRAITS = dict(_settings_of(Config, "", Traits()))


def traits(name: str) -> Traits:
    """Return the traits of a dotted name, or else those of the setting or section that holds it.

    A name outside the config, such as a harvest rule's parameter, is public and of the method.
    """
    found, path = Traits(), ""
    for part in name.split("."):
        known = next((each for each in (path + part, path + "*") if each in TRAITS), None)
        if known is None:
            break
        found, path = TRAITS[known], f"{known}."
    return found


class Difference(NamedTuple):
    """A setting's dotted name and its two JSON values. None stands for one that is not set."""

    name: str
    old: Any
    new: Any

    @property
    def is_method(self) -> bool:
        return traits(self.name).role is METHOD


def differences(old: Mapping[str, Any], new: Mapping[str, Any]) -> list[Difference]:
    """List the settings that differ between two nested JSON objects, in order of their names.

    Another order of an unordered list does not count, nor does a setting with no effect in `new`.
    """
    before, after = dict(flattened(old)), dict(flattened(new))

    def differs(name: str, one: Any, other: Any) -> bool:
        setting = traits(name)
        if setting.only_with and after.get(setting.only_with.setting) != setting.only_with.value:
            return False
        if setting.unordered and isinstance(one, list) and isinstance(other, list):
            return any(item not in one or item not in other for item in one + other)
        return one != other

    pairs = (Difference(name, before.get(name), after.get(name)) for name in sorted(before | after))
    return [pair for pair in pairs if differs(*pair)]
