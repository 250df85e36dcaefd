"""Which reliability is worth paying for?"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any

import attrs
import numpy as np
import scipy

import windrel
from windrel import AnalysisError, Array, Context, CostModel, DesignCase, InputError, Lifetime, Table, as_declared
from windrel_design.decision import constant, designed, noise, reading, space_of
from windrel_design.search import Model, Reading, Space, search

_NEVER = 12.0  # a year's β counts as no higher than this
_SOUND = 2.5  # the search for an optimum starts from a design with at least this β
_HOPELESS = 0.5  # and gives up below this one


@attrs.frozen(kw_only=True)
class OptimiseAnswer(windrel.Answer):
    """`beta` is the worst year's, `value` the sum of `parts`, and `curve` holds the same for designs around the best.

    `safety_cost` is the one found from a reference case.
    """

    design: Mapping[str, float]
    beta: float
    factors: Mapping[str, float]
    value: float
    parts: Mapping[str, float]
    safety_cost: float | None
    on_bound: bool
    curve: tuple[Mapping[str, Any], ...]
    lifetime: Lifetime = attrs.field(repr=False)

    def data(self) -> dict[str, Any]:
        return {**self.factors, **super().data(), "lifetime": self.lifetime.data()}

    def beta_verdicts(self) -> list[windrel.Verdict]:
        return [windrel.Verdict.of(self.lifetime)]

    def summary(self) -> dict[str, Any]:
        return {"beta": self.beta, **self.design, **self.factors, "value": self.value, "safety cost": self.safety_cost}

    def tables(self) -> list[Table]:
        rows = [[p["design"], p["beta"], *p["parts"].values(), p["value"], p["value"] - self.value] for p in self.curve]
        return [Table(columns=[*self.design, "beta", *self.parts, "value", "against the best"], rows=rows)]

    def figures(self) -> list[windrel.Figure]:
        def draw(ax: windrel.Axes) -> None:
            designs = [point["design"] for point in self.curve]
            for name, best in self.parts.items():
                ax.plot(designs, [best - point["parts"][name] for point in self.curve], "--", label=name)
            ax.plot(designs, [self.value - point["value"] for point in self.curve], "ko-", label="total")
            ax.plot(*self.design.values(), 0, "r*", markersize=14, label=f"best: β = {self.beta:.2f}")
            ax.set(xlabel=next(iter(self.design)), ylabel="expected loss against the best design")
            ax.legend()

        return [windrel.Figure(name="cost", title="Cost against design", draw=draw)]


def _as_minimum(spec: Any) -> float | windrel.Target | None:
    return windrel.as_target(spec, "minimum_beta")


@attrs.frozen(kw_only=True)
class Optimise(windrel.CaseAnalysis):
    """The design of the highest value by the `cost` model, with an annual β of at least `minimum_beta`.

    `target_on` says whether that minimum, and a reference's target, hold for the worst year or the average one.

    With a `reference` case, the model's safety cost is first set so that the reference is optimal at its target
    (or at `target_beta`): the relative assessment of Nielsen, Toft and Violato 2023, section 3.2.
    """

    cost: CostModel = attrs.field(converter=as_declared)
    parameter: str | None = None
    bounds: tuple[float, float] | None = attrs.field(default=None, converter=as_declared, metadata={"unit": "any"})
    minimum_beta: float | windrel.Target | None = attrs.field(default=None, converter=_as_minimum)
    reference: DesignCase | None = attrs.field(default=None, converter=as_declared)

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        self._space(self.subject)
        if self.target_on == "lifetime":
            raise InputError('must be "worst-year" or "average", since the limits here are annual.', "target_on")
        with windrel.within("cost"):
            if self.reference is not None and getattr(self.cost, "safety_cost", 0) is not None:
                raise InputError("must have a `safety_cost` that is left out, since the reference case sets it.")
            (self.cost if self.reference is None else self._priced(1.0)).check(self.years)
        if self.reference is None and self.target_beta is not None:
            raise InputError("an optimum has no target. For a lower limit, give `minimum_beta`.", "target_beta")
        if self.reference is not None:
            with windrel.within("reference"):
                self.check(self.reference)
                self._space(self.reference)
                if self._reference_beta is None:
                    raise InputError("has no target. Give `target_beta`.")

    def models(self) -> dict[str, DesignCase]:
        cases = {"the case, before the search": self.subject, "the reference, before the search": self.reference}
        return {label: case for label, case in cases.items() if case is not None}

    def answer(self, context: Context) -> OptimiseAnswer:
        safety_cost, warnings = (None, []) if self.reference is None else self._safety_cost(self.reference, context)
        cost = self.cost if safety_cost is None else self._priced(safety_cost)
        trial, climbing = _Trial(self, self.subject, context), True
        least = -math.inf if self.minimum_beta is None else float(self.minimum_beta)

        def decide(model: Model) -> Array:
            nonlocal climbing
            # Where failure is likely, more material buys little and the slope leads away from the optimum.
            if climbing := climbing and model(model.centre).min() < _SOUND:
                safest = _along(model, lambda y: -model(y).min())
                climbing = safest in (model.low, model.high) and not trial.space.on_bounds(safest)
                if climbing:
                    return safest
            best = _along(model, lambda y: -trial.value(cost, model, y))
            is_sinking = model(best).min() < model(model.centre).min() < _HOPELESS
            if is_sinking and self.bounds is None and self.minimum_beta is None:
                raise AnalysisError(
                    f"There is no optimum: the value still rises as the design weakens past an annual β of {_HOPELESS}"
                    ", so safety costs more than the structure earns. Give `minimum_beta` or `bounds`."
                )
            return best if trial.beta(model, best) >= least else trial.at_beta(model, least + 2e-4)

        y, model = search(trial.read, trial.space, decide)
        found, lifetime = trial.assess(design := trial.space.values(y))
        if not reading([found]).fault and not noise(found) and found.beta < least <= trial.beta(model, y):
            model = model.through(y, _betas(lifetime))  # what the model missed is made up
            found, lifetime = trial.assess(design := trial.space.values(y := decide(model)))
        if fault := reading([found]).fault:
            raise AnalysisError(fault)
        bounds, short = trial.space.on_bounds(y), bool(found.beta < least - noise(found))
        held = "the average β" if self.target_on == "average" else "β"
        bounds += [f"{held} is at its minimum of {least:g}"] if abs(trial.beta(model, y) - least) < 1e-3 else []
        if short:
            warnings.append(f"The minimum β of {least:g} cannot be reached within the bounds.")
        if bounds:
            warnings.append(f"The optimum lies on a bound: {' and '.join(bounds)}.")
        best = _point(cost, design, lifetime)
        return OptimiseAnswer(
            design=design,
            beta=best["beta"],
            factors=found.case.equivalent_factors(),
            value=best["value"],
            parts=best["parts"],
            safety_cost=safety_cost,
            on_bound=bool(bounds),
            curve=tuple(sorted([best, *trial.curve(cost, y, model)], key=lambda point: point["design"])),
            lifetime=lifetime,
            assumptions=self.assumptions_of(found, context),
            passed=None if self.minimum_beta is None else not short,
            warnings=(*found.warnings, *getattr(self.minimum_beta, "warnings", ()), *warnings),
        )

    def _space(self, case: DesignCase) -> Space:
        name, start = constant([case], self.parameter)
        return space_of({name: start}, self.bounds if case is self.subject else None, [case])

    def _priced(self, safety_cost: float) -> CostModel:
        model: Any = self.cost
        priced: CostModel = attrs.evolve(model, safety_cost=safety_cost)
        return priced

    @cached_property
    def _reference_beta(self) -> float | None:
        if self.target_beta is not None:
            return float(self.target_beta)
        return None if self.reference is None else self.reference.target()

    def _safety_cost(self, reference: DesignCase, context: Context) -> tuple[float, list[str]]:
        """The safety cost at which the value's slope is 0 where the reference just meets its target."""
        trial, target = _Trial(self, reference, context), self._reference_beta or 0.0
        y, model = search(trial.read, trial.space, lambda model: trial.at_beta(model, target))

        def slope(log_cost: float) -> float:
            cost = self._priced(math.exp(log_cost))
            ahead, behind = (trial.value(cost, model, y + step * model.width) for step in (0.01, -0.01))
            return ahead - behind

        if abs(trial.beta(model, y) - target) > 1e-3 or slope(-40) * slope(40) >= 0:
            raise AnalysisError(f"No safety cost makes the reference case optimal at β = {target:g}.")
        warnings = [f"reference: {warning}" for warning in trial.assess(trial.space.values(y))[0].warnings]
        return math.exp(scipy.optimize.brentq(slope, -40, 40)), warnings


class _Trial:
    """One case at any design. The search models every year's β, so a cost model sees a smooth lifetime."""

    def __init__(self, analysis: Optimise, case: DesignCase, context: Context) -> None:
        self.analysis, self.case, self.context, self.space = analysis, case, context, analysis._space(case)
        self._last: Lifetime

    def assess(self, design: Mapping[str, float]) -> tuple[windrel.Assessment, Lifetime]:
        found = self.analysis.assess(designed(self.case, design), self.context)
        result = found.result
        self._last = found.lifetime or Lifetime(
            annual_pf=[result.pf], result=result, calls=result.calls, method="one year"
        )
        return found, self._last

    def read(self, designs: Iterable[Mapping[str, float]]) -> Iterator[Reading]:
        for found, lifetime in map(self.assess, designs):
            yield reading([found], _betas(lifetime))

    def value(self, cost: CostModel, model: Model, y: Array) -> float:
        return cost.value(self.space.values(y)[self.space.names[0]], self._lifetime(model, y))

    def beta(self, model: Model, y: Array) -> float:
        """The β that a limit is held against."""
        return self._lifetime(model, y).beta_on(self.analysis.target_on)

    def at_beta(self, model: Model, beta: float) -> Array:
        return _along(model, lambda y: abs(self.beta(model, y) - beta))

    def _lifetime(self, model: Model, y: Array) -> Lifetime:
        annual_pf = windrel.failure_probability(model(y).clip(min=-8))  # beyond it pf rounds to 1, and β to −∞
        return attrs.evolve(self._last, annual_pf=annual_pf, annual_pf_interval=None)

    def curve(self, cost: CostModel, y: Array, model: Model) -> list[dict[str, Any]]:
        """Designs on both sides of `y`, as far as their reliability converges."""
        points = []
        for near in (y + step * model.width for step in (-3, -2, -1, 1, 2, 3)):
            with suppress(AnalysisError, InputError):
                if self.space.low <= near <= self.space.high:
                    found, lifetime = self.assess(design := self.space.values(near))
                    points += [] if reading([found]).fault else [_point(cost, design, lifetime)]
        return points


def _betas(lifetime: Lifetime) -> Array:
    return np.asarray(lifetime.annual_beta.clip(-_NEVER, _NEVER))


def _along(model: Model, function: Callable[[Array], float]) -> Array:
    """The minimum of a function of one parameter, in the region where the model holds."""
    limits = model.low[0], model.high[0]
    inner = scipy.optimize.minimize_scalar(lambda y: function(np.array([y])), bounds=limits, options={"xatol": 1e-7}).x
    return min((np.array([inner]), model.low, model.high), key=function)


def _point(cost: CostModel, design: Mapping[str, float], lifetime: Lifetime) -> dict[str, Any]:
    (value,) = design.values()
    parts = dict(cost.parts(value, lifetime))
    return {"design": value, "beta": lifetime.beta, "value": sum(parts.values()), "parts": parts}
