"""Random numbers from an explicit state (Marsaglia's xorshift), so that seeds repeat."""

import numpy as np
from numpy.typing import NDArray

from toptw.jit import inlined, inner
from toptw.model.arrays import Indices

Rng = NDArray[np.uint64]

_BITS = 32
_PADDING = 16


def new_rng(source: np.random.Generator) -> Rng:
    """Only the first entry is used. The rest keep other threads' states out of its cache line."""
    return source.integers(1, 2**64, size=1, dtype=np.uint64).repeat(_PADDING)


@inlined
def _draw(rng: Rng) -> int:
    state = rng[0]
    state ^= state << np.uint64(13)
    state ^= state >> np.uint64(7)
    state ^= state << np.uint64(17)
    rng[0] = state
    return np.int64(state >> np.uint64(_BITS))  # type: ignore[return-value]


@inlined
def below(rng: Rng, count: int) -> int:
    return (_draw(rng) * count) >> _BITS


@inlined
def uniform(rng: Rng) -> float:
    """Strictly between 0 and 1."""
    return (_draw(rng) + 0.5) / (1 << _BITS)


@inner
def shuffle(rng: Rng, values: Indices, count: int) -> None:
    for last in range(count - 1, 0, -1):
        other = below(rng, last + 1)
        values[last], values[other] = values[other], values[last]
