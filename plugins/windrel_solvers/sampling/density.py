"""Mixtures of normal distributions, as densities for importance sampling."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from windrel import Array


class Component(NamedTuple):
    """A normal distribution with standard deviations `scales` along the columns of `axes`, and `scale` across them."""

    weight: float
    mean: Array
    scale: float = 1.0
    axes: Array | None = None
    scales: Array | None = None


class Density:
    """A mixture of components. Their weights need not add up to 1."""

    def __init__(self, components: Sequence[Component]) -> None:
        total = sum(component.weight for component in components)
        self.components = [c._replace(weight=c.weight / total) for c in components if c.weight > 0]
        self._means = np.array([c.mean for c in self.components])

    def part(self, share: float) -> list[Component]:
        """The components, weighted to make up this share of another mixture."""
        return [c._replace(weight=share * c.weight) for c in self.components]

    def sample(self, rng: np.random.Generator, size: int) -> Array:
        u = rng.standard_normal((self._means.shape[1], size)).T
        ends = np.cumsum(rng.multinomial(size, [c.weight for c in self.components]))
        for c, start, end in zip(self.components, [0, *ends], ends, strict=False):
            block = u[start:end]
            if c.axes is not None and c.scales is not None:
                block += (block @ c.axes * (c.scales / c.scale - 1)) @ c.axes.T
            block *= c.scale
            block += c.mean
        return u

    def log_weights(self, u: Array) -> Array:
        """ln φ(u)/q(u)."""
        terms = self._log_terms(u)
        top = terms.max(axis=0)
        return np.asarray(-top - np.log(np.exp(terms - top).sum(axis=0)))

    def memberships(self, u: Array) -> Array:
        """For each component, the probability that each point came from it."""
        terms = self._log_terms(u)
        shares = np.exp(terms - terms.max(axis=0))
        return np.asarray(shares / shares.sum(axis=0))

    def _log_terms(self, u: Array) -> Array:
        """ln(weight · density / φ) of each component at each point."""
        square, terms = np.einsum("ij,ij->i", u, u), self._means @ u.T
        for c, term in zip(self.components, terms, strict=True):
            distance, log_volume = (square - 2 * term + c.mean @ c.mean) / c.scale**2, len(c.mean) * math.log(c.scale)
            if c.axes is not None and c.scales is not None:
                distance += (u @ c.axes - c.mean @ c.axes) ** 2 @ (c.scales**-2 - c.scale**-2)
                log_volume += np.log(c.scales / c.scale).sum()
            term[:] = math.log(c.weight) - log_volume + (square - distance) / 2
        return np.asarray(terms)


def fit(u: Array, weights: Array, rng: np.random.Generator, *, repeats: float = 1.0) -> Density:
    """A mixture that covers weighted points, by expectation-maximisation from k-means++ seeds.

    `repeats` is how many points count as one independent one, as those of a Markov chain do.
    """
    weights = weights / weights.sum()
    effective = 1 / (weights @ weights) / repeats
    centres = u[[rng.choice(len(u), p=weights)]]
    distances = ((u - centres[0]) ** 2).sum(axis=1)
    while len(centres) < min(12, effective / (8 * u.shape[1])) and (odds := weights * distances).any():
        centres = np.vstack([centres, u[rng.choice(len(u), p=odds / odds.sum())]])
        distances = np.minimum(distances, ((u - centres[-1]) ** 2).sum(axis=1))
    density = Density([Component(1.0, centre) for centre in centres])
    for _ in range(8 if len(centres) > 1 else 1):
        shares = [share for share in density.memberships(u) * weights if share.sum() > 1e-4]
        density = Density([_component(u, share, repeats) for share in shares])
    return density


def _component(u: Array, share: Array, repeats: float) -> Component:
    """The normal distribution of weighted points. Variances that sampling noise could explain are pooled."""
    weights, dimension = share / share.sum(), u.shape[1]
    mean, effective = weights @ u, 1 / (weights @ weights) / repeats
    if effective < 10:
        return Component(share.sum(), mean)
    scaled = (u - mean) * np.sqrt(weights)[:, None]
    variances, axes = np.linalg.eigh(scaled.T @ scaled)
    noise = math.sqrt(dimension / effective)  # the width of the Marchenko-Pastur law
    typical = variances.mean() if noise > 0.5 else np.median(variances)
    apart = variances > typical * (1 + 1.5 * noise) ** 2
    if noise < 0.5:
        apart |= variances < typical * (1 - 1.5 * noise) ** 2
    pooled = variances[~apart].mean() if not apart.all() else 1.0
    # Too narrow a density costs far more than too wide a one, and the price of width grows with the dimension.
    scale = math.sqrt(max(pooled, 1e-4) * (1 + 0.5 / math.sqrt(dimension)))
    return Component(share.sum(), mean, scale, axes[:, apart], np.sqrt(np.maximum(variances[apart], 1e-4) * 1.5))
