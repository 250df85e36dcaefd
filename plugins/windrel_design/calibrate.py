"""Which partial factors should a code have?"""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import attrs
import numpy as np
import scipy

import windrel
from windrel import AnalysisError, Answer, Array, Axes, DesignCase, Figure, InputError, Table, as_declared, within
from windrel_design.decision import Bounds, ManyCases, designed, implied_factors, reading, space_of
from windrel_design.search import Model, Space, search


@attrs.frozen(kw_only=True)
class CalibrateAnswer(Answer):
    """`distance` is the weighted root mean square of β − target, with the calibrated `factors`."""

    factors: Mapping[str, float]
    distance: float
    distance_before: float
    on_bound: bool
    cases: tuple[Mapping[str, Any], ...]

    def summary(self) -> dict[str, Any]:
        return {**self.factors, "distance before": self.distance_before, "distance": self.distance}

    def tables(self) -> list[Table]:
        keys = ["name", "weight", "target_beta", "beta_before", "beta"]
        implied = list(dict.fromkeys(name for case in self.cases for name in case["implied_factors"]))
        rows = [[name, *(case["implied_factors"].get(name) for case in self.cases)] for name in implied]
        betas = [[case[key] for key in keys] for case in self.cases]
        names = [case["name"] for case in self.cases]
        return [
            Table(columns=["case", "weight", "target", "beta before", "beta after"], rows=betas),
            Table(title="Factors implied by the design points", columns=["", *names], rows=rows),
        ]

    def figures(self) -> list[Figure]:
        def draw(ax: Axes) -> None:
            names = [case["name"] for case in self.cases]
            series = [("beta_before", "x", "before"), ("beta", "o", "after"), ("target_beta", "k|", "target")]
            for key, style, label in series:
                ax.plot([case[key] for case in self.cases], names, style, label=label, markersize=9)
            ax.set(xlabel="β", ylim=(len(names) - 0.5, -0.5))
            ax.legend()

        return [Figure(name="calibration", title="Calibration", draw=draw)]


@attrs.frozen(kw_only=True)
class Calibrate(ManyCases):
    """The `factors` that minimise Σ weight · (β − target)² over the cases.

    A factor is a field of a case, such as gamma_f, or a constant of its problem. `weights` has one for each case.
    """

    factors: tuple[str, ...] = attrs.field(converter=windrel.as_names)
    weights: tuple[float, ...] = attrs.field(default=(), converter=as_declared)
    bounds: Bounds = attrs.field(default=None, converter=as_declared)

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if self.weights and not (
            len(self.weights) == len(self.checks) and min(self.weights) >= 0 and any(self.weights)
        ):
            wanted = f"{len(self.checks)} numbers, none negative and not all 0"
            raise InputError(f"must be {wanted}, not {list(self.weights)}.", "weights")
        if not self.factors:
            raise InputError("must name at least one factor.", "factors")
        space = self._space
        nearby = space.start + 1e-4 * np.where(space.start < (space.low + space.high) / 2, 1, -1)
        for check in self.checks.values():
            with within("factors"):  # refuses a field that takes only certain values
                _with_factors(check.subject, space.values(nearby))

    def answer(self, context: windrel.Context) -> CalibrateAnswer:
        def assess(factors: Mapping[str, float]) -> list[windrel.Assessment]:
            return [check.assess(_with_factors(check.subject, factors), context) for check in self.checks.values()]

        space, before = self._space, assess({})
        weights = np.array(self.weights or [1.0] * len(before))
        roots, targets = np.sqrt(weights / weights.sum()), np.array([one.target_beta for one in before])

        def decide(model: Model) -> Array:
            # Factors that act only together, as gamma_f and gamma_m do, stay as near their start as they can.
            idle = scipy.linalg.null_space((model.slopes / model.width[:, None] * roots).T, rcond=0.02)

            def distances(y: Array) -> Array:
                return np.concatenate([roots * (model(y) - targets), (y - space.start) @ idle])

            start = (model.low + model.high) / 2
            best = scipy.optimize.least_squares(distances, start, bounds=(model.low, model.high), gtol=1e-12)
            return np.asarray(best.x)

        y, model = search(lambda window: (reading(assess(factors)) for factors in window), space, decide)
        for name, slopes in zip(space.names, model.slopes, strict=True):
            if np.abs(slopes).max() < 1e-6:
                raise AnalysisError(f"{name} changes no case's reliability. Is the section given, as by `z`?")
        after = assess(space.values(y))
        if fault := reading(after).fault:
            raise AnalysisError(fault)
        warnings, bounds = self.doubts(after), space.on_bounds(y)
        if fault := reading(before).fault:
            warnings.append(f"β before the calibration is not to be trusted. {fault}")
        if bounds:
            warnings.append(f"The best factors lie on a bound: {' and '.join(bounds)}.")
        if np.linalg.matrix_rank(model.slopes / model.width[:, None] * roots, rtol=0.02) < len(y):
            warnings.append(
                "These cases fix only a combination of the factors, so they were kept as near their start as could be."
            )
        cases = tuple(
            {"name": name, "weight": weight, "target_beta": old.target_beta, "beta_before": old.beta, "beta": new.beta}
            | {"implied_factors": implied_factors(new)}
            for name, weight, old, new in zip(self.checks, weights.tolist(), before, after, strict=True)
        )
        old = math.hypot(*roots * np.where(roots, [one.beta for one in before] - targets, 0))
        new = math.hypot(*roots * np.where(roots, [one.beta for one in after] - targets, 0))
        return CalibrateAnswer(
            factors=space.values(y),
            distance=new,
            distance_before=old,
            on_bound=bool(bounds),
            cases=cases,
            warnings=tuple(warnings),
            assumptions=self._assumptions(after, context),
        )

    @cached_property
    def _space(self) -> Space:
        known = [_factors(check.subject) for check in self.checks.values()]
        start = {}
        for name in self.factors:
            if not (values := [factors[name] for factors in known if name in factors]):
                advice = windrel.suggest(name, dict.fromkeys(name for factors in known for name in factors))
                raise InputError(f"no case has a factor or a constant called '{name}'. {advice}", "factors")
            start[name] = float(np.mean(values))
        return space_of(start, self.bounds)


def _factors(case: DesignCase) -> dict[str, float]:
    """The numbers that could be calibrated."""
    details = case.details()
    fields: dict[str, Any] = {name: getattr(case, name) or details.get(name) for name in attrs.fields_dict(type(case))}
    return case.problem.joint.constants | {
        name: v for name, v in fields.items() if isinstance(v, int | float) and not isinstance(v, bool)
    }


def _with_factors(case: DesignCase, factors: Mapping[str, float]) -> DesignCase:
    fields: dict[str, Any] = {name: value for name, value in factors.items() if name in attrs.fields_dict(type(case))}
    return designed(attrs.evolve(case, **fields), {name: v for name, v in factors.items() if name not in fields})
