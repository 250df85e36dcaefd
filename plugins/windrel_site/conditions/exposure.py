"""The loads of a site's periods, and those of the design class."""

from collections.abc import Callable, Mapping
from functools import cached_property
from statistics import NormalDist
from typing import NamedTuple

import attrs
import numpy as np

from windrel import Array, Lognormal
from windrel_iec import WindConditions
from windrel_site.conditions.layout import Layout
from windrel_site.records.record import Periods

Load = Callable[[Array, Array], Array]
"""The damage-equivalent load at a wind speed and a σ, in any unit."""

_NORMAL, _SHARES = np.polynomial.hermite_e.hermegauss(9)
_SHARES = _SHARES / _SHARES.sum()
Z_90 = NormalDist().inv_cdf(0.9)
_GOLDEN = (5**0.5 - 1) / 2


def by_turbulence(wind: Array, sigma: Array) -> Array:
    return sigma


class Loads(NamedTuple):
    """For each slope: each period's damage over the class's mean, and its load in each of the states of σ.

    A σ that is not measured is the 90 % quantile for the `damages`, as in design, and has its scatter in the `states`.
    """

    damages: Array
    states: Array
    weights: Array


@attrs.frozen(kw_only=True, eq=False, slots=False)
class Exposure:
    """`models` has the load for each slope. A load is given over that of the class at 15 m/s."""

    design: WindConditions
    wind_range: tuple[float, float]
    models: Mapping[float, Load]
    i_ref: float
    layout: Layout | None
    ambient: bool

    @property
    def slopes(self) -> list[float]:
        return list(self.models)

    def loads_in(self, name: str, periods: Periods, rows: Array) -> Loads:
        wind = periods.wind[rows]
        added = np.zeros(len(wind))
        if self.layout and (periods.sigma is None or self.ambient):
            evenly = 360 * (periods.slot[rows] * _GOLDEN % 1)
            direction = evenly if periods.direction is None else periods.direction[rows]
            added = self.layout.added_turbulence(name, wind, np.where(np.isnan(direction), evenly, direction))
        if periods.sigma is None:
            sigma = np.hypot(self.i_ref * (0.75 * wind + 5.6), added)
            states, weights = np.hypot(_scattered(self.i_ref, wind, _NORMAL), added), _SHARES
        else:
            sigma = np.hypot(periods.sigma[rows], added)
            states, weights = sigma[None], np.ones(1)
        damages = [self._load(m, wind, sigma) ** m / self._class_rates[m] for m in self.slopes]
        return Loads(np.array(damages), np.array([self._load(m, wind, states) for m in self.slopes]), weights)

    def class_damage(self, m: float, wind: Array) -> Array:
        """That of a period with the class's turbulence, in any unit, whether or not it is within the range."""
        return self._load(m, wind, self.design.normal_turbulence(wind)) ** m

    def class_states(self, m: float, *, design: bool) -> tuple[Array, Array]:
        """The class's loads and their shares of the time. For `design`, σ is its 90 % quantile."""
        wind, chances = self._winds
        scores, shares = (np.array([Z_90]), np.ones(1)) if design else (_NORMAL, _SHARES)
        return self._load(m, wind, _scattered(self.design.i_ref, wind, scores)), np.outer(shares, chances)

    def size(self, m: float) -> float:
        """The class's load at 15 m/s."""
        wind = np.array([15.0])
        return float(self.models[m](wind, self.design.normal_turbulence(wind))[0])

    def _load(self, m: float, wind: Array, sigma: Array) -> Array:
        return self.models[m](np.broadcast_to(wind, sigma.shape), sigma) / self.size(m)

    @cached_property
    def _class_rates(self) -> dict[float, float]:
        wind, chances = self._winds
        return {m: float(chances @ self.class_damage(m, wind)) for m in self.slopes}

    @cached_property
    def _winds(self) -> tuple[Array, Array]:
        """Gauss points of the class's wind speed, and their probabilities."""
        edges = np.linspace(*self.wind_range, num=43)
        nodes, weights = np.polynomial.legendre.leggauss(3)
        half = (edges[1] - edges[0]) / 2
        wind = (edges[:-1, None] + half * (1 + nodes)).ravel()
        return wind, np.tile(half * weights, len(edges) - 1) * self.design.wind_speed.pdf(wind)


def _scattered(i_ref: float, wind: Array, scores: Array) -> Array:
    """σ as `turbulent` has it, with a row for each normal score."""
    if not len(wind):
        return np.empty((len(scores), 0))
    sigma = Lognormal(mean=i_ref * (0.75 * wind + 3.3), std=1.4 * i_ref)
    return sigma.from_normal(np.repeat(scores[:, None], len(wind), axis=1))
