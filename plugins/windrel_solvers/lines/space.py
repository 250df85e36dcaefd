"""A problem at several ages, in coordinates that are standard normal given its measurements."""

import copy
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from windrel import Array, Context, Evaluator, JointModel, Problem, fit_posterior


class UnsuitedError(Exception):
    """The problem cannot be integrated along these lines."""


class Condition(Protocol):
    """What the other parts of a series must survive, as `Rivals` has it."""

    @property
    def direction(self) -> Array: ...
    @property
    def time_dependent(self) -> bool: ...
    def survival(self, space: "Space", v: Array) -> Array: ...


class Space:
    """Points v have their coordinates last. `times` is a column of the ages that differ.

    Without `ages` there is one period, in which no variable is yearly. The margin sees each age times `stretch`.
    """

    def __init__(
        self, problem: Problem, ages: Sequence[int] | None, context: Context, rivals: Condition | None = None
    ) -> None:
        self.problem = problem
        self.rivals = rivals
        self.stretch = 1.0
        self.joint = problem.joint
        self.context = context
        self.g = Evaluator(problem, context)
        self.size = problem.dimension
        self.yearly = np.array([ages is not None and name in problem.annual for name in self.joint.names])
        self.ages = np.array([problem.known_age + 1] if ages is None else ages, float)
        is_measured = any(seen.measured for seen in problem.observations)
        self.posterior = fit_posterior(problem) if is_measured else None

    @property
    def times(self) -> Array:
        return np.asarray(self.stretch * self.ages[: None if self.problem.time_dependent else 1, None])

    def varied(self, joint: JointModel, ages: Array, stretch: float = 1.0) -> "Space":
        """The same coordinates, for other distributions or fewer ages."""
        other = copy.copy(self)
        other.joint = joint
        other.ages = ages
        other.stretch = stretch
        return other

    def of_part(self, problem: Problem, ages: Array) -> "Space":
        """The same coordinates, for another limit state of the same variables."""
        other = self.varied(self.joint, ages, self.stretch)
        other.problem = problem
        other.g = Evaluator(problem, self.context)
        return other

    def u(self, v: Array) -> Array:
        return v if self.posterior is None else self.posterior.mean + v @ self.posterior.factor.T

    def values(self, v: Array, time: Array) -> dict[str, Array]:
        shape = v.shape[:-1]
        constants = {}
        if self.problem.ageing:
            shape = np.broadcast_shapes(shape, time.shape)
            v = np.broadcast_to(v, (*shape, self.size))
            constants["time"] = np.broadcast_to(time, shape).ravel()
        x = self.joint.from_normal(self.u(v.reshape(-1, self.size)), constants)
        return {name: values.reshape(shape) for name, values in x.items()}

    def margin(self, v: Array, time: Array) -> Array:
        return self.g.grid(self.values(v, time), time)

    def is_observed(self, axis: int) -> bool:
        """Whether the observations may depend on this coordinate."""
        names = {name for seen in self.problem.observations for name in seen.inputs}
        return bool(names) and not self.yearly[axis] and (self.joint.names[axis] in names or not self.joint.independent)

    def is_alone(self, axis: int) -> bool:
        """Whether this coordinate moves its own variable and no other, and nothing else moves that variable."""
        name = self.joint.names[axis]
        tied = {one for pair in self.joint.correlation for one in pair[:2]}
        tied.update(parent for variable in self.joint.random.values() for parent in variable.depends_on)
        is_shifted = self.posterior is not None and self.is_observed(axis)
        return not (name in tied or self.joint.random[name].depends_on or is_shifted)

    def likelihood(self, v: Array) -> Array:
        """The observations' likelihood, times the density of u over that of v."""
        flat = v.reshape(-1, self.size)
        u = self.u(flat)
        x = self.joint.from_normal(u)
        logs = sum(seen.log_likelihood(seen.at_year(x)) for seen in self.problem.observations)
        if self.posterior is not None:
            logs += ((flat**2).sum(axis=1) - (u**2).sum(axis=1)) / 2 - self.posterior.log_evidence
            logs += np.linalg.slogdet(self.posterior.factor)[1]
        return np.asarray(np.exp(logs)).reshape(v.shape[:-1])
