"""Inverse FORM: the largest response, and the environmental contour, at a probability of exceedance."""

import math
from collections.abc import Mapping
from functools import cached_property

import attrs
import numpy as np
import scipy

import windrel
from windrel import AnalysisError, Array, Axes, Figure, InputError, LimitState, Table, as_declared, number


def exceedance_probability(rate: float, return_period: float) -> float:
    """1 / (rate · return period): the probability for one event (Abhinav et al. 2024, eq. 2)."""
    if rate * return_period <= 2:
        message = (
            f"{return_period:g} years are too short for a rate of {rate:g} a year: they hold {rate * return_period:g} "
            "events, and a load with that return period needs more than 2."
        )
        raise InputError(message, "return_period")
    return 1 / (rate * return_period)


@attrs.frozen(kw_only=True)
class InverseFormAnswer(windrel.Answer):
    """`contour` holds each variable's values on the sphere: round the circle for two, and scattered for more."""

    beta: float
    response: float | None
    point: Mapping[str, float]
    contour: Mapping[str, Array]

    def tables(self) -> list[Table]:
        rows = [[name, self.point.get(name), x.min(), x.max()] for name, x in self.contour.items()]
        return [Table(columns=["variable", "at the largest response", "least", "most"], rows=rows)]

    def figures(self) -> list[Figure]:
        names = list(self.contour)[:2]

        def draw(ax: Axes) -> None:
            ax.plot(*(self.contour[name] for name in names), "-" if len(self.contour) == 2 else ".", label="contour")
            if self.point:
                ax.plot(*(self.point[name] for name in names), "k*", markersize=12, label="largest response")
            ax.set(xlabel=names[0], ylabel=names[1])
            ax.legend()

        return [Figure(name="contour", title="Environmental contour", draw=draw)] if len(names) == 2 else []


@attrs.frozen(kw_only=True)
class InverseForm(windrel.Analysis):
    """The largest `response` on the sphere |u| = −Φ⁻¹(1 / (rate · return_period)), and the contour of that sphere.

    `response` is an expression or a function of the variables; without it there is only the contour. `rate` counts
    events a year, or independent states: 52596 for ten-minute periods. `points` is the size of the contour.
    """

    variables: Mapping[str, windrel.RandomVariable | float] = attrs.field(converter=windrel.as_variables)
    correlation: tuple[tuple[str, str, float], ...] = ()
    response: LimitState | None = attrs.field(default=None, converter=as_declared)
    rate: float = attrs.field(validator=number(above=0), converter=as_declared, metadata={"unit": "1/year"})
    return_period: float = attrs.field(
        default=50.0, validator=number(above=0), converter=as_declared, metadata={"unit": "year"}
    )
    points: int = attrs.field(default=360, validator=number(at_least=4, at_most=100_000, whole=True))

    def __attrs_post_init__(self) -> None:
        exceedance_probability(self.rate, self.return_period)
        self._problem  # noqa: B018 - building it checks the variables

    @cached_property
    def _problem(self) -> windrel.Problem:
        response = self.response or windrel.Function(function=lambda _=0: _)
        return windrel.Problem(limit_state=response, variables=self.variables, correlation=self.correlation)

    def models(self) -> dict[str, windrel.JointModel]:
        return {"": self._problem.joint}

    def answer(self, context: windrel.Context) -> InverseFormAnswer:
        beta = windrel.reliability_index(exceedance_probability(self.rate, self.return_period))
        joint, response, point = self._problem.joint, None, dict[str, float]()
        contour = joint.from_normal(beta * _sphere(len(joint.names), self.points, context))
        warnings = list(joint.warnings)
        if self.response is not None:
            response, u = _largest(windrel.Evaluator(self._problem, context), beta, context)
            point = {name: float(x[0]) for name, x in joint.from_normal(u[None]).items()}
            found = [warning for variable in joint.random.values() for warning in variable.outside(point)]
            warnings += [f"The inverse FORM point is extrapolated: {warning}" for warning in found]
            warnings += self.response.warnings(point)
        return InverseFormAnswer(
            beta=beta,
            response=response,
            point=point,
            contour={name: contour[name] for name in joint.names},
            warnings=tuple(warnings),
        )


def _sphere(dimension: int, count: int, context: windrel.Context) -> Array:
    if dimension == 1:
        return np.array([[-1.0], [1.0]])
    if dimension == 2:
        angles = np.linspace(0, 2 * math.pi, count + 1)
        return np.column_stack([np.cos(angles), np.sin(angles)])
    u = np.vstack([np.eye(dimension), -np.eye(dimension), context.rng().standard_normal((count, dimension))])
    return np.asarray(u / np.linalg.norm(u, axis=1, keepdims=True))


def _largest(g: windrel.Evaluator, beta: float, context: windrel.Context) -> tuple[float, Array]:
    """The maximum on the sphere, by climbing from the best of many points that are not near a better one."""
    size = g.problem.dimension
    rays = _sphere(size, 2000 if g.vectorized else 40 * size, context)
    values = g(beta * rays)
    if not np.isfinite(values).all():
        raise AnalysisError("The response is undefined or infinite on part of the contour.")
    found, spread = [(float(values.max()), rays[values.argmax()])], np.ptp(values) or 1.0

    def descent(ray: Array) -> tuple[float, Array]:
        steps = ray + 1e-6 * np.eye(size + 1, size, -1)
        heights = (found[0][0] - g(beta * steps / np.linalg.norm(steps, axis=1, keepdims=True))) / spread
        return heights[0], (heights[1:] - heights[0]) / 1e-6

    while size > 1 and len(rays) and len(found) < 7:
        start = rays[values.argmax()]
        top = scipy.optimize.minimize(descent, start, jac=True, method="L-BFGS-B", options={"ftol": 1e-12})
        found.append((float(found[0][0] - np.nan_to_num(top.fun, nan=1.0) * spread), top.x / np.linalg.norm(top.x)))
        rays, values = rays[far := rays @ start < 0.8], values[far]
    value, ray = max(found, key=lambda pair: pair[0])
    return value, beta * ray
