"""How much material can go?"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property, partial
from typing import Any

import attrs
import numpy as np
import scipy

import windrel
from windrel import (
    AnalysisError,
    Answer,
    Array,
    Assessment,
    Axes,
    DesignCase,
    Figure,
    Formula,
    InputError,
    Table,
    suggest,
    within,
)
from windrel_design.decision import Bounds, ManyCases, constant, designed, implied_factors, noise, reading, space_of
from windrel_design.search import Model, Reading, Space, search

_GOVERNS = 0.015  # a case this near to its target governs


@attrs.frozen(kw_only=True)
class SizeAnswer(Answer):
    """`beta` and `factors` are those of the case nearest to its target, and `cases` holds each case's own.

    `partial_factor_design` is the design by the design equations, and `saving` the share of its cost that is saved.
    """

    design: Mapping[str, float]
    beta: float
    beta_interval: tuple[float, float] | None
    target_beta: float
    factors: Mapping[str, float]
    cost: float | None
    partial_factor_design: Mapping[str, float] | None
    saving: float | None
    on_bound: bool
    governing: tuple[str, ...]
    cases: tuple[Mapping[str, Any], ...]
    units: Mapping[str, str] = attrs.field(factory=dict)

    def data(self) -> dict[str, Any]:
        return {**self.factors, **super().data()}

    def summary(self) -> dict[str, Any]:
        saving = None if self.saving is None else f"{self.saving:+.1%}"
        governing = ", ".join(self.governing) if len(self.cases) > 1 else None
        found = {"beta": self.beta, "target": self.target_beta, **self.factors, "cost": self.cost}
        return {**self.design, **found, "saving": saving, "governing": governing}

    def tables(self) -> list[Table]:
        labels = {name: f"{name} [{self.units[name]}]" if name in self.units else name for name in self.design}
        designs = [
            [labels[name], value, (self.partial_factor_design or {}).get(name)] for name, value in self.design.items()
        ]
        keys = ["name", "beta", "target_beta", "utilisation"]
        cases = [[*(case[key] for key in keys), case["name"] in self.governing] for case in self.cases]
        return [
            Table(columns=["parameter", "by reliability", "by partial factors"], rows=designs),
            Table(columns=["case", "beta", "target", "utilisation", "governs"], rows=cases),
        ]

    def figures(self) -> list[Figure]:
        def draw(ax: Axes) -> None:
            rows = range(len(self.cases))
            ax.plot([case["target_beta"] for case in self.cases], rows, "k|", markersize=18, label="target")
            ax.plot([case["beta"] for case in self.cases], rows, "o", label="this design")
            ax.set_yticks(rows, [case["name"] for case in self.cases])
            left, right = ax.get_xlim()
            ax.set(xlabel="β", xlim=(left - 0.2, right + 0.2), ylim=(len(rows) - 0.5, -0.5))
            ax.legend()

        return [Figure(name="cases", title="Reliability of the design in each case", draw=draw)]


@attrs.frozen(kw_only=True)
class Size(ManyCases):
    """The design that just meets the target in every case.

    `parameter` names one or more constants, by default the case's own design parameter. `bounds` is a pair, or a
    pair for each name; without them a parameter may move by a factor of 100. `cost` is an expression
    in the constants, to be minimised. Several parameters need one.
    """

    parameter: tuple[str, ...] = attrs.field(default=(), converter=windrel.as_names)
    bounds: Bounds = attrs.field(default=None, converter=windrel.as_declared, metadata={"unit": "any"})
    cost: str | None = None

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if self.cost is None and len(self._space.names) > 1:
            raise InputError("several parameters need a `cost` to minimise.")
        if not np.isfinite(self._price(self._space.start)):
            raise InputError("is undefined at the starting design.", "cost")

    def answer(self, context: windrel.Context) -> SizeAnswer:
        checks = list(self.checks.values())
        nearest: list[Assessment | None] = [None] * len(checks)

        def read(designs: list[dict[str, float]]) -> list[Reading]:
            by_case = zip(checks, zip(*map(self._designed, designs), strict=True), nearest, strict=True)
            found = [check.estimate_all(cases, context, near) for check, cases, near in by_case]
            nearest[:] = [own[0] for own in found]
            return [reading(row, _margins(row)) for row in zip(*found, strict=True)]

        y, model = search(read, self._space, self._cheapest)
        y, model, found = self._checked(y, model, [one for one in nearest if one], context)
        if fault := reading(found).fault:
            raise AnalysisError(fault)
        return attrs.evolve(self._answer(y, found, model), assumptions=self._assumptions(found, context))

    def _checked(
        self, y: Array, model: Model, estimates: list[Assessment], context: windrel.Context
    ) -> tuple[Array, Model, list[Assessment]]:
        """The design must pass a plain check, so what the search's model missed is made up."""

        def assess(y: Array) -> list[Assessment]:
            cases = zip(self.checks.values(), self._designed(self._space.values(y)), strict=True)
            return [check.assess(case, context) for check, case in cases]

        widths = np.array([np.ptp(one.beta_interval or 0) for one in estimates])
        if np.isfinite(widths).all() and _is_met(model(y)):  # aim a little high, so that one check is enough
            aimed = model.through(y, model(y) - widths / 6)
            y = self._cheapest(aimed)
            model = aimed if _is_met(aimed(y)) else model
        found = assess(y)
        for attempt in range(8):
            least = min(_margins(found))
            is_close = attempt > 0 or least <= max(*map(noise, found), *widths / 2, 2e-3) or min(model(y)) > 1e-6
            if reading(found).fault or (least >= 0 and is_close) or not _is_met(model(y)):
                break
            spare = np.maximum([noise(one) / 16 for one in found], 2e-5) * 2**attempt
            model = model.through(y, _margins(found) - spare)
            y = self._cheapest(model)
            found = assess(y)
        return y, model, found

    def _designed(self, design: Mapping[str, float]) -> list[DesignCase]:
        """Each case with this design. Both searches come to the same designs, and a case is slow to build."""
        key = tuple(design.values())
        if key not in self._built:
            self._built[key] = [designed(check.subject, design) for check in self.checks.values()]
        return self._built[key]

    @cached_property
    def _built(self) -> dict[tuple[float, ...], list[DesignCase]]:
        return {}

    def _answer(self, y: Array, found: list[Assessment], model: Model) -> SizeAnswer:
        space, margins, warnings = self._space, _margins(found), self.doubts(found)
        reached, rising = bool(min(margins) >= -1e-9), model.slopes.sum() > 0
        if not reached and _is_met(model(y)):
            short = -min(margins)
            raise AnalysisError(f"The design found misses its target by {short:.2g} in β, which is not smooth there.")
        worst, bounds, reference = found[int(margins.argmin())], space.on_bounds(y), self._by_partial_factors()
        if not reached:
            warnings.append(
                f"The target cannot be reached within the bounds: at best β is {worst.beta:.3f}"
                f"{', where ' + ' and '.join(bounds) if bounds else ''}."
            )
        if reached and bounds:
            spare = " The target is met with room to spare." if margins.min() > _GOVERNS else ""
            warnings.append(f"The design lies on a bound: {' and '.join(bounds)}.{spare}")
        saving = None
        if reached and reference is not None and (self.cost is not None or rising) and self._price(reference) > 0:
            saving = 1 - self._price(y) / self._price(reference)
        cases = tuple(
            {"name": name, "beta": one.beta, "target_beta": one.target_beta, "utilisation": one.case.utilisation()}
            | {"factors": one.case.equivalent_factors(), "implied_factors": implied_factors(one)}
            for name, one in zip(self.checks, found, strict=True)
        )
        return SizeAnswer(
            design=space.values(y),
            beta=worst.beta,
            beta_interval=worst.beta_interval,
            target_beta=worst.target_beta or 0.0,
            factors=worst.case.equivalent_factors(),
            cost=None if self.cost is None else self._price(y),
            partial_factor_design=None if reference is None else space.values(reference),
            saving=saving,
            on_bound=bool(bounds),
            governing=tuple(name for name, margin in zip(self.checks, model(y), strict=True) if margin < _GOVERNS),
            cases=cases,
            units={name: unit for name, unit in worst.case.units().items() if name in space.names},
            passed=reached,
            warnings=tuple(warnings),
        )

    @cached_property
    def _space(self) -> Space:
        cases = [check.subject for check in self.checks.values()]
        return space_of(dict(constant(cases, name) for name in self.parameter or [None]), self.bounds, cases)

    @cached_property
    def _cost(self) -> Callable[[Mapping[str, float]], Any]:
        if self.cost is None:
            return lambda design: design[self._space.names[0]]
        constants = {k: v for check in self.checks.values() for k, v in check.subject.problem.joint.constants.items()}
        with within("cost"):
            formula = Formula(self.cost)
            for name in formula.names:
                if name not in constants:
                    raise InputError(f"'{name}' is not a constant of the problem. {suggest(name, constants)}")
        return lambda design: formula({**constants, **design})

    def _price(self, y: Array) -> float:
        return float(self._cost(self._space.values(y)))

    def _cheapest(self, model: Model) -> Array:
        """The cheapest point at which no margin is negative, or else the point that falls least short."""
        start, width = (model.low + model.high) / 2, model.width
        if self.cost is None:  # cheaper is whichever way the governing case gets less safe
            slope = model.slopes[0, model(start).argmin()]
            if abs(slope) < 1e-7:
                raise AnalysisError(f"The reliability does not depend on {self._space.names[0]}.")
            return _first_safe(model, *((model.low, model.high) if slope > 0 else (model.high, model.low)))
        base = self._price(start)
        unit = max(abs(self._price(start + step) - base) for step in np.diag((model.high - model.low) / 2)) or 1.0

        def price(s: Array) -> float:
            return float((self._price(start + s * width) - base) / unit)

        def margins(s: Array) -> Array:
            return model(start + s * width)

        # s holds the steps in widths. The safest point comes first, since the cheapest is sought from a safe one.
        s, limits = 0 * start, [*zip((model.low - start) / width, (model.high - start) / width, strict=True)]
        if (least := min(margins(s))) < 0:
            scale = max(np.abs(model.slopes).max(), 1e-9)
            s = _minimum(
                lambda x: -x[-1], [*s, 0], [*limits, (None, None)], lambda x: (margins(x[:-1]) - least) / scale - x[-1]
            )[:-1]
        if min(margins(s)) >= 0:
            s = _minimum(price, s, limits, margins)
        if not np.isfinite(price(s)):
            raise AnalysisError("The cost is undefined at a design that the search came to. Give `bounds`.")
        return np.asarray(np.clip(start + s * width, model.low, model.high))

    def _by_partial_factors(self) -> Array | None:
        """The design at which no utilisation exceeds 1, if every case has a design equation."""

        def read(design: Mapping[str, float]) -> Reading:
            used = [case.utilisation() for case in self._designed(design)]
            return Reading(-4 * np.log(np.array(used, float))) if all(used) else Reading(np.empty(0), "none")

        with suppress(AnalysisError):
            y, model = search(partial(map, read), self._space, self._cheapest)
            return y if _is_met(model(y)) else None
        return None


def _is_met(margins: Array) -> bool:
    return bool(min(margins) > -1e-6)


def _margins(found: Sequence[Assessment]) -> Array:
    return np.array([one.beta - (one.target_beta or 0.0) for one in found])


def _first_safe(model: Model, start: Array, end: Array) -> Array:
    """The first value of one parameter at which no margin is negative, or else the one that falls least short."""
    for _ in range(5):
        values = np.linspace(start, end, 200)
        least = model(values).min(axis=1)
        first = int((least >= 0).argmax())
        if least[first] < 0 or first == 0:
            return np.asarray(values[least.argmax() if least[first] < 0 else 0])
        start, end = values[first - 1 : first + 1]
    return end


def _minimum(function: Callable[[Array], float], start: Any, bounds: Any, kept: Callable[[Array], Array]) -> Array:
    """The least value within the bounds at which nothing in `kept` is negative."""
    constraints = {"type": "ineq", "fun": kept}
    return np.asarray(scipy.optimize.minimize(function, start, bounds=bounds, constraints=constraints, tol=1e-10).x)
