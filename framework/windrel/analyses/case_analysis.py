"""What the analyses of one case have in common: naming the case, and holding its reliability against a target."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, Self, cast

import attrs

from windrel.analyses.analysis import Analysis
from windrel.analyses.answer import Answer
from windrel.analyses.verdict import Verdict
from windrel.assumption import Assumption
from windrel.errors import InputError, texts, within
from windrel.model.design_case import CustomCase, DesignCase
from windrel.model.limit_state import TIME, LimitState
from windrel.model.observation import Observation, renamed
from windrel.model.problem import Problem
from windrel.model.target import Target, as_target
from windrel.parallel.context import Context
from windrel.plugin.building import as_declared
from windrel.plugin.slips import slips_of
from windrel.solving.assumptions import assumptions_of
from windrel.solving.lifetime import Criterion, Lifetime
from windrel.solving.result import Result
from windrel.solving.solver import Solver
from windrel.solving.time_model import MAX_YEARS, TimeModel
from windrel.units import ANY
from windrel.validators import number
from windrel.variables.joint import as_correlation
from windrel.variables.random_variable import RandomVariable, as_variables
from windrel.variables.standard_normal import failure_probability, reliability_index

_YEARS = {"unit": "year"}


@attrs.frozen(kw_only=True)
class Assessment:
    """The reliability of a case. `beta` and `beta_interval` are those that the target is held against."""

    case: DesignCase
    result: Result
    lifetime: Lifetime | None
    beta: float
    beta_interval: tuple[float, float] | None
    target_beta: float | None
    target_on: Criterion = "worst-year"
    warnings: tuple[str, ...]

    @property
    def verdict(self) -> Verdict:
        found = Verdict.of(self.lifetime or self.result, self.target_beta, self.target_on)
        return attrs.evolve(found, beta=self.beta, interval=self.beta_interval)

    @property
    def passed(self) -> bool | None:
        return self.verdict.passed


def _over_years(case: DesignCase, problem: Problem, annual: Sequence[str]) -> Iterator[str]:
    """Where the reading of the years may be non-conservative."""
    chosen = (*annual, *case.annual) if isinstance(case, CustomCase) else ()
    for name in case.problem.annual:
        for parent in getattr(problem.variables[name], "depends_on", ()):
            if parent in problem.joint.random and parent not in problem.annual and name not in chosen:
                yield (
                    f"{name} is drawn anew each year, but {parent}, on which it depends, only once. If {parent} "
                    f'changes from year to year, the lifetime looks too good: add annual = ["{parent}"].'
                )
    if problem.annual and problem.limit_state.redundant:
        yield (
            "The system fails only if several parts fail in the same year, so a part that failed in an earlier year "
            "is taken as repaired. If it would stay failed, the lifetime looks too good."
        )


@attrs.frozen(kw_only=True)
class CaseAnalysis(Analysis):
    """An analysis of a `case`, of a `limit_state` with `variables`, or of that limit state under that case.

    Beside a case, `variables` replace its own, `correlation`, `annual` and `observations` add to its own, and `age`
    takes the place of its own.

    With `years`, `time_model` ("exact" by default) gives the reliability of each year, and
    `target_on` says which β is held against the target.
    """

    case: DesignCase | None = attrs.field(default=None, converter=as_declared)
    limit_state: LimitState | None = attrs.field(default=None, converter=as_declared)
    variables: Mapping[str, RandomVariable | float] = attrs.field(
        factory=dict, converter=as_variables, metadata={"unit": ANY}
    )
    correlation: tuple[tuple[str, str, float], ...] = attrs.field(default=(), converter=as_correlation)
    annual: tuple[str, ...] = attrs.field(default=(), converter=as_declared)
    age: int | None = attrs.field(
        default=None, converter=as_declared, validator=number(at_least=0, whole=True), metadata=_YEARS
    )
    observations: tuple[Observation, ...] = attrs.field(default=(), converter=as_declared)
    solver: Solver = attrs.field(default=cast(Any, "auto"), converter=as_declared)
    years: int | None = attrs.field(
        default=None,
        converter=as_declared,
        validator=number(at_least=1, at_most=MAX_YEARS, whole=True),
        metadata=_YEARS,
    )
    time_model: TimeModel | None = attrs.field(default=None, converter=as_declared)
    target_beta: float | Target | None = attrs.field(default=None, converter=as_target)
    target_on: Criterion = "worst-year"

    def __attrs_post_init__(self) -> None:
        self.check(self.subject)

    @cached_property
    def subject(self) -> DesignCase:
        """The case to analyse, whichever way it was given."""
        if self.case is not None and self.limit_state is not None:
            case = self.case.with_limit_state(self.limit_state, self.variables)
        elif self.case is not None:
            case = self.case.with_variables(self.variables)
        elif self.limit_state is not None:
            case = CustomCase(limit_state=self.limit_state, variables=self.variables)
        else:
            raise InputError("give a `case`, or a `limit_state` with `variables`.")
        is_set = self.target_beta is None or self.target_beta == case.target_beta
        return case if is_set else attrs.evolve(case, target_beta=self.target_beta)

    def varied(self, changes: Mapping[str, Any]) -> Self:
        """A path may also start at a variable, a constant or a field of the case."""
        known = self.subject.given_variables()
        given = dict(self.variables)
        full = {}
        for path, value in changes.items():
            head = path.split(".")[0]
            if head not in attrs.fields_dict(type(self)):
                path = f"variables.{path}" if self.subject.problem.named(head) or self.case is None else f"case.{path}"
            if path.startswith("variables.") and path.count(".") > 1 and (name := path.split(".")[1]) in known:
                given.setdefault(name, known[name])
            full[path] = value
        base = self if len(given) == len(self.variables) else attrs.evolve(self, variables=given)
        return Analysis.varied(base, full)

    def problem(self, case: DesignCase) -> Problem:
        """The case's problem, with what this analysis adds to it."""
        own = case.problem
        if not (self.correlation or self.annual or self.observations) and self.age is None:
            return own
        name = case.variable_name
        return attrs.evolve(
            own,
            correlation=(*((name(a), name(b), rho) for a, b, rho in self.correlation), *own.correlation),
            annual=(*own.annual, *map(name, self.annual)),
            observations=(*own.observations, *(renamed(seen, name) for seen in self.observations)),
            age=own.age if self.age is None else self.age,
        )

    def check(self, case: DesignCase) -> None:
        """Refuse a case that does not go with this solver, time model or number of years."""
        problem = self.problem(case)
        with within("solver"):
            self.solver.check(problem.at(1))
        if self.years is not None:
            if self.years <= problem.known_age:
                raise InputError(f"must go past the {problem.known_age} years already survived.", "years")
            with within("time_model"):
                self._time_model.check(problem, self.solver)
        elif problem.time_dependent:
            raise InputError(f"the limit state depends on {TIME}, so give `years`, or a constant named {TIME}.")
        elif self.time_model is not None or self.target_on != "worst-year" or problem.known_age:
            raise InputError("`time_model`, `target_on`, `age` and an observation's `year` need `years`.")

    def assess(self, case: DesignCase, context: Context) -> Assessment:
        """The reliability of `subject`, or of a variant of it."""
        return self._assess(case, self.solver, context, [*slips_of(type(case)), *texts(case.warnings)])

    def estimate(self, case: DesignCase, context: Context, near: Assessment) -> Assessment:
        """A quicker `assess`, of a variant `near` an assessed case, as in a search. It lacks the case's warnings."""
        return self.estimate_all([case], context, near)[0]

    def estimate_all(self, cases: Sequence[DesignCase], context: Context, near: Assessment | None) -> list[Assessment]:
        """`estimate` for each of several variants. Without `years`, the solver gets them all at once."""
        if type(self).assess is not CaseAnalysis.assess:
            return [self.assess(case, context) for case in cases]
        if self.years is None:
            solver = self.solver.near(near.result) if near else self.solver
            results = solver.run_all([self.problem(case) for case in cases], context)
            return [self._judged(case, result, None, []) for case, result in zip(cases, results, strict=True)]
        found = []
        for case in cases:
            near = self._assess(case, self.solver.near(near.result) if near else self.solver, context, [])
            found.append(near)
        return found

    def _assess(self, case: DesignCase, solver: Solver, context: Context, warnings: list[str]) -> Assessment:
        problem = self.problem(case)
        if self.years is None:
            return self._judged(case, solver.run(problem, context), None, warnings)
        lifetime = self._time_model.checked_lifetime(problem, self.years, solver, context)
        return self._judged(case, lifetime.result, lifetime, warnings)

    def _judged(self, case: DesignCase, result: Result, lifetime: Lifetime | None, warnings: list[str]) -> Assessment:
        target = case.target()
        warnings = [*warnings, *result.warnings]
        if lifetime is not None:
            warnings += [*lifetime.warnings, *_over_years(case, self.problem(case), self.annual)]
            if self.target_on == "lifetime" and not isinstance(self.target_beta, float) and target is not None:
                # A case's own target is annual, as is a table's. A lifetime's is that of as many independent years.
                years = lifetime.years - lifetime.age
                target = reliability_index(-math.expm1(years * math.log1p(-failure_probability(target))))
        verdict = Verdict.of(lifetime or result, target, self.target_on)
        return Assessment(
            case=case,
            result=result,
            lifetime=lifetime,
            beta=verdict.beta,
            beta_interval=verdict.interval,
            target_beta=target,
            target_on=self.target_on,
            warnings=texts(warnings),
        )

    def assumptions_of(self, found: Assessment, context: Context) -> tuple[Assumption, ...]:
        """What an assessment rests on. The case is assessed again for each assumption that has an alternative."""
        return assumptions_of(found.case, found.result, lambda case: self.estimate(case, context.quiet(), found).beta)

    def evaluate(self, context: Context) -> Answer:
        """An answer that lists no assumptions gets those of the case, without their effects."""
        answer = super().evaluate(context)
        if answer.assumptions or self.sweep or not (assumptions := assumptions_of(self.subject)):
            return answer
        return attrs.evolve(answer, assumptions=assumptions) if answer.assumptions == () else answer

    @cached_property
    def _time_model(self) -> TimeModel:
        return self.time_model or TimeModel.build("exact")
