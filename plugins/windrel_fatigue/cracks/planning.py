"""When should the component be inspected?"""

from collections.abc import Mapping
from functools import cache
from typing import Any

import attrs
import numpy as np

import windrel
from windrel import Array, Axes, Figure, InputError, Table, Verdict, as_declared, failure_probability, reliability_index
from windrel_fatigue.cracks import plans
from windrel_fatigue.cracks.case import CrackGrowth, as_crack
from windrel_fatigue.cracks.detection import check_curve, curve_warnings
from windrel_fatigue.cracks.lives import Lives, Years
from windrel_fatigue.cracks.paris import in_unit_of_c
from windrel_fatigue.cracks.plans import Accounts, InspectionCosts

_LONGEST = 60  # memory grows with the square of the years ahead
_ROUGH = 0.1
_PARTS = ("inspection", "repair", "failure")
_TITLES = {
    "uninspected": "no inspection",
    "fewest": "fewest",
    "cheapest": "cheapest",
    "cheapest_on_target": "cheapest on target",
}


@attrs.frozen(kw_only=True, eq=False)
class Plan:
    """Inspections at the ages `years`.

    `annual_beta` starts at year 1, and is given survival and nothing found; `beta` is the lowest. `nothing_found` is
    the probability that the last inspection is reached with no crack found. `parts` are the present costs by cause.
    """

    years: tuple[int, ...]
    annual_beta: Array
    beta: float
    beta_interval: tuple[float, float]
    nothing_found: float
    parts: Mapping[str, float] | None
    cost: float | None


@attrs.frozen(kw_only=True)
class PlanAnswer(windrel.Answer):
    """The plans. One is None if it was not asked for, or if no plan meets the target."""

    uninspected: Plan
    fewest: Plan | None
    cheapest: Plan | None
    cheapest_on_target: Plan | None
    target_beta: float | None
    age: int
    search: tuple[str, ...]

    @property
    def _plans(self) -> dict[str, Plan]:
        return {title: plan for name, title in _TITLES.items() if (plan := getattr(self, name))}

    def beta_verdicts(self) -> list[Verdict]:
        plan = self.cheapest_on_target or self.fewest or self.cheapest or self.uninspected
        return [Verdict(beta=plan.beta, interval=plan.beta_interval, target=self.target_beta)]

    def summary(self) -> dict[str, Any]:
        chosen = self.cheapest_on_target or self.fewest or self.cheapest
        return {
            "beta": (chosen or self.uninspected).beta,
            "target": self.target_beta,
            "fewest": len(self.fewest.years) if self.fewest else None,
            "inspect in": _listed(chosen.years) if chosen else "no plan",
            "expected cost": chosen.cost if chosen else None,
        }

    def tables(self) -> list[Table]:
        rows = [[t, _listed(p.years), p.beta, p.nothing_found if p.years else None] for t, p in self._plans.items()]
        costs = [[title, *p.parts.values(), p.cost] for title, p in self._plans.items() if p.parts]
        tables = [
            Table(columns=["plan", "inspect in year", "lowest beta", "P(nothing found)"], rows=rows),
            Table(title="Expected present costs", columns=["plan", *_PARTS, "total"], rows=costs),
            Table(columns=["search"], rows=[[line] for line in self.search]),
        ]
        return [table for table in tables if table.rows]

    def figures(self) -> list[Figure]:
        return [Figure(name="annual-beta", title="Annual reliability if nothing is found", draw=self._draw)]

    def _draw(self, ax: Axes) -> None:
        for years, plan in {plan.years: plan for plan in self._plans.values()}.items():
            label = ", ".join(title for title, other in self._plans.items() if other.years == years)
            beta = plan.annual_beta[self.age :]
            line = ax.stairs(beta.clip(-9, 9), self.age + np.arange(len(beta) + 1), baseline=None, label=label, lw=1.5)
            ax.plot(years, plan.annual_beta[list(years)].clip(-9, 9), "v", color=line.get_edgecolor())
        if self.target_beta is not None:
            ax.axhline(self.target_beta, color="black", linestyle="--", linewidth=1, label="target")
        ax.plot([], [], "v", color="grey", label="inspection")
        lowest = min(self.uninspected.beta, self.target_beta or 9, 9)
        ax.set_ylim(max(lowest, -9) - 0.2, min(ax.get_ylim()[1], max(lowest, self.target_beta or 0) + 3))
        ax.locator_params(axis="x", integer=True)
        ax.set(xlabel="age [years]", ylabel="annual β")
        ax.legend()


def _listed(years: Years) -> str:
    return ", ".join(map(str, years)) or "none"


@attrs.frozen(kw_only=True)
class PlanInspections(windrel.CaseAnalysis):
    """The fewest inspections that keep a crack growth case's annual β above its target, and the cheapest plan.

    Plans run from today, which is `age` or the last inspection, to the age `years`, with at most one inspection
    a year. The target is held against the annual β given that nothing is found. The `cost` covers every outcome:
    a crack that is found is repaired at once, which gives a new and independent detail, and failure ends the life.
    `samples` is the least number of lives for each year of failure.
    """

    detectable_size: windrel.RandomVariable | float = attrs.field(
        converter=as_declared, validator=check_curve, metadata={"unit": "any"}
    )
    cost: InspectionCosts | None = attrs.field(default=None, converter=as_declared)
    samples: int = attrs.field(default=2048, validator=windrel.number(at_least=128, at_most=2**16, whole=True))

    def check(self, case: windrel.DesignCase) -> None:
        problem = self.problem(as_crack(case))
        if self.years is None:
            raise InputError("give `years`, the age at the end of the plan.")
        if self.time_model is not None or self.target_on != "worst-year" or self.solver != windrel.Solver.build("auto"):
            raise InputError("a plan has its own sample of lives, so takes no `solver`, `time_model` or `target_on`.")
        if problem.annual or not problem.time_dependent:
            raise InputError("a crack needs its time to run, and every variable to be drawn once.")
        if case.target() is None and self.cost is None:
            raise InputError("give a `target_beta`, `cost` or both.")
        if self.years - problem.known_age > _LONGEST:
            raise InputError(f"can be at most {_LONGEST} years ahead.", "years")
        self._detectable(as_crack(case))
        super().check(case)

    def _detectable(self, case: CrackGrowth) -> Any:
        return in_unit_of_c(self.detectable_size, case.length_unit, "detectable_size")

    def answer(self, context: windrel.Context) -> PlanAnswer:
        case = as_crack(self.subject)
        problem, target = self.problem(case), case.target()
        age, span = problem.known_age, (self.years or 0) - problem.known_age
        allowed = tuple(range(any(made.year == age for made in case.inspections), span))
        detectable = self._detectable(case)
        lives = Lives(problem, case.law, detectable, span, self.samples, context)
        found: dict[str, Years | None] = dict.fromkeys(_TITLES) | {"uninspected": ()}
        search, accounts = [], None
        limit = 1.0 if target is None else failure_probability(target)
        if target is not None:
            found["fewest"], proven = plans.fewest(lives, allowed, limit)
            if found["fewest"]:
                search.append(f"fewest: {'every' if proven else 'not every'} shorter plan was ruled out")
        if self.cost is not None:
            new = lives
            if age or problem.observations:
                fresh = attrs.evolve(problem, observations=(), age=None)
                new = Lives(fresh, case.law, detectable, span, self.samples, context)
            accounts = Accounts(self.cost, lives, new, span)
            cost, starts = cache(accounts.total), plans.starts(allowed)
            found["cheapest"] = cheapest = plans.descend(starts, allowed, cost)
            if (fewest := found["fewest"]) is not None:
                found["cheapest_on_target"] = safe = plans.descend(
                    [cheapest, fewest, *starts],
                    allowed,
                    lambda p: np.inf if lives.annual_pf(p).max() > limit else cost(p),
                )
                found["cheapest"] = plans.descend([cheapest, safe], allowed, cost)
            how = "" if plans.exhaustive(allowed) else ", in a local search"
            search.append(f"cheapest: {cost.cache_info().currsize:,} of {2 ** len(allowed):,} plans were priced{how}")
        made = {name: None if years is None else _plan(years, lives, accounts, age) for name, years in found.items()}
        warnings = [*case.warnings, *problem.warnings, *curve_warnings(self.detectable_size), *lives.warnings]
        warnings += [warning for name, plan in made.items() if plan for warning in _plan_warnings(name, plan, target)]
        if target is not None and made["fewest"] is None:
            warnings.append(_out_of_reach(_plan(allowed, lives, None, age), target))
        return PlanAnswer(
            uninspected=_plan((), lives, accounts, age),
            fewest=made["fewest"],
            cheapest=made["cheapest"],
            cheapest_on_target=made["cheapest_on_target"],
            target_beta=target,
            age=age,
            search=tuple(search),
            passed=None if target is None else made["fewest"] is not None,
            warnings=warnings,
        )


def _plan(years: Years, lives: Lives, accounts: Accounts | None, age: int) -> Plan:
    pf, error = lives.annual_pf(years), lives.error(years)
    low, high = (reliability_index(float((pf + sign * error).clip(0, 1).max())) for sign in (1, -1))
    return Plan(
        years=tuple(age + year for year in years),
        annual_beta=reliability_index(np.concatenate([np.zeros(age), pf])),
        beta=reliability_index(float(pf.max())),
        beta_interval=(low, high),
        nothing_found=float(lives.endings(years)[max(years, default=0) :].sum()),
        parts=dict(zip(_PARTS, accounts.parts(years).tolist(), strict=True)) if accounts else None,
        cost=accounts.total(years) if accounts else None,
    )


def _plan_warnings(name: str, plan: Plan, target: float | None) -> list[str]:
    low, high = plan.beta_interval
    which = f"With inspections in years {_listed(plan.years)}" if plan.years else "With no inspection"
    found = []
    if name != "cheapest" and Verdict(beta=plan.beta, interval=plan.beta_interval, target=target).close_call:
        found.append(f"{which}, the target is within the interval of β: more `samples` could change the plan.")
    elif failure_probability(low) > (1 + _ROUGH) * failure_probability(plan.beta):
        found.append(f"{which}, the lowest β is rough: {low:.2f} to {high:.2f}. Give more `samples`.")
    if plan.nothing_found < 0.01:
        found.append(f"{which}, a crack is all but sure to be found, so β given that none is says little.")
    return found


def _out_of_reach(yearly: Plan, target: float) -> str:
    year = int(np.argmax(yearly.annual_beta < target))
    return (
        f"No plan can meet the target of {target:.3g}: even with an inspection every year, β is "
        f"{yearly.annual_beta[year]:.2f} in year {year + 1}. It takes a better method or a lower stress."
    )
