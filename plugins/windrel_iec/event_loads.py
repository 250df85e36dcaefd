"""The load of one event over all wind conditions, and the largest such load in a year."""

import math
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import attrs
import numpy as np
import scipy

import windrel
from windrel import Array, Axes, Figure, InputError, Normal, RandomVariable, Truncated, Wrapper, normal_score, number


@attrs.frozen(kw_only=True)
class AnnualMaximum(Wrapper):
    """The largest of a year's events, which come at a Poisson `rate` and each have the load `variable`.

    F(x) = exp(−rate · P(variable > x)), and a year without an event has the load 0. This is eq. 20 and 23 of Abhinav,
    Sørensen, Hammerum and Nielsen 2024 in a form that neither overflows nor loses the tail.
    """

    rate: float = attrs.field(validator=number(above=0))

    keeps_unit = True

    def to_normal(self, x: Array) -> Array:
        exceedance = scipy.special.ndtr(-self.variable.to_normal(x))
        return np.where(x < 0, -np.inf, scipy.special.ndtri_exp(-self.rate * exceedance))

    def from_normal(self, u: Array) -> Array:
        exceedance = -scipy.special.log_ndtr(u) / self.rate
        load = self.variable.from_normal(-scipy.special.ndtri(np.minimum(exceedance, 1 - 1e-16)))
        return np.where(exceedance >= 1, 0.0, np.maximum(load, 0))


@attrs.frozen(kw_only=True)
class Aggregated(windrel.InvertedVariable):
    """The load of an event at a random time: ∫∫ P(response ≤ x | V, sigma) f(sigma | V) f(V) (eq. 16 of the paper)."""

    response: RandomVariable
    wind_speed: Truncated
    turbulence: RandomVariable

    @cached_property
    def edges(self) -> Array:
        """The edges of the wind bins, which are at most 2 m/s wide."""
        low, high = self.wind_speed.lower or 0.0, self.wind_speed.upper or 0.0
        return np.linspace(low, high, math.ceil((high - low) / 2 - 1e-9) + 1)

    @cached_property
    def _nodes(self) -> tuple[Mapping[str, Array], Array]:
        """Conditions and weights, of shape (bins, speeds in a bin, turbulences): Gauss and trapezoidal rules."""
        offsets, shares = np.polynomial.legendre.leggauss(4)
        wind = (self.edges[:-1, None] + np.diff(self.edges)[:, None] * (offsets + 1) / 2)[..., None]
        u = np.arange(-4.5, 9.6, 0.3)
        sigma = self.turbulence.given(dict.fromkeys(self.turbulence.depends_on, wind)).from_normal(u + 0 * wind)
        weights = self.wind_speed.pdf(wind) * shares[:, None] * np.exp(-(u**2) / 2)
        return {"V": wind + 0 * sigma, "sigma": sigma}, weights / weights.sum()

    @cached_property
    def _laws(self) -> RandomVariable:
        return self.response.given({name: values.ravel() for name, values in self._nodes[0].items()})

    def score(self, x: Array) -> Array:
        weights = self._nodes[1].ravel()
        u = self._laws.to_normal(x[..., None] + 0 * weights)
        if np.isnan(u).any():
            message = "is undefined at some wind speeds or turbulences. Is its scatter always positive?"
            raise InputError(message, "response")
        return normal_score(scipy.special.ndtr(u) @ weights, scipy.special.ndtr(-u) @ weights)

    def typical(self) -> tuple[float, float]:
        weights = self._nodes[1].ravel()
        low, high = (float(weights @ self._laws.from_normal(u + 0 * weights)) for u in (-1, 1))
        return (low + high) / 2, high - low

    @cached_property
    def fitted_tail(self) -> Normal:
        """The normal distribution that fits by least squares between the exceedance probabilities 0.1 and 10⁻⁵."""
        u = np.linspace(-scipy.special.ndtri(0.1), -scipy.special.ndtri(1e-5), 50)
        std, mean = np.polyfit(u, self.from_normal(u), 1)
        return Normal(mean=float(mean), std=float(std))

    def bins(self, loads: Array) -> list[dict[str, float]]:
        """For each wind bin: its probability, its share of these equally likely loads, and its sigma in them."""
        conditions, weights = self._nodes
        odds = self._laws.pdf(loads[:, None] + 0 * weights.ravel()) * weights.ravel()
        odds = (odds / np.maximum(odds.sum(axis=1, keepdims=True), 1e-300)).mean(axis=0).reshape(weights.shape)
        return [
            {"low": low, "high": high, "probability": prior.sum(), "share": share.sum()}
            | {"sigma": (share * sigma).sum() / max(share.sum(), 1e-300)}
            for low, high, prior, share, sigma in zip(
                self.edges, self.edges[1:], weights, odds, conditions["sigma"], strict=False
            )
        ]

    def share(self, where: Callable[[Array, Array], Array], *, above: float = -math.inf) -> float:
        """The share of the events with a load `above` this one that come at a V and sigma which `where` marks."""
        conditions, weights = self._nodes
        odds = weights.ravel() * self._laws.sf(np.full(weights.size, above))
        return float(odds @ where(conditions["V"], conditions["sigma"]).ravel() / odds.sum())

    def details(self) -> dict[str, Any]:
        return {"event_mean": self.mean, "event_std": self.std, "fitted_tail": self.fitted_tail.parameters}

    def figures(self) -> list[Figure]:
        def draw(ax: Axes) -> None:
            loads = self.from_normal(np.linspace(-2, 5, 200))
            ax.semilogy(loads, self.sf(loads), label="aggregated")
            ax.semilogy(loads, self.fitted_tail.sf(loads), "--", label="normal, fitted to the tail")
            ax.set(xlabel="load", ylabel="probability of exceedance in one event")
            ax.legend()

        return [Figure(name="aggregated", title="The load of one event", draw=draw)]
