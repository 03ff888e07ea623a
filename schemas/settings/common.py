"""The types that several sections share."""

from itertools import pairwise
from pathlib import PurePath
from typing import Annotated, Any, Generic, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field

from ..frozen import Frozen
from .marks import MAY_BE_FILE, PUBLIC


def _rising(values: tuple[float, ...]) -> tuple[float, ...]:
    if any(a >= b for a, b in pairwise(values)):
        raise ValueError("the values must rise")
    return values


def _path_as_text(value: object) -> object:
    return str(value) if isinstance(value, PurePath) else value


Edges = Annotated[tuple[float, ...], AfterValidator(_rising)]
Range = Annotated[tuple[float, float], AfterValidator(_rising)]
Year = Annotated[int, Field(ge=1800, le=2200), PUBLIC]
RuleName = Annotated[str, BeforeValidator(_path_as_text), PUBLIC, MAY_BE_FILE]
Value = TypeVar("Value")


class BySpecies(Frozen, Generic[Value]):
    paradoxus: Value
    capensis: Value

    def of(self, species: str) -> Value:
        return getattr(self, species)

    def __reduce__(self) -> tuple[Any, ...]:
        # Pickle cannot look up a class such as BySpecies[float], so it is made again from its type.
        (kind,) = self.__pydantic_generic_metadata__["args"] or (Any,)
        return _by_species, (kind, dict(self))


def _by_species(kind: Any, values: dict[str, Any]) -> BySpecies[Any]:
    return BySpecies[kind].model_construct(**values)
