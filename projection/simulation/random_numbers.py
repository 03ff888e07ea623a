"""Common random numbers: what a trial draws does not depend on what else is simulated.

Each number is fixed by the seed, the scenario's name, the trial's number and a stream. A stream is
one source of error in one year, such as the recruitment of one stock. Adding or reordering rules,
scenarios, series, years or trials therefore changes no other result.

The numbers come from SplitMix64 (Steele, Lea and Flood, *Fast splittable pseudorandom number
generators*), whose n-th output can be computed directly, for all scenarios at once. NumPy's
generators would need an object for each scenario and stream, which for a thousand posterior draws
takes many times longer than the projection itself.
"""

from collections.abc import Sequence
from hashlib import blake2b

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from ...omp.rules.history import Floats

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

    A stream is named by its source of error, the stock, fleet or series to which it applies, and
    its year. A name that is repeated gets the same numbers.
    """

    def __init__(self, seed: int, scenarios: Sequence[str]) -> None:
        self._seed = seed
        self._scenario_keys = np.array([_key(name) for name in scenarios])

    def normal(self, source: str, names: Sequence[str], year: int, trials: range) -> Floats:
        return ndtri(self.uniform(source, names, year, trials))

    def uniform(self, source: str, names: Sequence[str], year: int, trials: range) -> Floats:
        """Return numbers strictly between 0 and 1."""
        streams = np.array([_key(self._seed, source, name, year) for name in names], np.uint64)
        starts = _splitmix(streams[:, None] ^ self._scenario_keys)
        steps = np.arange(trials.start + 1, trials.stop + 1, dtype=np.uint64) * SPLITMIX_INCREMENT
        top_52_bits = _splitmix(starts[..., None] + steps) >> 12
        return (top_52_bits + 0.5) / 2**52
