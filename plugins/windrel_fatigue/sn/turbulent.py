"""Stress ranges that follow the turbulence of the wind."""

import math
from functools import cache, cached_property
from typing import Any

import attrs
import numpy as np
import scipy

from windrel import Array, Assumption, InputError, Lognormal, RandomVariable, Weibull, as_declared, number
from windrel_fatigue.sn.spectrum import Spectrum
from windrel_fatigue.sn.stress import StressRanges
from windrel_fatigue.sn.wake import BySpeed, Wake, at_speed, by_speed_in, check_by_speed

_DESIGN_QUANTILE = 0.9
_BINS = 1000
_CUBIC = np.linalg.solve(
    np.vander([-1, 0, 1, 2]).T, np.vander(np.arange(4) / 4).T
)  # Lagrange's weights at the quarters
_legendre = cache(np.polynomial.legendre.leggauss)
_hermite = cache(np.polynomial.hermite_e.hermegauss)

# For each field, what its default assumes and what follows from it.
_DEFAULTS = {
    "wind_speed": ("The wind speed is Weibull with shape 2.3 and scale 9 m/s.", "More wind gives more damage."),
    "i_ref": ("The reference turbulence intensity is 0.14.", "The stress ranges are in proportion to it."),
    "influence": (
        "The stress ranges have a standard deviation of 1 MPa per m/s of turbulence, at every wind speed.",
        "The stress ranges are in proportion to it, so z is only a relative size.",
    ),
    "shape": ("The stress ranges are Weibull with shape 0.8.", "It sets how much damage the rare, large ranges do."),
    "cycles_per_year": ("There are 10⁷ cycles a year.", "The damage is in proportion to it."),
    "wind_range": ("Only winds from 5 to 25 m/s do damage.", "A wider range gives more damage."),
}


def turbulence_given(turbulence: RandomVariable, speed: Array) -> RandomVariable:
    """The distribution of σ at these wind speeds."""
    if len(turbulence.depends_on) > 1:
        raise InputError(f"may depend on the wind speed alone, not on {turbulence.depends_on}.", "turbulence")
    return turbulence.given(dict.fromkeys(turbulence.depends_on, speed))


def turbulence_states(ambient: RandomVariable, speed: Array, wake: Wake | None, *, design: bool) -> tuple[Array, Array]:
    """Values of σ, with a row for each wind speed, and the probability of each column."""
    u, weights = (scipy.special.ndtri([_DESIGN_QUANTILE]), np.ones(1)) if design else _hermite(16)
    sigma = ambient.from_normal(np.repeat(u[:, None], len(speed), axis=1)).T.clip(0)
    if wake is None:
        return sigma, weights / weights.sum()
    sigma, shares = wake.states(speed[:, None], sigma)
    return sigma.reshape(len(speed), -1), np.outer(weights / weights.sum(), shares).ravel()


@attrs.frozen(kw_only=True)
class TurbulentStress(StressRanges):
    """Weibull stress ranges in MPa with the standard deviation influence(V) · σ (Nielsen and Sørensen 2020, eq. 22-24).

    V is the mean wind speed and σ its standard deviation, in m/s. `influence` is a number, or pairs of wind speed and
    value. Unless `turbulence` gives σ, it is lognormal with mean i_ref (0.75 V + 3.3) and standard deviation
    1.4 i_ref. `cycles_per_year` is the rate while V lies within `wind_range`; other winds do no damage.
    """

    wind_speed: RandomVariable = attrs.field(
        default=Weibull(shape=2.3, scale=9.0), converter=as_declared, metadata={"unit": "m/s"}
    )
    i_ref: float | None = attrs.field(
        default=None, converter=as_declared, validator=number(above=0, below=1), metadata={"unit": "1"}
    )
    turbulence: RandomVariable | None = attrs.field(default=None, converter=as_declared, metadata={"unit": "m/s"})
    influence: BySpeed = attrs.field(
        default=1.0, converter=as_declared, validator=check_by_speed, metadata={"unit": "any"}
    )
    shape: float = attrs.field(default=0.8, validator=number(at_least=0.3, at_most=5))
    cycles_per_year: float = attrs.field(
        default=1e7, converter=as_declared, validator=number(above=0), metadata={"unit": "1/year"}
    )
    wind_range: tuple[float, float] = attrs.field(default=(5.0, 25.0), converter=as_declared, metadata={"unit": "m/s"})
    wake: Wake | None = attrs.field(default=None, converter=as_declared)

    def __attrs_post_init__(self) -> None:
        object.__setattr__(self, "influence", by_speed_in(self.influence, "MPa s/m", "influence"))
        if not 0 <= self.wind_range[0] < self.wind_range[1] <= 100:
            raise InputError(f"must be a lower and a higher wind speed, not {list(self.wind_range)}.", "wind_range")
        if self.turbulence is not None and self.i_ref is not None:
            raise InputError("give `i_ref` or `turbulence`, not both.")
        self.spectrum  # noqa: B018 - building it checks the fields

    @cached_property
    def spectrum(self) -> Spectrum:
        return self._spectrum(design=False)

    @cached_property
    def design_spectrum(self) -> Spectrum:
        return self._spectrum(design=True)

    @property
    def warnings(self) -> tuple[str, ...]:
        parts = (self.wind_speed, self.turbulence, self.wake)
        warnings = [warning for part in parts if part for warning in part.warnings]
        if self._knots and (self._knots[0] > self.wind_range[0] or self._knots[-1] < self.wind_range[1]):
            warnings.append("`influence` does not cover `wind_range`. Its end values are used beyond it.")
        return tuple(warnings)

    @property
    def assumptions(self) -> tuple[Assumption, ...]:
        fields = attrs.fields_dict(TurbulentStress)
        names = [name for name in _DEFAULTS if getattr(self, name) == fields[name].default]
        if self.turbulence is not None:
            names.remove("i_ref")
        found = []
        for name in names:
            text, effect = _DEFAULTS[name]
            source = "a placeholder" if name == "influence" else "Nielsen and Sørensen 2020"
            found.append(Assumption(name=name, text=text, source=source, effect=effect))
        return tuple(found)

    @property
    def _knots(self) -> list[float]:
        return [speed for speed, _ in self.influence] if isinstance(self.influence, tuple) else []

    @cached_property
    def _winds(self) -> tuple[Array, Array]:
        """Gauss points of the wind speed, and their probabilities."""
        edges = np.union1d(np.linspace(*self.wind_range, num=9), np.clip(self._knots, *self.wind_range))
        nodes, weights = _legendre(4)
        half = np.diff(edges)[:, None] / 2
        speed = (edges[:-1, None] + half * (1 + nodes)).ravel()
        return speed, (half * weights).ravel() * self.wind_speed.pdf(speed)

    def _spectrum(self, *, design: bool) -> Spectrum:
        speed, chance = self._winds
        if self.turbulence is None:
            i_ref = self.i_ref or 0.14
            mean: Any = i_ref * (0.75 * speed + 3.3)
            ambient: RandomVariable = Lognormal(mean=mean, std=1.4 * i_ref)
        else:
            ambient = turbulence_given(self.turbulence, speed)
        sigma, shares = turbulence_states(ambient, speed, self.wake, design=design)
        stds = (at_speed(self.influence, speed) * sigma.T).T
        return weibull_ranges(stds, np.outer(chance, shares), self.shape, self.cycles_per_year)


def weibull_ranges(stds: Array, weights: Array, shape: float = 0.8, cycles_per_year: float = 1e7) -> Spectrum:
    """A year of Weibull ranges, which have each of these standard deviations for its share of the time."""
    k = shape
    scales = stds / math.sqrt(math.gamma(1 + 2 / k) - math.gamma(1 + 1 / k) ** 2)
    if not (used := scales * weights > 0).any():
        raise InputError("no wind within `wind_range` causes any stress.")
    rates, weights = scales[used] ** -k, weights[used]
    # y = (S / scale)^k is exponential, so it has the density y exp(−y) in ln y.
    log_y, step = np.linspace(np.log(1e-5 / np.median(rates)), np.log(200 / rates.min()), _BINS, retstep=True)
    coarse = log_y[0] + 4 * step * np.arange(-1, _BINS // 4 + 2)
    minus_y, size = -np.exp(coarse)[:, None], max(2**14 // len(rates), 1)  # in blocks that fit the cache
    blocks = (np.maximum(minus_y[start : start + size] * rates, -600) for start in range(0, len(coarse), size))
    sums = [np.exp(block, out=block) @ (weights * rates) for block in blocks]
    density = np.exp(log_y + _four_times_as_fine(np.log(np.concatenate(sums))))
    return Spectrum(ranges=np.exp(log_y / k), cycles=cycles_per_year * density * step, width=float(step / k))


def _four_times_as_fine(values: Array) -> Array:
    """Cubic interpolation of evenly spaced values, from the second to just before the last but one."""
    return np.ravel(np.array([values[:-3], values[1:-2], values[2:-1], values[3:]]).T @ _CUBIC)
