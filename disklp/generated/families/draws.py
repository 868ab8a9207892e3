"""Random numbers that are a function of a seed, a topic and an index, and of nothing else.

NumPy's generators may change their streams between releases, and must be drawn from in order.
These are SplitMix64 (Steele, Lea and Flood 2014), whose k-th output can be computed directly.
"""

import numpy as np

from ooc.budget import Array

_PRIME = 2**64 - 59


class Draws:
    """The random numbers of one seed."""

    def __init__(self, seed: int) -> None:
        self._seed = seed

    def bits(self, topic: str, index: Array) -> Array:
        """64 random bits for each index."""
        origin = int.from_bytes(f"{self._seed} {topic}".encode(), "big") % _PRIME
        state = index.astype(np.uint64)
        state *= np.uint64(0x9E3779B97F4A7C15)
        state += np.uint64(origin)
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
            state ^= state >> np.uint64(shift)
            state *= np.uint64(factor)
        state ^= state >> np.uint64(31)
        return state

    def uniform(self, topic: str, index: Array, low: float = 0.0, high: float = 1.0) -> Array:
        unit = (self.bits(topic, index) >> np.uint64(11)).view(np.int64) * 2.0**-53
        return low + (high - low) * unit

    def integers(self, topic: str, index: Array, low: int, high: int) -> Array:
        """Whole numbers from `low` to `high`, both included, in a range of under 2³²."""
        scaled = (self.bits(topic, index) >> np.uint64(32)) * np.uint64(high - low + 1)
        return low + (scaled >> np.uint64(32)).view(np.int64)
