"""The effect of a cycle's mean stress on its damage."""

import math
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
import scipy

from windrel import Array, Checked, InputError, as_declared, in_unit, number, within
from windrel_fatigue.sn.spectrum import SLOPES, Branch, Spectrum, bounded_exp
from windrel_fatigue.sn.units import Unit, base_of, to_base

# ln of the largest stress over the strength, where damage is tabulated: closely where the correction bends.
_LEVELS = np.concatenate([np.arange(-12, -4, 0.05), np.arange(-4, 0.5, 0.01), np.arange(0.5, 6, 0.1)])
_FLOOR = 1e-3  # of the share of the strength that the mean leaves


@attrs.frozen(kw_only=True)
class Goodman(Checked):
    """The linear constant-life diagram: a range S about a mean does the damage of S / (1 − |mean| / strength) about 0.

    The strength is `tensile_strength` for a positive mean and `compressive_strength` for a negative one, both as
    magnitudes in `unit`; without the second, a negative mean has no effect. `ratio` is the minimum over the maximum
    stress in the tests behind the S-N curve, to which each cycle is converted along the same lines.
    """

    tensile_strength: float = attrs.field(converter=as_declared, validator=number(above=0), metadata={"unit": "any"})
    compressive_strength: float | None = attrs.field(
        default=None, converter=as_declared, validator=number(above=0), metadata={"unit": "any"}
    )
    unit: Unit
    ratio: float = attrs.field(validator=number())

    def __attrs_post_init__(self) -> None:
        for name in ("tensile_strength", "compressive_strength"):
            with within(name):
                object.__setattr__(self, name, in_unit(getattr(self, name), self.unit))
        if self.ratio == 1:
            raise InputError("cannot be 1, which is a static load. Fully reversed tests have -1.", "ratio")

    def equivalent_range(self, ranges: Any, means: Any) -> Array:
        """The ranges at the tests' ratio that do the same damage. Both arguments are in MPa, or the base unit."""
        tested_mean = ranges * (1 + self.ratio) / (2 * (1 - self.ratio))
        return np.asarray(ranges / np.maximum(1 - self.share(means) + self.share(tested_mean), _FLOOR))

    def share(self, stress: Any) -> Any:
        """A stress in the base unit, over the strength on its side."""
        stress = stress / to_base(self.unit)
        return np.maximum(stress / self.tensile_strength, -stress / (self.compressive_strength or math.inf))

    def peak_share(self, spectrum: Spectrum) -> float:
        """The largest share of the strength that any cycle reaches."""
        if spectrum.means is None:
            reason = ", which a damage-equivalent load has lost" if spectrum.slopes else ""
            sources = "simulation files, a Markov matrix or a histogram with `mean`, in each part of any sum"
            raise InputError(f"needs each cycle's mean{reason}: use {sources}.")
        if spectrum.unit != base_of(self.unit):
            raise InputError(f"is {self.unit}, but the cycles are in {spectrum.unit}.", "unit")
        peaks = spectrum.means + np.array([[-0.5], [0.5]]) * spectrum.ranges
        return float(self.share(peaks[:, spectrum.cycles > 0]).max())

    def damage(self, spectrum: Spectrum, branches: Sequence[Branch], mean_curve: Sequence[Branch], scale: Any) -> Array:
        """A year's damage with ranges and means times `scale`, interpolated in a table that is made once."""
        m, log_k = branches[0][:2]
        key = (self, None if np.ndim(m) else tuple(mean_curve))
        if key not in spectrum.tables:
            spectrum.tables[key] = self._tabulate(spectrum, key[1])
        levels, table = spectrum.tables[key]
        if np.ndim(m):
            return bounded_exp(table.ev(np.log(scale), m) - math.log(10) * log_k)
        return bounded_exp(np.interp(np.log(scale), levels, table) - math.log(10) * (log_k - mean_curve[0].log_k))

    def _tabulate(self, spectrum: Spectrum, curve: Sequence[Branch] | None) -> tuple[Array, Any]:
        """ln of the damage on a curve against ln scale; without a curve, ln Σ n S^m against that and m."""
        levels = _LEVELS - math.log(max(self.peak_share(spectrum), self.share(spectrum.largest / 2)))
        used, rows = spectrum.ranges * spectrum.cycles > 0, []
        ranges, means, cycles = spectrum.ranges[used], np.asarray(spectrum.means)[used], spectrum.cycles[used]
        for scale in np.exp(levels):
            sizes = self.equivalent_range(scale * ranges, scale * means)
            if curve is None:
                logs = np.log(sizes / sizes.max())
                rows.append(SLOPES * np.log(sizes.max()) + np.log(np.exp(np.outer(SLOPES, logs).clip(-600)) @ cycles))
            else:
                parts = (
                    cycles @ (bounded_exp(m * np.log(sizes) - math.log(10) * log_k) * ((low <= sizes) & (sizes < high)))
                    for m, log_k, low, high in curve
                )
                rows.append(np.log(sum(parts) + 1e-300))
        return levels, np.array(rows) if curve else scipy.interpolate.RectBivariateSpline(levels, SLOPES, rows, kx=1)
