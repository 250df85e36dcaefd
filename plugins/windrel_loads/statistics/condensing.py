"""A few weighted values that stand for a large sample in sums over it."""

import numpy as np
import scipy

from windrel import Array

_BLOCKS = 64


def condense(x: Array) -> tuple[Array, Array]:
    """At most 128 values and their weights, for values that are sorted along the last axis.

    Neighbours form a block, and two values keep its mean and variance. Blocks shrink to one value at both ends.
    """
    n = x.shape[-1]
    if n <= 2 * _BLOCKS:
        return x, np.ones(n)
    inner = n * scipy.special.expit(np.linspace(-1, 1, _BLOCKS - 1) * np.log(n - 1))
    starts = np.unique(np.r_[0, inner.round()]).astype(int)
    counts = np.diff(starts, append=n)
    mean = np.add.reduceat(x, starts, axis=-1) / counts
    std = np.sqrt(np.add.reduceat((x - np.repeat(mean, counts, axis=-1)) ** 2, starts, axis=-1) / counts)
    pairs = np.concatenate([mean - std, mean + std], axis=-1)
    return pairs.clip(x[..., :1], x[..., -1:]), np.tile(counts / 2, 2)
