"""The life of a series system, from those of parts that fail independently."""

import math
from collections.abc import Sequence

import attrs
import numpy as np

from windrel import Array, DesignPoint, Lifetime, Problem, Result, reliability_index
from windrel_lifetime.years import ages_of, unchanging
from windrel_solvers import LineElasticities


def in_series(problem: Problem, parts: Sequence[Problem], lives: Sequence[Lifetime], seed: int) -> Lifetime:
    """Its result still lacks the solver's settings and the warnings of the whole problem."""
    each = np.array([life.annual_pf for life in lives])
    with np.errstate(divide="ignore"):
        pf = 0.0 - np.expm1(np.log1p(-each).sum(axis=0))
    errors = np.array([life.annual_pf_interval for life in lives]) - each[:, None]
    limits = (pf + np.array([[-1], [1]]) * np.sqrt((errors**2).sum(axis=0))).clip(0, 1)
    worst = problem.known_age + int(pf[problem.known_age :].argmax())
    at_worst = problem.at(worst + 1)
    order = [i for i in np.argsort(-each[:, worst]) if each[i, worst] + errors[i, 1, worst] > 1e-3 * pf[worst]]
    high, low = reliability_index(limits[:, worst]).tolist()
    result = Result(
        problem=at_worst,
        beta=reliability_index(float(pf[worst])),
        beta_interval=(low, high),
        calls=sum(life.calls for life in lives),
        method=f"{len(lives)} independent parts, the weakest {lives[order[0] if order else 0].result.method}",
        design_points=tuple(
            DesignPoint(problem=at_worst, beta=point.beta, direction=point.direction_in(at_worst))
            for i in order
            for point in lives[i].result.design_points
        ),
        warnings=[warning for i in order for warning in lives[i].result.warnings],
        converged=bool(order) and all(lives[i].result.converged for i in order),
        sensitivity=_Elasticities(
            problem=at_worst,
            parts=tuple(
                LineElasticities(problem=parts[i], ages=ages_of(parts[i], worst + 1), seed=seed) for i in order
            ),
            betas=reliability_index(each[order, worst]),
            beta=reliability_index(float(pf[worst])),
        ),
    )
    own = [w for part, life in zip(parts, lives, strict=True) for w in life.warnings if w not in unchanging(part)]
    return Lifetime(
        annual_pf=pf,
        annual_pf_interval=limits,
        age=problem.known_age,
        result=result,
        calls=result.calls,
        method=f"exact, for {len(lives)} independent parts",
        warnings=(*own, *unchanging(problem)),
    )


@attrs.frozen(kw_only=True, eq=False)
class _Elasticities:
    """The system's, from those of the parts, whose β are `betas`."""

    problem: Problem
    parts: tuple[LineElasticities, ...]
    betas: Array
    beta: float

    def __call__(self) -> dict[str, dict[str, float]] | None:
        joint = self.problem.joint
        total = {group: dict.fromkeys(joint.names, 0.0) for group in ("mean", "std")}
        total["constant"] = dict.fromkeys(joint.constants, 0.0)
        for part, beta in zip(self.parts, self.betas.tolist(), strict=True):
            if not math.isfinite(beta):
                continue
            if (own := part()) is None:
                return None
            weight = beta * _hazard(beta) / (self.beta * _hazard(self.beta))
            for group, slopes in own.items():
                for name, slope in slopes.items():
                    total[group][name] = total[group].get(name, 0.0) + weight * slope
        return total


def _hazard(beta: float) -> float:
    """In proportion to d ln Φ(β) / dβ. The parts' ln Φ(β) add up to the system's."""
    return math.exp(-(beta**2) / 2) / math.erfc(-beta / math.sqrt(2))
