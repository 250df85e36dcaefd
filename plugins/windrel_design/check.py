"""Is the component reliable enough?"""

import math
from collections.abc import Mapping
from functools import partial
from itertools import islice
from typing import Any, Literal

import attrs
import numpy as np

import windrel
from windrel import Answer, Axes, Context, DesignCase, Figure, Lifetime, RandomVariable, Result, Table, Verdict
from windrel_solvers import failure_samples, is_default, with_elasticities

_MOST_POINTS_SHOWN = 15


@attrs.frozen(kw_only=True)
class CheckAnswer(Answer):
    """The reliability of a case. With a lifetime, `beta` and `result` are those of the worst year.

    For a system, `contributions` holds the share of its failures in which each part has failed.
    """

    beta: float
    beta_interval: tuple[float, float] | None
    target_beta: float | None
    target_on: Literal["worst-year", "average", "lifetime"]
    utilisation: float | None
    details: Mapping[str, Any]
    contributions: Mapping[str, float]
    case: DesignCase = attrs.field(repr=False)
    result: Result = attrs.field(repr=False)
    lifetime: Lifetime | None = attrs.field(repr=False)
    elasticities: Mapping[str, Mapping[str, float]] | None = attrs.field(repr=False)

    @property
    def pf(self) -> float:
        return windrel.failure_probability(self.beta)

    @property
    def alpha(self) -> Mapping[str, float]:
        return self.result.alpha

    @property
    def crossing_year(self) -> int | None:
        """The first year whose annual β is below the annual target, if there is one."""
        target = self.case.target() if self.target_on != "lifetime" else None
        if self.lifetime is None or target is None:
            return None
        return next((year for year, beta in enumerate(self.lifetime.annual_beta, 1) if beta < target - 1e-9), None)

    def data(self) -> dict[str, Any]:
        result = self.result
        own = super().data()
        return {
            **own.pop("details"),
            **own,
            "pf": self.pf,
            "method": result.method,
            "calls": (self.lifetime or result).calls,
            "seed": result.seed,
            "alpha": result.alpha,
            "design_point": result.design_point,
            "units": self.case.units(),
            "design_points": [{"beta": p.beta, "alpha": p.alpha, "values": p.values} for p in result.design_points],
            "importance": result.importance,
            "omission_factors": result.omission_factors,
            "elasticities": self.elasticities,
            "variables": {name: found for name, v in self._given.items() if (found := v.details())},
            **({"lifetime": self.lifetime.data(), "crossing_year": self.crossing_year} if self.lifetime else {}),
        }

    def brief_data(self) -> dict[str, Any]:
        """Of the groups, only the lifetime is worth its memory."""
        brief = super().brief_data().items()
        return {key: value for key, value in brief if key == "lifetime" or not isinstance(value, Mapping)}

    def beta_verdicts(self) -> list[Verdict]:
        return [Verdict.of(self.lifetime or self.result, self.target_beta, self.target_on)]

    def summary(self) -> dict[str, Any]:
        shares = self.result.importance
        driver = next(iter(self.result.drivers), None)
        held = "" if self.target_on == "worst-year" else f" ({self.target_on})"
        return {
            "beta": self._shown("worst-year")["beta"],
            f"target{held}": self.target_beta,
            "average beta": self._shown("average")["beta"] if self.target_on == "average" else None,
            "lifetime beta": self.lifetime and self._shown("lifetime")["beta"],
            "utilisation": self.utilisation,
            "driver": driver and f"{driver} {shares[driver]:.0%}",
        }

    def tables(self) -> list[Table]:
        facts = {**self._shown("worst-year"), "method": self.result.method}
        if life := self.lifetime:
            facts |= {
                "time model": life.method,
                "worst year": life.worst_year,
                "first year below the target": self.crossing_year,
                "average beta": self._shown("average")["beta"],
                "lifetime beta": self._shown("lifetime")["beta"],
            }
        units = self.case.units()
        facts["utilisation"] = self.utilisation
        facts |= {f"{name} [{units[name]}]" if name in units else name: value for name, value in self.details.items()}
        rows = [[name, value] for name, value in facts.items() if isinstance(value, int | float | str)]
        tables = [
            Table(columns=["", ""], rows=rows),
            self._variables(),
            life.tables()[1] if life else None,
            self._points(),
            Table(columns=["part", "failed in"], rows=[[n, f"{s:4.0%}"] for n, s in self.contributions.items()]),
            *self.case.tables(),
        ]
        tables += [attrs.evolve(t, title=f"{name}: {t.title}") for name, v in self._given.items() for t in v.tables()]
        return [table for table in tables if table and table.rows]

    def figures(self) -> list[Figure]:
        theirs = [attrs.evolve(f, title=f"{name}: {f.title}") for name, v in self._given.items() for f in v.figures()]
        own = (self.lifetime or self.result).figures()
        if self.lifetime:
            own[0] = attrs.evolve(own[0], draw=partial(self._draw_with_target, own[0], self.lifetime))
        return [*own, *self.case.figures(), *theirs]

    def _draw_with_target(self, years: Figure, life: Lifetime, ax: Axes) -> None:
        years.draw(ax)
        if self.target_on == "average":
            ax.axhline(life.average_beta, color="C0", linestyle=":", label="average")
        if self.target_beta is not None:
            held = {"worst-year": "annual", "average": "average", "lifetime": "cumulative"}[self.target_on]
            ax.axhline(self.target_beta, color="k", linestyle="--", label=f"target for the {held} β")
        ax.legend()

    @property
    def _given(self) -> dict[str, RandomVariable]:
        return {name: v for name, v in self.result.problem.variables.items() if isinstance(v, RandomVariable)}

    def _shown(self, on: Literal["worst-year", "average", "lifetime"]) -> dict[str, Any]:
        return Verdict.of(self.lifetime or self.result, on=on).facts()

    def _variables(self) -> Table | None:
        """The result's table of them, with their elasticities."""
        _, *tables = self.result.tables()
        if not tables or not (slopes := self.elasticities):
            return next(iter(tables), None)
        rows = [[*row, _signed(slopes["mean"][row[0]]), _signed(slopes["std"][row[0]])] for row in tables[0].rows]
        return attrs.evolve(tables[0], columns=[*tables[0].columns, "e(mean)", "e(std)"], rows=rows)

    def _points(self) -> Table | None:
        points = self.result.design_points
        rows = [
            [i, point.beta, ", ".join(f"{n} = {point.values[n]:.4g}" for n in _largest(point.alpha))]
            for i, point in enumerate(points[:_MOST_POINTS_SHOWN], 1)
        ]
        return Table(columns=["design point", "beta", "mainly"], rows=rows) if len(points) > 1 else None


def _signed(value: float) -> str | None:
    return None if math.isnan(value) else f"{value:+z.2f}"


def _largest(alpha: Mapping[str, float]) -> list[str]:
    return sorted(alpha, key=lambda name: -abs(alpha[name]))[:3]


@attrs.frozen(kw_only=True)
class Check(windrel.CaseAnalysis):
    """The reliability of a case or a limit state, what drives it, and whether it meets its target."""

    def answer(self, context: Context) -> CheckAnswer:
        found = self.assess(self.subject, context)
        result = found.result
        lifetime = found.lifetime
        if result.problem.observations and not (lifetime or result.sensitivity):
            result = with_elasticities(result, context, result.problem)
        cheap = result.problem.limit_state.vectorized
        has_slopes = cheap and result.design_points and result.elasticities["mean"]
        return CheckAnswer(
            beta=(lifetime or result).beta,
            beta_interval=(lifetime or result).beta_interval,
            target_beta=found.target_beta,
            target_on=self.target_on,
            passed=found.passed,
            conclusive=found.verdict.conclusive,
            utilisation=found.case.utilisation(),
            details=found.case.details(),
            contributions=_contributions(result, context) if cheap else {},
            case=found.case,
            result=result,
            lifetime=lifetime,
            elasticities=result.elasticities if has_slopes else None,
            warnings=(*found.warnings, *found.verdict.warnings),
            assumptions=self.assumptions_of(found, context),
        )


def _contributions(result: Result, context: Context) -> dict[str, float]:
    problem = result.problem
    with np.errstate(all="ignore"):
        medians = problem.joint.from_normal(np.zeros((1, problem.dimension)))
        if math.isinf(result.beta) or not problem.limit_state.modes(medians):
            return {}
        if problem.observations:
            batches = failure_samples(windrel.with_observations(problem), context)
        else:
            is_searched = is_default(result.solver) and problem.is_declared and not problem.limit_state.redundant
            batches = failure_samples(problem, context, result.design_points if is_searched and result.beta > 1 else ())
        u, weights = (np.concatenate(parts) for parts in zip(*islice(batches, 3), strict=True))
        modes = problem.limit_state.modes(problem.joint.from_normal(u[:, : problem.dimension])) if len(u) else {}
    return {name: float(weights @ ~(margins > 0) / weights.sum()) for name, margins in modes.items()}
