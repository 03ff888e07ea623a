"""Common random numbers: what a trial draws does not depend on what else is simulated.

Each number is fixed by the seed, the scenario's name, the trial's number and a stream. A stream is
one source of error in one year, such as the recruitment of one stock. Adding or reordering rules,
scenarios, series, years or trials therefore changes no other result.

The numbers come from SplitMix64 (Steele, Lea and Flood, *Fast splittable pseudorandom number
generators*), whose n-th output can be computed directly, for all scenarios at once. NumPy's
generators would need an object for each scenario and stream, which for a thousand posterior draws
takes many times longer than the projection itself.

A model that release 1.1.0 stored must project as it did. Its scenarios therefore share one NumPy
generator for each stream, and each takes the column of its position when the model was stored. The
same holds for a model that has no scenarios of its own.
"""

from collections.abc import Callable, Sequence
from hashlib import blake2b

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.special import ndtri

from ...omp.rules.history import Floats

# The source of error, the stock, fleet or series that it applies to, and the year.
Stream = tuple[str, str, int]
SPLITMIX_INCREMENT = np.uint64(0x9E3779B97F4A7C15)


def _key(*parts: object) -> np.uint64:
    return np.uint64(int.from_bytes(blake2b(repr(parts).encode(), digest_size=8).digest()))


def _splitmix(state: NDArray[np.integer]) -> NDArray[np.integer]:
    """Apply SplitMix64's output function to unsigned 64-bit states. The products wrap around."""
    state = (state ^ (state >> 30)) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> 27)) * np.uint64(0x94D049BB133111EB)
    return state ^ (state >> 31)


class RandomNumbers:
    """Standard normal and uniform numbers, in arrays of shape (name, scenario, trial).

    Each stream must be asked for its trials once and in order, as the legacy ones are sequential.
    """

    def __init__(self, seed: int, scenarios: Sequence[str], legacy: Sequence[str]) -> None:
        self._seed = seed
        self._scenario_keys = np.array([_key(name) for name in scenarios])
        self._is_legacy = np.isin(scenarios, legacy)
        self._legacy_places = [legacy.index(name) for name in scenarios if name in legacy]
        self._legacy_count = len(legacy)
        self._legacy_generators: dict[Stream, Generator] = {}

    def normal(self, source: str, names: Sequence[str], year: int, trials: range) -> Floats:
        return self._draw(source, names, year, trials, ndtri, Generator.standard_normal)

    def uniform(self, source: str, names: Sequence[str], year: int, trials: range) -> Floats:
        return self._draw(source, names, year, trials, np.asarray, Generator.random)

    def _draw(
        self,
        source: str,
        names: Sequence[str],
        year: int,
        trials: range,
        quantile_function: Callable[[Floats], Floats],
        legacy_method: Callable[[Generator, tuple[int, int]], Floats],
    ) -> Floats:
        """Draw a stream for each name. A name that is repeated gets the same numbers."""
        values = np.empty((len(names), len(self._scenario_keys), len(trials)))
        for name in set(names):
            stream, drawn = (source, name, year), np.empty(values.shape[1:])
            drawn[~self._is_legacy] = quantile_function(self._keyed_uniforms(stream, trials))
            if self._legacy_places:
                generator = self._legacy_generator(stream)
                dealt = legacy_method(generator, (len(trials), self._legacy_count))
                drawn[self._is_legacy] = dealt.T[self._legacy_places]
            values[[other == name for other in names]] = drawn
        return values

    def _keyed_uniforms(self, stream: Stream, trials: range) -> Floats:
        """Return numbers strictly between 0 and 1 for the scenarios that are not legacy ones."""
        starts = _splitmix(self._scenario_keys[~self._is_legacy] ^ _key(self._seed, *stream))
        steps = np.arange(trials.start + 1, trials.stop + 1, dtype=np.uint64) * SPLITMIX_INCREMENT
        top_52_bits = _splitmix(starts[:, None] + steps) >> 12
        return (top_52_bits + 0.5) / 2**52

    def _legacy_generator(self, stream: Stream) -> Generator:
        if stream not in self._legacy_generators:
            entropy = [self._seed, int.from_bytes(repr(stream).encode())]
            self._legacy_generators[stream] = np.random.default_rng(entropy)
        return self._legacy_generators[stream]
