"""The normal (Laplace) approximation of what measurements leave, and the weights that make it exact."""

import math
from collections.abc import Callable, Mapping
from functools import cached_property, partial
from types import MappingProxyType
from typing import Any

import attrs
import numpy as np
import scipy

import windrel
from windrel import Array, DesignPoint, JointModel, Problem, Result
from windrel_solvers.design_points.search import fixed_normals

_STEP = 1e-2  # of finite differences, in posterior standard deviations
_SAMPLES = 8192
_NEGLIGIBLE = 20.0  # how far below the highest peak's logarithm another peak may be left out


@attrs.frozen(kw_only=True)
class _Standardised(windrel.LimitStateWrapper):
    """`component` as a function of the coordinates v, which have the names of the variables."""

    joint: JointModel
    mode: tuple[float, ...]
    factor: tuple[tuple[float, ...], ...]

    optional_inputs = ()
    defaults = MappingProxyType({})

    @property
    def inputs(self) -> tuple[str, ...]:
        return self.joint.names

    def component_values(self, x: Mapping[str, Any]) -> dict[str, Any]:
        v = np.stack([x[name] for name in self.inputs], axis=-1)
        values = self.joint.from_normal(np.add(self.mode, np.atleast_2d(v) @ np.transpose(self.factor)))
        taken = self.component.declared_inputs
        return {name: value if v.ndim > 1 else value[0] for name, value in values.items() if name in taken}


@attrs.frozen(kw_only=True, eq=False)
class NormalPosterior:
    """Coordinates v that are about standard normal given the measurements: u = mode + factor v."""

    problem: Problem
    mode: Array
    factor: Array
    has_one_peak: bool
    warnings: tuple[str, ...]

    @classmethod
    def of(cls, problem: Problem) -> "NormalPosterior | None":
        """None unless all observations are measurements, and the posterior has a smooth peak."""
        if not all(seen.measured for seen in problem.observations):
            return None
        rough = windrel.fit_posterior(problem)
        warnings = windrel.plausibility(problem, math.exp(min(max(rough.log_evidence, -700), 0)))
        joint = problem.joint
        names = {name for seen in problem.observations for name in seen.inputs}
        is_measured = np.array([name in names or not joint.independent for name in joint.names])
        if not is_measured.any():
            return None
        axes = rough.factor[:, is_measured]
        density = partial(_log_density, problem)
        starts = [rough.mean, *(side * 2 * is_measured * fixed_normals(3, len(axes)) for side in (1, -1))]
        peaks = np.array([_peak(density, start, axes) for start in np.vstack(starts)])
        heights = density(peaks)
        mode = peaks[np.argmax(heights)]
        bending = np.array([_slope(density, mode - h, axes) - _slope(density, mode + h, axes) for h in _STEP * axes.T])
        precision = (bending + bending.T) / (4 * _STEP)
        if not (np.isfinite(precision).all() and np.linalg.eigvalsh(precision).min() > 1e-3):
            return None
        variances, directions = np.linalg.eigh(axes @ np.linalg.solve(precision, axes.T) + np.diag(~is_measured))
        factor = (directions * np.sqrt(variances.clip(1e-24))) @ directions.T
        distances = np.linalg.norm(np.linalg.solve(factor, (peaks - mode).T), axis=0)
        has_one_peak = not np.any((heights > heights.max() - _NEGLIGIBLE) & (distances > 1))
        return cls(problem=problem, mode=mode, factor=factor, has_one_peak=has_one_peak, warnings=tuple(warnings))

    @cached_property
    def standardised(self) -> Problem:
        """The problem in v, which has no observations."""
        joint = self.problem.joint
        state = _Standardised(
            component=self.problem.limit_state,
            joint=joint,
            mode=tuple(self.mode.tolist()),
            factor=tuple(map(tuple, self.factor.tolist())),
        )
        return Problem(limit_state=state, variables=dict.fromkeys(joint.names, windrel.Normal(mean=0, std=1)))

    @cached_property
    def draws(self) -> Array:
        """Standard normal points in opposite pairs, the same in every run."""
        half = fixed_normals(_SAMPLES // 2, len(self.mode))
        return np.vstack([half, -half])

    def log_weights(self, v: Array) -> Array:
        """The logarithm of the true posterior density over the normal one."""
        return self._log_ratio(v) - self._mean_ratio[0]

    @property
    def is_close(self) -> bool:
        """Whether samples of the normal distribution cover the true one."""
        return self.has_one_peak and self._mean_ratio[1] < 0.01

    def error_in(self, beta: float) -> float:
        """What the sampled scale of the weights leaves unknown of β, at 95 %."""
        tail = math.exp(scipy.special.log_ndtr(-abs(beta)) + beta**2 / 2) * math.sqrt(2 * math.pi)
        return 1.96 * self._mean_ratio[1] * tail

    def restored(self, result: Result) -> Result:
        """A result of `standardised`, as one of the problem itself."""
        sign = math.copysign(1, result.beta)
        own = [self.mode + self.factor @ point.u for point in result.design_points]
        points = [
            DesignPoint(problem=self.problem, beta=sign * np.linalg.norm(u), direction=sign * u) for u in own if u.any()
        ]
        return attrs.evolve(
            result,
            problem=self.problem,
            method=f"{result.method}; given the measurements, from a normal approximation of the posterior",
            design_points=tuple(points),
            sensitivity=None,
            warnings=(*self.warnings, *result.warnings),
        )

    def _log_ratio(self, v: Array) -> Array:
        return np.asarray(_log_density(self.problem, self.mode + v @ self.factor.T) + (v**2).sum(axis=1) / 2)

    @cached_property
    def _mean_ratio(self) -> tuple[float, float]:
        """Its logarithm and its coefficient of variation. The points are spread wider, to reach a heavy tail."""
        stretch = 1 + 0.5 / len(self.mode)
        squares = (self.draws**2).sum(axis=1)
        normal = scipy.special.log_softmax((1 - stretch**2) * squares / 2)
        logs = self._log_ratio(stretch * self.draws) + normal
        errors = (scipy.special.softmax(logs) - np.exp(normal)).reshape(2, -1).sum(axis=0)
        return float(scipy.special.logsumexp(logs)), float(np.linalg.norm(errors))


def _log_density(problem: Problem, u: Array) -> Array:
    with np.errstate(all="ignore"):
        x = problem.joint.from_normal(u)
        logs = sum(seen.log_likelihood(seen.at_year(x)) for seen in problem.observations)
    return np.asarray(np.fmax(logs, -1e100) - (u**2).sum(axis=1) / 2)


def _slope(function: Callable[[Array], Array], u: Array, axes: Array) -> Array:
    ahead, behind = function(u + _STEP * np.vstack([axes.T, -axes.T])).reshape(2, -1)
    return np.asarray((ahead - behind) / (2 * _STEP))


def _peak(function: Callable[[Array], Array], start: Array, axes: Array) -> Array:
    """The local maximum that is reached from `start` along the columns of `axes`."""
    found = scipy.optimize.minimize(
        lambda v: -function((start + axes @ v)[None])[0],
        np.zeros(axes.shape[1]),
        jac=lambda v: -_slope(function, start + axes @ v, axes),
        method="L-BFGS-B",
        options={"maxiter": 100, "gtol": 1e-4},
    )
    return np.asarray(start + axes @ found.x)
