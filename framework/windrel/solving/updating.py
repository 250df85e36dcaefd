"""Reliability given observations, with any solver: P(failure and observed) / P(observed)."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np
import scipy

from windrel.errors import AnalysisError
from windrel.model.limit_state import TIME, LimitState
from windrel.model.observation import Observation
from windrel.model.problem import Problem
from windrel.model.wrapper import LimitStateWrapper
from windrel.solving.evaluator import Evaluator
from windrel.solving.posterior import fit_posterior, log_likelihood
from windrel.solving.result import DesignPoint, Result
from windrel.variables.distributions import Normal
from windrel.variables.standard_normal import Array

_IMPOSSIBLE = 1e-6
_SURPRISING = 1e-3
_DISAGREEING = 1e-4
_FEW = 3


@attrs.frozen(kw_only=True)
class _AsSeen(LimitState):
    """Fails where every observation is as it was seen. Each one's mismatch is divided by its scale."""

    observations: Mapping[str, Observation]
    scales: tuple[float, ...]
    inputs: tuple[str, ...]

    def parts(self, x: Mapping[str, Array]) -> list[Array]:
        arrays = {name: np.atleast_1d(values) for name, values in x.items()}
        return [seen.mismatch(seen.at_year(arrays), arrays[noise]) for noise, seen in self.observations.items()]

    def margin(self, x: Mapping[str, Array]) -> Array:
        scaled = [part / scale for part, scale in zip(self.parts(x), self.scales, strict=True)]
        return np.asarray(np.max(scaled, axis=0))


@attrs.frozen(kw_only=True)
class _Together(LimitStateWrapper):
    """Fails where every observation is as it was `seen`, and the component fails too."""

    seen: _AsSeen
    scale: float
    inputs: tuple[str, ...]

    def margin(self, x: Mapping[str, Array]) -> Array:
        mismatch = self.seen.margin(x)
        own = self.component.margin(x) / self.scale
        return np.asarray(np.maximum(mismatch, np.where(np.isnan(own) & (mismatch > 0), 0.0, own)))

    def _as_first_released(self) -> tuple[type, dict[str, Any]]:
        scales = (*self.seen.scales, self.scale)
        fields = {"state": self.component, "observations": self.seen.observations, "scales": scales}
        return _Together, {**fields, "names": self.inputs}


@attrs.frozen(kw_only=True)
class _Measurements(Observation):
    """Several measurements as one, whose likelihood has a peak of 1 again."""

    measured = True
    parts: tuple[Observation, ...]
    log_peak: float

    @property
    def inputs(self) -> tuple[str, ...]:
        return tuple(name for seen in self.parts for name in seen.inputs)

    def likelihood(self, x: Mapping[str, Array]) -> Array:
        return np.asarray(np.exp(self.log_likelihood(x)))

    def log_likelihood(self, x: Mapping[str, Array]) -> Array:
        logs = sum(seen.log_likelihood(seen.at_year(x)) for seen in self.parts)
        return np.asarray(np.clip(logs - self.log_peak, -1e300, 0))

    def mismatch(self, x: Mapping[str, Array], noise: Array) -> Array:
        return np.asarray(noise - scipy.special.ndtri_exp(self.log_likelihood(x)).clip(max=40))


def _merged(problem: Problem) -> tuple[Observation, ...]:
    """The observations, with many measurements as one. Apart, each would make the evidence rarer."""
    measured = tuple(seen for seen in problem.observations if seen.measured)
    if len(measured) <= _FEW:
        return problem.observations
    mean, factor, *_ = fit_posterior(problem)

    def misfit(v: Array) -> float:
        return -float(log_likelihood(problem, measured, (mean + factor @ v).clip(-12, 12)[None])[0])

    peak = -scipy.optimize.minimize(misfit, 0 * mean).fun
    return (_Measurements(parts=measured, log_peak=peak), *(seen for seen in problem.observations if not seen.measured))


def with_observations(problem: Problem, *, failure: bool = True) -> Problem:
    """The problem whose failure is that the observations are as seen, and with `failure` that `problem` fails too.

    Its coordinates are those of `problem`, and then one for each observation. More than three measurements share one.
    """
    seen = {f"observation {i}": observation for i, observation in enumerate(_merged(problem), 1)}
    variables = {**problem.variables, **dict.fromkeys(seen, Normal(mean=0, std=1))}
    as_seen = _AsSeen(observations=seen, scales=(), inputs=tuple(variables))
    joint = attrs.evolve(problem, limit_state=as_seen, variables=variables, observations=())
    with np.errstate(all="ignore"):
        x = joint.joint.from_normal(np.random.default_rng(0).standard_normal((16, joint.dimension)))
        as_seen = attrs.evolve(as_seen, scales=tuple(map(_scale, as_seen.parts(x))))
    if not failure:
        return attrs.evolve(joint, limit_state=as_seen)
    inputs = (*variables, TIME) if problem.time_dependent else tuple(variables)
    scale = _scale(Evaluator(problem).margin(x, 1.0))
    state = _Together(component=problem.limit_state, seen=as_seen, scale=scale, inputs=inputs)
    return attrs.evolve(joint, limit_state=state)


def _scale(margins: Array) -> float:
    finite = margins[np.isfinite(margins)]
    return float(np.std(finite) or 1) if finite.size else 1.0


def plausibility(problem: Problem, probability: float) -> list[str]:
    """Warnings about observations that have this probability; AnalysisError if it is next to none.

    Any precise measurement is improbable, so measurements are judged by how far they lie from the model.
    """
    count = sum(seen.measured for seen in problem.observations)
    agreement = fit_posterior(problem).agreement if count > _FEW or (count and probability < _SURPRISING) else 1.0
    if count > _FEW:  # as one, they are as likely as they can be, however they contradict each other
        probability = min(probability, agreement)
    if not probability > (_IMPOSSIBLE if not count or agreement <= _IMPOSSIBLE else 0):
        found = f"{probability:.1g}" if probability else "next to 0"
        raise AnalysisError(
            f"The model makes the observations all but impossible (their probability is {found}), so it cannot be "
            "updated with them. Check the observations and their units, and then the model."
        )
    if probability < _SURPRISING and not count:
        return [f"The model gave the observations a probability of only {probability:.1g}, so the model is in doubt."]
    if agreement < _DISAGREEING:
        return [
            f"The measurements disagree with the model or with each other (p = {agreement:.1g}). "
            "Check their `std` and their units."
        ]
    return []


def _quotes_beta(warning: str) -> bool:
    return "β" in warning and any(map(str.isdigit, warning))


def _passed_on(step: Result, event: str) -> list[str]:
    """The warnings of one step. Those that quote its β say that it is not the result's."""
    lead = f"In the step for the probability of {event}, whose β of {step.beta:.2f} is not the result's: "
    return [lead + text if _quotes_beta(text) else text for text in step.warnings]


def updated(problem: Problem, solve: Callable[[Problem], Result]) -> Result:
    """The result given the problem's observations."""
    evidence = solve(with_observations(problem, failure=False))
    warnings = plausibility(problem, evidence.pf)
    both = solve(with_observations(problem))
    log_pf = min(float(scipy.special.log_ndtr(-both.beta) - scipy.special.log_ndtr(-evidence.beta)), 0.0)
    interval = None
    if both.beta_interval and evidence.beta_interval:
        top, bottom = (scipy.special.log_ndtr(-np.array(r.beta_interval or ())) for r in (both, evidence))
        if math.isfinite(log_pf):  # the two errors are independent
            top_errors = top - scipy.special.log_ndtr(-both.beta)
            errors = np.hypot(top_errors, bottom[::-1] - scipy.special.log_ndtr(-evidence.beta))
            logs = log_pf + errors * [1, -1]
        else:
            logs = top - bottom[::-1]
        low, high = -scipy.special.ndtri_exp(np.minimum(logs, 0))
        interval = float(low), float(high)
    if both.beta == math.inf and interval:
        known = f"All that is known is β > {interval[0]:.2f}" if interval[0] > -math.inf else "Nothing is known of β"
        warnings += [text for text in both.warnings if not _quotes_beta(text)]
        warnings += [f"No failure was seen that agrees with the observations. {known}."]
    else:
        warnings += _passed_on(both, "failure and the observations together")
    if math.isfinite(evidence.beta):
        warnings += _passed_on(evidence, "the observations alone")
    sign = math.copysign(1, both.beta)
    own = [point.u[: problem.dimension] for point in both.design_points]
    points = [DesignPoint(problem=problem, beta=sign * np.linalg.norm(u), direction=sign * u) for u in own if u.any()]
    return attrs.evolve(
        both,
        problem=problem,
        beta=-scipy.special.ndtri_exp(log_pf),
        beta_interval=interval,
        calls=both.calls + evidence.calls,
        method=f"{both.method}; given observations that had a probability of {evidence.pf:.3g}",
        design_points=tuple(points),
        sensitivity=None,
        warnings=warnings,
        converged=both.converged and (evidence.converged or evidence.pf == 1),
    )
