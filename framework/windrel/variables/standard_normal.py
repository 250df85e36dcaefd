"""Probabilities and the standard normal distribution."""

from typing import Any, TypeAlias, overload

import numpy as np
import scipy
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]


@overload
def reliability_index(pf: float) -> float: ...
@overload
def reliability_index(pf: Array) -> Array: ...
def reliability_index(pf: Any) -> Any:
    """β = −Φ⁻¹(pf), with its sign."""
    beta = 0.0 - scipy.special.ndtri(pf)
    return beta if np.ndim(beta) else float(beta)


@overload
def failure_probability(beta: float) -> float: ...
@overload
def failure_probability(beta: Array) -> Array: ...
def failure_probability(beta: Any) -> Any:
    """pf = Φ(−β)."""
    pf = scipy.special.ndtr(-beta)
    return pf if np.ndim(pf) else float(pf)


def normal_score(below: Array, above: Array) -> Array:
    """The u with Φ(u) = `below` and Φ(−u) = `above`, taken from whichever is smaller and so still accurate."""
    return np.asarray(np.where(below < above, 1.0, -1.0) * scipy.special.ndtri(np.minimum(below, above)))


def standard_normal(rng: np.random.Generator, size: int) -> Array:
    """Standard normal numbers in single precision, for crude sampling: twice as fast as NumPy's own.

    It is the Box-Muller transform, whose logarithm, sine and cosine NumPy vectorises in single precision. The
    radius comes from 32 random bits, so it reaches 6.7; what lies beyond has a probability of about 10⁻¹⁰.
    """
    pairs = (size + 1) // 2
    numbers = rng.integers(2**64, size=pairs, dtype=np.uint64).view(np.uint32).astype(np.float32).reshape(2, pairs)
    radius = numbers[0] + np.float32(0.5)
    angle = numbers[1] * np.float32(2 * np.pi / 2**32)
    radius *= np.float32(2.0**-32)
    np.log(radius, out=radius)
    radius *= np.float32(-2)
    np.sqrt(radius, out=radius)
    np.cos(angle, out=numbers[0])
    np.sin(angle, out=numbers[1])
    numbers *= radius
    return np.asarray(numbers.reshape(-1)[:size])
