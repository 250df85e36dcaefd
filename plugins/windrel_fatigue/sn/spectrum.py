"""A year's cycles, and the sums over them that Miner's rule needs."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import attrs
import numpy as np
import scipy

from windrel import Array, InputError

SLOPES = np.geomspace(0.25, 80, 40)
"""Where sums are tabulated for an uncertain slope."""

_LARGEST_LOG = 200.0  # of a damage: certain failure, yet finite, so that an age of 0 times it is 0


class Branch(NamedTuple):
    """log₁₀ N = log_k − m log₁₀ S for ranges low ≤ S < high. `m` and `log_k` are numbers or arrays."""

    m: Any
    log_k: Any
    low: float = 0.0
    high: float = math.inf


def _floats(values: Any) -> Array:
    return np.array(values, float).ravel()


def bounded_exp(log: Any) -> Array:
    return np.asarray(np.exp(np.minimum(log, _LARGEST_LOG)))


@attrs.frozen(kw_only=True, eq=False)
class Spectrum:
    """`cycles` a year of each of the `ranges`, about `means` if those are known. `unit` is MPa, strain or K.

    With a `width`, the ranges sample a density: they are that far apart in ln S, and each stands for its whole bin.
    `unscaled_loads` says so if the ranges are forces or moments, which only a section turns into stresses.
    """

    ranges: Array = attrs.field(converter=_floats, repr=False)
    cycles: Array = attrs.field(converter=_floats, repr=False)
    means: Array | None = attrs.field(default=None, converter=attrs.converters.optional(_floats), repr=False)
    unit: str = "MPa"
    width: float = 0.0
    unscaled_loads: str = attrs.field(default="", repr=False)

    def __attrs_post_init__(self) -> None:
        for name, values in (("ranges", self.ranges), ("cycles", self.cycles), ("means", self.means)):
            if values is None:
                continue
            if len(values) != len(self.ranges):
                raise InputError(f"there are {len(self.ranges)} sizes of cycle but {len(values)} {name}.")
            if (bad := ~np.isfinite(values) | ((values < 0) & (name != "means"))).any():
                raise InputError(f"the {name} cannot hold {values[bad][0]:g}, as entry {bad.argmax() + 1} does.")
        if not (self.ranges * self.cycles).any():
            raise InputError("there is no cycle with a range above 0, so there is no fatigue.")

    @cached_property
    def largest(self) -> float:
        return float(self.ranges[self.cycles > 0].max())

    @property
    def slopes(self) -> tuple[float, ...]:
        """Those of any damage-equivalent loads among the cycles, which hold for no other."""
        return ()

    def scaled(self, factor: float) -> "Spectrum":
        """The spectrum with each stress times `factor`."""
        means = None if self.means is None else factor * self.means
        return attrs.evolve(self, ranges=abs(factor) * self.ranges, means=means, unscaled_loads="")

    def equivalent_range(self, m: float, cycles: float = 1e7) -> float:
        """(Σ nᵢ Sᵢᵐ / cycles)^(1/m): the range that does a year's damage in so many cycles, on a curve of slope m."""
        return float(self.largest * (self._above(m, 0.0) / cycles) ** (1 / m))

    def damage(self, branches: Sequence[Branch], scale: Any = 1.0, factor: Any = 1.0) -> Array:
        """Σ nᵢ / N(scale · Sᵢ) in a year. `factor` scales the ranges too, but moves none to another branch."""
        log_size, total = np.log(factor * (scale * self.largest)), np.zeros(())
        for m, log_k, low, high in branches:
            if not isinstance(m, float) and np.ndim(m):
                if low or high < math.inf:
                    raise InputError("only a curve of one branch, without a cut-off, can have an uncertain slope.")
                m = np.clip(m, SLOPES[0], SLOPES[-1])
                moment = np.exp(self._log_moments(m))
            else:
                moment = self._above(m, low and low / scale) - (self._above(m, high / scale) if high < math.inf else 0)
            total = total + moment * bounded_exp(m * log_size - math.log(10) * log_k)
        return total

    def binned(self) -> "Spectrum":
        """The spectrum with like cycles merged at their average: within 0.1 % in range, or 1 % where means count too.

        Means are sorted into 64 classes. Damage changes by about m² / 24 times the square of that share.
        """
        used = self.ranges * self.cycles > 0
        ranges, cycles = self.ranges[used], self.cycles[used]
        keys = np.floor(np.log(ranges / self.largest).clip(-12) / (1e-3 if self.means is None else 1e-2))
        if self.means is not None:
            means = self.means[used]
            keys = 65 * keys + np.floor(64 * (means - means.min()) / (np.ptp(means) or 1))
        cell = np.unique(keys, return_inverse=True)[1]
        total = np.bincount(cell, cycles)
        return Spectrum(
            ranges=np.bincount(cell, cycles * ranges) / total,
            cycles=total,
            means=None if self.means is None else np.bincount(cell, cycles * means) / total,
            unit=self.unit,
        )

    @cached_property
    def tables(self) -> dict[Any, Any]:
        """Sums that are kept for reuse, since a spectrum outlives the limit states that are made from it."""
        return {}

    @cached_property
    def _sorted(self) -> tuple[Array, Array]:
        order = np.argsort(self.ranges)
        order = order[self.cycles[order] > 0] if not self.width else order
        return self.ranges[order], self.cycles[order]

    def _above(self, m: float, threshold: Any) -> Any:
        """Σ nᵢ (Sᵢ / largest)ᵐ over the ranges from `threshold` up."""
        ranges, cycles = self._sorted
        if m not in self.tables:
            self.tables[m] = np.append(np.cumsum((cycles * (ranges / self.largest) ** m)[::-1])[::-1], 0)
        if isinstance(threshold, float) and threshold <= 0:
            return self.tables[m][0]
        if self.width:
            return np.interp(threshold, self._edges, self.tables[m])
        return self.tables[m][np.searchsorted(ranges, threshold)]

    @cached_property
    def _edges(self) -> Array:
        ranges = self._sorted[0]
        return np.append(ranges * math.exp(-self.width / 2), ranges[-1] * math.exp(self.width / 2))

    @cached_property
    def _log_moments(self) -> Any:
        ranges, cycles = self._sorted
        return scipy.interpolate.CubicSpline(SLOPES, [np.log(cycles @ (ranges / self.largest) ** m) for m in SLOPES])
