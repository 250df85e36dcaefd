"""Rainflow counting (ASTM E1049-85, 5.4.4) and damage-equivalent loads."""

import math

import numpy as np
from numpy.typing import ArrayLike

from windrel import Array, InputError


def count_cycles(signal: ArrayLike) -> tuple[Array, Array, Array]:
    """The range, mean and count of each rainflow cycle. Nothing is binned.

    Full cycles are in no set order. Half cycles count 0.5, and are in the order of time: they are the residue.
    """
    points = _turning_points(signal)
    starts, ends = [], []
    # A range below the one before it and not above the one after it is a full cycle, whatever the rest of the
    # signal does. Each pass takes out all of those at once. When there are none, the rest are half cycles.
    while True:
        ranges = np.abs(points[1:] - points[:-1])
        falls = ranges[1:] < ranges[:-1]
        closed = (falls[:-1] & ~falls[1:]).nonzero()[0] + 1
        if closed.size * 100 <= points.size:
            break
        starts.append(points[closed])
        ends.append(points[closed + 1])
        keep = np.ones(points.size, dtype=bool)
        keep[closed] = keep[closed + 1] = False
        points = points[keep]
    full = sum(map(len, starts))
    if closed.size:  # slow beats close few cycles a pass, and there the sequential algorithm is faster
        import rainflow

        counts, first, last = np.array([cycle[2:] for cycle in rainflow.extract_cycles(points.tolist())]).T
        starts.append(points[first.astype(int)])
        ends.append(points[last.astype(int)])
    else:
        counts = np.full(ranges.size, 0.5)
        starts.append(points[:-1])
        ends.append(points[1:])
    start, end = np.concatenate(starts), np.concatenate(ends)
    return np.abs(end - start), (start + end) / 2, np.concatenate([np.ones(full), counts])


def equivalent_load(signal: ArrayLike, m: float, equivalent_cycles: float) -> float:
    """(Σ nᵢ Sᵢᵐ / n_eq)^(1/m): the range that does the signal's damage in n_eq cycles, on an S-N curve of slope m."""
    require_positive(m, "m")
    require_positive(equivalent_cycles, "equivalent_cycles")
    ranges, _, counts = count_cycles(signal)
    return equivalent_range(ranges, counts, m, equivalent_cycles)


def equivalent_range(ranges: Array, counts: Array, m: float, equivalent_cycles: float) -> float:
    """The equivalent load of counted cycles. They are scaled by the largest, so that no power overflows."""
    if not ranges.any():
        return 0.0
    largest = ranges.max()
    return float(largest * ((counts * (ranges / largest) ** m).sum() / equivalent_cycles) ** (1 / m))


def require_positive(value: float, name: str) -> None:
    if not 0 < value < math.inf:
        raise InputError(f"must be a finite number above 0, not {value:g}.", name)


def _turning_points(signal: ArrayLike) -> Array:
    """The ends, peaks and valleys. A run of equal samples counts as one."""
    x = np.asarray(signal, dtype=np.float64)
    if x.ndim != 1:
        raise InputError(f"must be one row of numbers, not of shape {x.shape}.", "signal")
    if not (finite := np.isfinite(x)).all():
        raise InputError(f"sample {finite.argmin() + 1} is {x[finite.argmin()]}, so it has no cycles.", "signal")
    keep = np.ones(x.size, dtype=bool)
    keep[1:] = x[1:] != x[:-1]
    x = x.compress(keep)
    rises, keep = x[1:] > x[:-1], np.ones(x.size, dtype=bool)
    keep[1:-1] = rises[1:] != rises[:-1]
    return x.compress(keep)
