"""The life of a series system, from those of its parts."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import attrs
import numpy as np

from windrel import Array, Context, DesignPoint, Lifetime, Problem, Result, reliability_index, yearly_parts
from windrel_lifetime.years import ages_of, from_lines, unchanging
from windrel_solvers import LineElasticities, Rivals, integrate_lines, rivals_of

_MOST_COUPLED = 12


class Part(NamedTuple):
    """Its life is independent of the other parts', or conditional on the survival of its `rivals`."""

    problem: Problem
    life: Lifetime
    rivals: Rivals | None = None


def coupled_parts(problem: Problem, years: int, precision: float, context: Context) -> list[Part] | None:
    """Parts that share only variables that are drawn once, each along its own lines. None where those do not suit."""
    problems = yearly_parts(problem)
    if not 1 < len(problems) <= _MOST_COUPLED or any(map(unchanging, problems)):
        return None
    parts = []
    for own, rivals in zip(problems, rivals_of(problems, years, context) or (), strict=False):
        if (found := integrate_lines(own, ages_of(own, years), context, precision, rivals)) is None:
            return None
        result = found.result(f"exact, integrated along {found.lines} sampled lines")
        parts.append(Part(own, from_lines(own, found, years, result), rivals))
    low, high = (parts and in_series(problem, parts, context.seed).beta_interval) or (0, math.inf)
    return parts if high - low <= 2 * precision else None


def in_series(problem: Problem, parts: Sequence[Part], seed: int) -> Lifetime:
    """Its result still lacks the solver's settings and the warnings of the whole problem."""
    lives = [part.life for part in parts]
    kind = "parts" if any(part.rivals for part in parts) else "independent parts"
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
        method=f"{len(lives)} {kind}, the weakest {lives[order[0] if order else 0].result.method}",
        design_points=tuple(
            DesignPoint(problem=at_worst, beta=point.beta, direction=point.direction_in(at_worst))
            for i in order
            for point in lives[i].result.design_points
        ),
        warnings=[warning for i in order for warning in lives[i].result.warnings],
        converged=bool(order) and all(lives[i].result.converged for i in order),
        sensitivity=_Elasticities(
            problem=at_worst,
            parts=tuple(_elasticities(parts[i], worst + 1, seed) for i in order),
            betas=reliability_index(each[order, worst]),
            beta=reliability_index(float(pf[worst])),
        ),
    )
    own = [w for part in parts for w in part.life.warnings if w not in unchanging(part.problem)]
    return Lifetime(
        annual_pf=pf,
        annual_pf_interval=limits,
        age=problem.known_age,
        result=result,
        calls=result.calls,
        method=f"exact, for {len(lives)} {kind}",
        warnings=(*own, *unchanging(problem)),
    )


def _elasticities(part: Part, year: int, seed: int) -> LineElasticities:
    return LineElasticities(problem=part.problem, ages=ages_of(part.problem, year), seed=seed, rivals=part.rivals)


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
