"""Leading a search into the branches of a formula that samples would seldom reach."""

from collections.abc import Mapping
from functools import reduce

import attrs
import numpy as np

from windrel import Array, Branch, Evaluator, Observation, fit_posterior
from windrel_solvers.sampling.density import Component, Density

_RARE = 0.05
_NARROW = 0.05


@attrs.frozen(kw_only=True, eq=False)
class _Applies(Observation):
    """That a branch applies, as a measurement so precise that its likelihood is 0 or 1."""

    measured = True
    branch: Branch
    scales: Array
    inputs: tuple[str, ...]

    def gap(self, x: Mapping[str, Array]) -> Array:
        gaps = (gap(x) / scale for gap, scale in zip(self.branch.conditions, self.scales, strict=True))
        return np.asarray(reduce(np.maximum, gaps) + 0 * x[self.inputs[0]])

    def log_likelihood(self, x: Mapping[str, Array]) -> Array:
        return np.nan_to_num(-((1e10 * np.maximum(self.gap(x), 0)) ** 2), nan=-1e300)

    def likelihood(self, x: Mapping[str, Array]) -> Array:
        return np.asarray(np.exp(self.log_likelihood(x)))


class Guide(Evaluator):
    """A margin that fails where a branch applies and fails, and that falls towards that place from all sides.

    Its coordinates v stretch a narrow branch to about a unit's width: u = mean + factor v.
    """

    def __init__(self, g: Evaluator, branch: Branch, scales: Array) -> None:
        super().__init__(g.problem, g.context)
        self.scale = scales[0]
        self.applies = _Applies(branch=branch, scales=scales[1:], inputs=tuple(g.problem.variables))
        self.mean, self.factor, *_ = fit_posterior(attrs.evolve(g.problem, annual=(), observations=[self.applies]))
        self.width = np.linalg.svd(self.factor, compute_uv=False).min()
        if self.width > _NARROW:
            self.mean, self.factor, self.width = 0 * self.mean, np.eye(len(self.mean)), 1.0

    def __call__(self, u: Array, time: float | None = None) -> Array:
        self.calls += len(u)
        with np.errstate(all="ignore"):
            x = self.problem.joint.from_normal(self.mean + u @ self.factor.T)
            return np.asarray(np.maximum(self.applies.branch.margin(x) / self.scale, self.applies.gap(x) / self.width))

    def in_problem(self, density: Density) -> Density:
        """A density in its coordinates, in those of the problem."""
        components = []
        for one in density.components:
            root = one.scale * np.eye(len(self.mean))
            if one.axes is not None and one.scales is not None:
                root += (one.axes * (one.scales - one.scale)) @ one.axes.T
            axes, scales, _ = np.linalg.svd(self.factor @ root)
            components.append(Component(one.weight, self.mean + self.factor @ one.mean, 1.0, axes, scales))
        return Density(components)


def guides(g: Evaluator, rng: np.random.Generator) -> list[Guide]:
    """One for each branch whose conditions depend on the variables and seldom hold."""
    problem = g.problem
    branches = [branch for branch in problem.failure_branches() if branch.conditions]
    if not branches or not g.vectorized:
        return []
    found = []
    with np.errstate(all="ignore"):
        x = problem.joint.from_normal(rng.standard_normal((1024, problem.dimension)) * np.repeat([[1], [4]], 512, 0))
        for branch in branches:
            values = np.array([part(x) + np.zeros(1024) for part in (branch.margin, *branch.conditions)])
            plain = np.nan_to_num(values[:, :512], posinf=0, neginf=0)
            is_impossible = np.any((np.ptp(values, axis=1) == 0) & (values[:, 0] > 0))
            if (plain[1:] <= 0).all(axis=0).mean() < _RARE and not is_impossible:
                scales = np.where(np.ptp(plain, axis=1) > 0, plain.std(axis=1), 1e-3 * np.abs(plain[:, 0]) + 1e-300)
                found.append(Guide(g, branch, scales))
    return found
