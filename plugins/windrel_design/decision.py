"""What the analyses that decide something have in common."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, Self

import attrs
import numpy as np

from windrel import (
    Analysis,
    Assessment,
    Assumption,
    CaseAnalysis,
    Context,
    DesignCase,
    InputError,
    as_declared,
    in_unit,
    suggest,
    within,
)
from windrel_design.check import Check
from windrel_design.search import Reading, Space

Bounds = tuple[float, float] | Mapping[str, tuple[float, float]] | None


def reading(found: Sequence[Assessment], betas: Iterable[float] | None = None) -> Reading:
    """The assessments' β, or other indices from them. An unconverged result is a fault, and never feeds a decision."""
    for one in found:
        if not (one.result.converged and math.isfinite(one.beta)):
            reason = one.result.warnings[-1] if one.result.warnings else f"β is {one.beta}."
            return Reading(np.empty(0), f"The reliability has not converged there: {reason}")
    own = [one.beta for one in found]
    noisiest = max(filter(math.isfinite, map(noise, found)), default=0.0)
    return Reading(np.array(own if betas is None else list(betas)), noise=noisiest, hopeless=min(own) < 0)


def noise(found: Assessment) -> float:
    """The width of β's interval where it was sampled, and 0 where it is as good as exact."""
    low, high = found.beta_interval or (0.0, 0.0)
    return high - low if high - low > 2e-3 else 0.0


def space_of(start: Mapping[str, float], bounds: Bounds, cases: Sequence[DesignCase] = ()) -> Space:
    """A bound may carry a unit where one of the `cases` states one for its parameter."""
    if bounds is None:
        return Space(start, {})
    units = {name: unit for case in cases for name, unit in case.units().items()}
    given = bounds if isinstance(bounds, Mapping) else dict.fromkeys(start, bounds)
    with within("bounds"):
        limits = {name: in_unit(pair, units.get(name, "")) for name, pair in given.items()}
    return Space(start, limits)


def constant(cases: Sequence[DesignCase], name: str | None) -> tuple[str, float]:
    """The design parameter's name and its starting value, which is the largest that a case has."""
    if name is None:
        own = {case.parameter for case in cases}
        if len(own) > 1 or (name := own.pop()) is None:
            raise InputError("name the constant to vary in `parameter`.")
    values = [value for case in cases if isinstance(value := case.problem.variables.get(name), float)]
    if not values:
        known = [known for case in cases for known in case.problem.joint.constants]
        raise InputError(f"'{name}' is not a constant of the problem. {suggest(name, known)}", "parameter")
    return name, max(values)


def designed(case: DesignCase, design: Mapping[str, Any]) -> DesignCase:
    """The case with those of the values that concern it."""
    return case.with_variables({name: value for name, value in design.items() if case.problem.named(name)})


def implied_factors(found: Assessment) -> dict[str, float]:
    """For each variable, the factor from its characteristic value to the design point.

    It multiplies a load and divides a resistance.
    """
    point, alpha = found.result.design_point, found.result.alpha
    characteristic = found.case.characteristic_values()
    values = {name: value for name, value in characteristic.items() if value * point.get(name, 0) > 0}
    return {name: (point[name] / value) ** math.copysign(1, alpha[name] * value) for name, value in values.items()}


def _has(case: DesignCase, path: str) -> bool:
    head = path.removeprefix("case.").removeprefix("variables.").split(".")[0]
    return bool(case.problem.named(head)) or head in attrs.fields_dict(type(case))


@attrs.frozen(kw_only=True)
class ManyCases(CaseAnalysis):
    """An analysis that takes a list of `cases` too. Each of `variables` then goes to the cases that have it.

    A `limit_state` beside them is put under each, with all of `variables`.
    """

    cases: tuple[DesignCase, ...] = attrs.field(default=(), converter=as_declared)

    def __attrs_post_init__(self) -> None:
        if self.cases and self.case:
            raise InputError("give `cases` or a `case`, and only one of them.")
        for name in self.variables if self.cases and self.limit_state is None else ():
            if not any(case.problem.named(name) for case in self.cases):
                raise InputError("no case has such a variable.", "variables", name)
        for label, check in self.checks.items():
            if check.subject.target() is None:
                raise InputError(f"{label} has no target. Give `target_beta`.")

    @cached_property
    def subject(self) -> DesignCase:
        return next(iter(self.checks.values())).subject

    @cached_property
    def checks(self) -> dict[str, Check]:
        """A check of each case, under its name, or else its type and place in the list."""
        fields = {f.name: getattr(self, f.name) for f in attrs.fields(CaseAnalysis) if f.name != "sweep"}
        each: list[dict[str, Any]] = [
            {"case": case} if self.limit_state else {"case": designed(case, self.variables), "variables": {}}
            for case in self.cases
        ] or [{}]
        checks = [Check(**fields | own) for own in each]
        labels = [check.subject.name or check.subject.registered_name for check in checks]
        counts = Counter(labels)
        return {
            label if counts[label] == 1 else f"{label} #{place}": check
            for place, (label, check) in enumerate(zip(labels, checks, strict=True), 1)
        }

    def varied(self, changes: Mapping[str, Any]) -> Self:
        """With `cases`, a path that starts at a variable or a case's field goes to each case that has it."""
        if not self.cases or "case" in changes:
            return super().varied(changes)
        own = attrs.fields_dict(type(self)).keys() - {"case", "variables"}
        whole = Analysis.varied(self, {path: v for path, v in changes.items() if path.split(".")[0] in own})
        inner = {path: v for path, v in changes.items() if path.split(".")[0] not in own}
        if not inner:
            return whole
        checks = list(whole.checks.values())
        owners = {path: [check for check in checks if _has(check.subject, path)] or checks for path in inner}
        cases = [
            check.varied({path: v for path, v in inner.items() if any(check is c for c in owners[path])}).subject
            for check in checks
        ]
        return attrs.evolve(whole, cases=cases, limit_state=None, variables={})

    def models(self) -> dict[str, DesignCase]:
        return {f"{label}, before the search": check.subject for label, check in self.checks.items()}

    def _assumptions(self, found: Sequence[Assessment], context: Context) -> tuple[Assumption, ...]:
        """Each once. With several cases, its effect is that in the one nearest to its target."""
        assumed: dict[tuple[str, str], Assumption] = {}
        for (label, check), one in sorted(
            zip(self.checks.items(), found, strict=True), key=lambda pair: pair[1].verdict.margin
        ):
            for stated in check.assumptions_of(one, context):
                effect = f"{label}: {stated.effect}" if len(found) > 1 else stated.effect
                assumed.setdefault((stated.name, stated.text), attrs.evolve(stated, effect=effect))
        return tuple(assumed.values())

    def doubts(self, found: Sequence[Assessment]) -> list[str]:
        """The assessments' warnings, under their cases' names where there are several."""
        named = zip(self.checks, found, strict=True)
        return [f"{label}: {warning}" if self.cases else warning for label, one in named for warning in one.warnings]
