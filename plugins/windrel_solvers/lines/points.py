"""Scrambled Sobol points. SciPy's would cost a short run more than all else, since they import `scipy.stats`."""

from functools import cache

import numpy as np

from windrel import Array

RUNS = 8
_BITS = 20
# Joe and Kuo 2008: each coordinate's primitive polynomial and first direction numbers.
_COORDINATES = (
    (3, 1), (7, 1, 3), (11, 1, 3, 1), (13, 1, 1, 1), (19, 1, 1, 3, 3), (25, 1, 3, 5, 13), (37, 1, 1, 5, 5, 17),
    (41, 1, 1, 5, 5, 5), (47, 1, 1, 7, 11, 19), (55, 1, 1, 5, 1, 1), (59, 1, 1, 1, 3, 11), (61, 1, 3, 5, 5, 31),
)  # fmt: skip
_MULTIPLIERS = (0x6C50B47C, 0xB82F1E52, 0xC7AFE638, 0x8D22F6E6)  # Laine and Karras 2011
_REVERSED_BYTES = np.array([int(f"{byte:08b}"[::-1], 2) for byte in range(256)], np.uint8)


def _reversed(bits: Array) -> Array:
    return np.asarray(_REVERSED_BYTES[bits.view(np.uint8)].view(np.uint32).byteswap())


@cache
def _directions() -> Array:
    rows = [[1] * _BITS]
    for polynomial, *numbers in _COORDINATES:
        degree = len(numbers)
        while len(numbers) < _BITS:
            new = numbers[-degree]
            for back in range(1, degree + 1):
                new ^= (polynomial >> (degree - back) & 1) * (numbers[-back] << back)
            numbers.append(new)
        rows.append(numbers)
    return np.asarray(np.array(rows) << (31 - np.arange(_BITS)), np.uint32)


@cache
def sobol_bits(count: int) -> Array:
    """The first points, as fractions of 2³² with one row a coordinate. `count` is a power of 2."""
    if count == 1:
        return np.zeros((len(_directions()), 1), np.uint32)
    half = sobol_bits(count // 2)
    return np.hstack([half, half ^ _directions()[:, [count.bit_length() - 2]]])


class Points:
    """Eight independent sequences of uniform points, by Owen's scrambling. Past 13 coordinates they are only random.

    The first coordinate is only shifted, so it stays evenly spaced, which suits a smooth integrand far better.
    """

    def __init__(self, dimension: int, rng: np.random.Generator) -> None:
        self.dimension = dimension
        self.rng = rng
        self.count = 0
        self._seeds = rng.integers(2**32, size=(min(dimension, len(_directions())), RUNS, 1), dtype=np.uint32)

    def take(self, count: int) -> Array:
        """The next `count` points of each run, one run after the other, with one row a point."""
        start = self.count
        self.count += count
        base = sobol_bits(1 << (self.count - 1).bit_length())[: len(self._seeds), start : self.count]
        bits = _reversed(np.ascontiguousarray(base))[:, None] + self._seeds
        for multiplier in _MULTIPLIERS:
            bits ^= bits * np.uint32(multiplier)
        bits = _reversed(bits)
        bits[0] = base[0] ^ self._seeds[0]
        points = (bits.reshape(len(bits), -1) + 0.5) / 2**32
        rest = self.rng.random((self.dimension - len(bits), RUNS * count)).clip(2.0**-40)
        return np.vstack([points, rest]).T
