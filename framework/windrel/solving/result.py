"""What a solver returns."""

import math
from collections.abc import Callable, Mapping
from functools import cached_property, partial
from typing import Any

import attrs
import numpy as np

from windrel.assumption import Assumption
from windrel.errors import AnalysisError, texts
from windrel.model.design_case import DesignCase
from windrel.model.problem import Problem
from windrel.output.figure import Figure
from windrel.output.frames import frame
from windrel.output.presentable import Presentable
from windrel.output.table import Table
from windrel.parallel.context import Context
from windrel.solving import charts, sensitivity
from windrel.solving.assumptions import assumptions_of
from windrel.variables.standard_normal import Array, failure_probability, reliability_index

_MOST_VARIABLES_SHOWN = 15


def _as_unit_vector(vector: Any) -> Array:
    direction = np.asarray(vector, float)
    return np.asarray(direction / math.sqrt(direction @ direction))


@attrs.frozen(kw_only=True, eq=False)
class DesignPoint:
    """A most likely point of failure, u = beta · direction. `direction` points towards failure."""

    problem: Problem = attrs.field(repr=False)
    beta: float = attrs.field(converter=float)
    direction: Array = attrs.field(converter=_as_unit_vector, repr=False)

    @property
    def u(self) -> Array:
        return self.beta * self.direction

    def direction_in(self, problem: Problem) -> Array:
        """`direction` in another problem's coordinates, by name. It lacks the variables that are not there."""
        own = dict(zip(self.problem.joint.names, self.direction, strict=True))
        return np.array([own.get(name, 0.0) for name in problem.joint.names])

    @cached_property
    def values(self) -> dict[str, float]:
        """The value of each random variable."""
        with np.errstate(all="ignore"):
            x = self.problem.joint.from_normal(self.u[None])
        return {name: float(x[name][0]) for name in self.problem.joint.names}

    @cached_property
    def alpha(self) -> dict[str, float]:
        """A unit vector, negative for a resistance and positive for a load.

        For independent variables it is `direction`. With correlation it is the margin's steepest descent in the
        variables' own normal scores, which does not depend on their order.
        """
        alpha = sensitivity.alpha(self.problem, self.u, self.direction)
        return dict(zip(self.problem.joint.names, map(float, alpha + 0.0), strict=True))


def shown_beta(beta: float, interval: tuple[float, float] | None) -> dict[str, Any]:
    """β, its interval and pf as they are shown. Where no failure was seen they are bounds, and never a pf of 0."""
    if interval and interval[0] < beta == math.inf:
        return {"beta": f"> {interval[0]:.2f}", "pf": f"< {failure_probability(interval[0]):.2g}"}
    error = "{:.3f} to {:.3f}".format(*interval) if interval else "not known"
    return {"beta": beta, "interval": error, "pf": failure_probability(beta)}


@attrs.frozen(kw_only=True)
class Result(Presentable):
    """The reliability of one problem.

    `beta_interval` is the 95 % interval of a sampling method or the numerical error of an exact one, and None for an
    approximation that cannot bound its error. Where no failure was seen, `beta` is infinite and the interval's lower
    end is all that is known. `method` says in words what was done. `design_points` come most likely first.
    `converged` is False where the calls ran out, or nothing failed, before β was known well; a warning then says so.
    `sensitivity` gives the elasticities where the design points do not, or None if it cannot.
    """

    problem: Problem = attrs.field(repr=False)
    beta: float = attrs.field(converter=float)
    beta_interval: tuple[float, float] | None = None
    calls: int
    method: str
    design_points: tuple[DesignPoint, ...] = attrs.field(default=(), repr=False, eq=False)
    warnings: tuple[str, ...] = attrs.field(default=(), converter=texts)
    converged: bool = True
    solver: Any = attrs.field(default=None, repr=False)
    seed: int | None = None
    case: DesignCase | None = attrs.field(default=None, repr=False, eq=False)
    sensitivity: Callable[[], Mapping[str, Mapping[str, float]] | None] | None = attrs.field(
        default=None, repr=False, eq=False
    )

    def __attrs_post_init__(self) -> None:
        if math.isnan(self.beta):
            raise AnalysisError(f"The solver ({self.method}) found no number for β.")

    @property
    def pf(self) -> float:
        return failure_probability(self.beta)

    @property
    def alpha(self) -> Mapping[str, float]:
        """α at the most likely design point; empty if there is none."""
        return self.design_points[0].alpha if self.design_points else {}

    @property
    def design_point(self) -> Mapping[str, float]:
        """The variables' values at the most likely design point; empty if there is none."""
        return self.design_points[0].values if self.design_points else {}

    @property
    def importance(self) -> Mapping[str, float]:
        """Each variable's share of the uncertainty: α², averaged over the design points by their probability."""
        shares = sum(share * np.square(list(point.alpha.values())) for share, point in self._weighted_points)
        return dict(zip(self.alpha, map(float, np.atleast_1d(shares)), strict=False))

    @property
    def drivers(self) -> tuple[str, ...]:
        """The variables' names, the most important first. Equal shares keep the variables' order."""
        shares = self.importance
        return tuple(sorted(shares, key=lambda name: -round(shares[name], 4)))  # noise must not break a tie

    @property
    def omission_factors(self) -> Mapping[str, float]:
        """The factor on β, to first order, if a variable were fixed at its median."""
        if not self.design_points:
            return {}
        factors = sensitivity.omission_factors(self.problem, np.array(list(self.alpha.values())))
        return dict(zip(self.alpha, map(float, factors), strict=True))

    @cached_property
    def elasticities(self) -> Mapping[str, Mapping[str, float]]:
        """(dβ/dθ)(θ/β) under "mean", "std" and "constant". It calls the limit state."""
        if self.sensitivity and (found := self.sensitivity()):
            return found
        total: dict[str, dict[str, float]] = {"mean": {}, "std": {}, "constant": {}}
        if self.problem.observations or self.problem.known_age:  # a change in θ also changes what those say
            return total
        factor = 1 / (self.beta or math.nan)
        if (rate := self.problem.rate) and 0 < self.pf < min(rate, 1):  # dβ of the year over dβ of one event
            factor *= rate * math.exp((self.beta**2 - reliability_index(self.pf / rate) ** 2) / 2)
        for share, point in self._weighted_points:
            for group, slopes in sensitivity.log_derivatives(self.problem, point.u).items():
                for name, slope in slopes.items():
                    total[group][name] = total[group].get(name, 0.0) + share * slope * factor
        return total

    @cached_property
    def assumptions(self) -> tuple[Assumption, ...]:
        """The defaults and unconfirmed constants that it rests on. Finding their effects solves it a few more times."""

        def beta_of(variant: Any) -> float:
            problem = variant if isinstance(variant, Problem) else variant.problem
            problem = attrs.evolve(problem, correlation=self.problem.correlation)
            return float(self.solver.run(problem, Context(seed=self.seed or 0)).beta)

        subject: Any = self.case or self.problem
        return assumptions_of(subject, self, beta_of if self.solver else None)

    def to_frame(self) -> Any:
        """A pandas.DataFrame with a row for each random variable, the most important first."""
        columns = {"alpha": self.alpha, "importance": self.importance, "design_point": self.design_point}
        return frame(columns | {"unit": self.problem.units}, index=list(self.drivers))

    def tables(self) -> list[Table]:
        """The facts, and then the variables that matter most."""
        facts = {**shown_beta(self.beta, self.beta_interval), "method": self.method, "calls": self.calls}
        shares = self.importance
        names = self.drivers[:_MOST_VARIABLES_SHOWN]
        rows = [[name, f"{self.alpha[name]:+z.2f}", f"{shares[name]:4.0%}", self.design_point[name]] for name in names]
        title = f"The {len(names)} variables that matter most, of {len(shares)}" if len(names) < len(shares) else ""
        columns = ["variable", "alpha", "share", "design point"]
        if any(units := [self.problem.units.get(name) for name in names]):
            columns.append("unit")
            rows = [[*row, unit] for row, unit in zip(rows, units, strict=True)]
        variables = Table(title=title, columns=columns, rows=rows)
        tables = [Table(columns=["", ""], rows=[*map(list, facts.items())]), variables]
        return [table for table in tables if table.rows]

    def figures(self) -> list[Figure]:
        """Importance needs a design point. Elasticities are left out where they would call a costly limit state."""
        if not self.design_points:
            return []
        figures = [Figure(name="importance", title="Importance", draw=partial(charts.importance, self))]
        if self.problem.limit_state.vectorized and any(map(math.isfinite, self.elasticities["mean"].values())):
            figures.append(Figure(name="elasticities", title="Elasticities", draw=partial(charts.elasticities, self)))
        return figures

    @property
    def _weighted_points(self) -> list[tuple[float, DesignPoint]]:
        nearest = min((abs(point.beta) for point in self.design_points), default=0.0)
        weights = [math.exp((nearest**2 - point.beta**2) / 2) for point in self.design_points]
        return [(weight / sum(weights), point) for weight, point in zip(weights, self.design_points, strict=True)]
