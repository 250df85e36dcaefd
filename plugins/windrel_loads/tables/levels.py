"""The distinct values of a long column. A logger writes few, and sorting all rows to find them is slow."""

import numpy as np
from numpy.typing import NDArray

from windrel import Array


def coded(keys: NDArray[np.uint64]) -> tuple[NDArray[np.uint64], NDArray[np.intp]]:
    """Each key once, and the place of each among those. A hash table settles most, so that few need to be sorted."""
    bits = min(len(keys).bit_length(), 18)
    hashes = keys * np.uint64(0x9E3779B97F4A7C15)
    hashes >>= np.uint64(64 - bits)
    slots = hashes.view(np.int64)
    table = np.zeros(1 << bits, np.uint64)
    table[slots] = keys
    is_used = table != 0
    is_used[0] = not slots.all()  # a key of zero has the first slot
    found = table[is_used]
    places = np.empty(1 << bits, np.intp)
    places[is_used] = np.arange(len(found))
    codes = places.take(slots)
    displaced = np.flatnonzero(found.take(codes) != keys)
    others, other_codes = np.unique(keys[displaced], return_inverse=True)
    codes[displaced] = len(found) + other_codes
    return np.concatenate([found, others]), codes


def counted(values: Array) -> tuple[Array, NDArray[np.intp]]:
    """Each value once and in order, and how often it occurs. None may be NaN."""
    keys, codes = coded((values + 0.0).view(np.uint64))  # adding turns -0.0 into 0.0
    levels = keys.view(float)
    order = np.argsort(levels)
    return levels[order], np.bincount(codes)[order]
