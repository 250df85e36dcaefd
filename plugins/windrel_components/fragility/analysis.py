"""How likely is failure at each intensity, and how often does it come at a site?"""

import math
from collections import defaultdict
from functools import cached_property, partial
from typing import Any

import attrs
import numpy as np
import scipy

import windrel
from windrel import AnalysisError, Array, Context, DesignCase, InputError, Problem, Verdict, number, suggest
from windrel_components.fragility.answer import FragilityAnswer
from windrel_components.fragility.hazard import RateCurve, as_hazard, failures
from windrel_components.offshore.storm import Storm

_POOR_FIT = 0.1  # in β
_DOUBTFUL = 0.05  # of the annual rate


def _as_levels(levels: Any) -> tuple[float, ...]:
    values = np.ravel(levels).tolist()
    for value in values:
        number(above=0)(None, attrs.fields(Fragility).levels, value)
    if len(set(values)) < 3:
        raise InputError("needs three or more different intensities.", "levels")
    return tuple(sorted(set(map(float, values))))


@attrs.frozen(kw_only=True)
class Fragility(windrel.CaseAnalysis):
    """The probability of failure with the input `intensity` held at each of the `levels`, and its lognormal fit.

    The design stays as it is: a load case does not size it anew for each level. The fit is by least squares on β
    against ln x. A level without a converged, finite β is left out, with a warning.

    A `hazard` gives the annual failure rate ∫ P(failure | x) |dλ(x)|, whose β is held against the target. It is the
    variable of the year's largest intensity; pairs [intensity, exceedances a year]; or { k0, k } for λ = k0 · x^−k.
    """

    intensity: str
    levels: tuple[float, ...] = attrs.field(converter=_as_levels)
    hazard: Any = attrs.field(default=None, converter=as_hazard)

    def __attrs_post_init__(self) -> None:
        if self.case is None and self.intensity not in self.variables:
            object.__setattr__(self, "variables", {**self.variables, self.intensity: self.levels[0]})
        if self.target_beta is not None and self.hazard is None:
            raise InputError("is annual, so it needs a `hazard`.", "target_beta")
        self.check(self.subject)

    def check(self, case: DesignCase) -> None:
        problem = self.problem(case)
        state = problem.limit_state
        used = [*state.inputs, *state.optional_inputs]
        used += [name for variable in problem.joint.random.values() for name in variable.depends_on]
        if self.intensity not in used:
            raise InputError(f"the limit state does not depend on it. {suggest(self.intensity, used)}", "intensity")
        if any(self.intensity in pair[:2] for pair in problem.correlation):
            raise InputError("cannot be correlated. Make the other variable conditional on it.", "intensity")
        if problem.rate is not None:
            raise InputError("multiplies its probability by a rate of events, so it has no fragility curve.", "case")
        problem = problem.with_variables({self.intensity: self.levels[0]})
        over_years = self.years or self.time_model or self.target_on != "worst-year"
        if over_years or problem.known_age or problem.time_dependent:
            raise InputError("a fragility curve holds at one age. Give it as a constant named time, without `years`.")
        self.solver.check(problem)

    def answer(self, context: Context) -> FragilityAnswer:
        points, warnings, calls = self._points(context)
        used = [point for point in points if point["used"]]
        if len(used) < 3:
            reason = f"Only {len(used)} of the {len(points)} levels have a trustworthy β, and a curve needs 3."
            raise AnalysisError(" ".join([reason, *warnings]))
        logs, scores = np.log([p["level"] for p in used]), -np.array([p["beta"] for p in used])
        slope, offset = np.polyfit(logs, scores, 1)
        if slope < 1e-6 or abs(offset / slope) > 700:
            raise AnalysisError(f"The probability of failure does not rise with {self.intensity}.")
        fitted = slope * logs + offset
        if (misfit := float(np.abs(fitted - scores).max())) > _POOR_FIT:
            warnings.append(f"The curve is not lognormal: the fit is off by up to {misfit:.2g} in β. Use the points.")
        if np.any(np.diff(scores) < 0):
            warnings.append(f"The probability of failure falls between some levels of {self.intensity}.")
        curve = FragilityAnswer(
            intensity=self.intensity,
            points=tuple(points),
            median=math.exp(-offset / slope),
            dispersion=float(1 / slope),
            misfit=misfit,
            misfit_pf=float(np.abs(scipy.special.ndtr(fitted) - scipy.special.ndtr(scores)).max()),
            calls=calls,
            warnings=tuple(warnings),
        )
        return curve if self.hazard is None else self._under_hazard(curve, logs, scores)

    @cached_property
    def _problem(self) -> Problem:
        case = self.subject
        if isinstance(case, Storm) and self.intensity == "wind_speed":
            # Each level is one of the site's storms, with its waves. A constant speed would untie them from the wind.
            kept = {name: v for name, v in case.variables.items() if name != "wind_speed" or not isinstance(v, float)}
            case = attrs.evolve(case, variables=kept)
        return self.problem(case)

    def _points(self, context: Context) -> tuple[list[dict[str, Any]], list[str], int]:
        points, calls = [], 0
        found: dict[str, list[float]] = defaultdict(list)
        for done, level in enumerate(self.levels):
            context.progress("levels", done / len(self.levels))
            point: dict[str, Any] = {"level": level, "pf": math.nan, "beta": math.nan, "beta_interval": None}
            try:
                result = self.solver.run(self._problem.with_variables({self.intensity: level}), context)
            except AnalysisError as error:
                used, said = False, [f"left out of the curve. {error}"]
            else:
                used, calls = bool(result.converged and math.isfinite(result.beta)), calls + result.calls
                said = [*([] if used else ["left out of the curve, since β has not converged."]), *result.warnings]
                point |= {"pf": result.pf, "beta": result.beta, "beta_interval": result.beta_interval}
            points.append(point | {"used": used})
            for text in said:
                found[text].append(level)
        warnings = [f"At {self.intensity} = {', '.join(f'{x:g}' for x in at)}: {text}" for text, at in found.items()]
        return points, [*self.subject.warnings, *warnings], calls

    def _under_hazard(self, curve: FragilityAnswer, logs: Array, scores: Array) -> FragilityAnswer:
        on = partial(failures, self.hazard, logs, slope=1 / curve.dispersion)
        x, parts = on(scipy.interpolate.PchipInterpolator(logs, scores))
        if not 0 < (total := float(parts.sum())) < math.inf:
            raise AnalysisError(f"The hazard and the curve do not meet. Check the unit of {self.intensity} in both.")

        def outside(low: float, high: float) -> float:
            return float(parts[(x < low) | (x > high)].sum() / total)

        warnings, (low, high) = [], np.exp(logs[[0, -1]])
        if (share := outside(low, high)) > _DOUBTFUL:
            start, stop = x[np.searchsorted(np.cumsum(parts), [0.01 * total, 0.99 * total])]
            warnings.append(
                f"The curve does not span the hazard: {share:.0%} of the failures come from outside {self.intensity} = "
                f"{low:g} to {high:g}, where it is extrapolated. Let the levels cover {start:.3g} to {stop:.3g}."
            )
        if isinstance(self.hazard, RateCurve) and (beyond := outside(*self.hazard.span)) > _DOUBTFUL:
            warnings += [f"{beyond:.0%} of the failures come from outside the hazard's table, which is extrapolated."]
        if abs(on(lambda at: np.interp(at, logs, scores))[1].sum() / total - 1) > _DOUBTFUL:
            warnings += ["The levels are too far apart for the bends of the curve, so the rate is rough. Add levels."]
        if any(not point["used"] and low < point["level"] < high for point in curve.points):
            warnings.append("The annual rate is interpolated across levels that were left out.")
        rate = self._rate(total)
        pf, target = -math.expm1(-rate), self.subject.target()
        beta = windrel.reliability_index(pf)
        return attrs.evolve(
            curve,
            annual_rate=rate,
            fitted_annual_rate=self._rate(on(lambda at: (at - math.log(curve.median)) / curve.dispersion)[1].sum()),
            extrapolated_share=share,
            pf=pf,
            beta=beta,
            target_beta=target,
            passed=None if warnings else Verdict(beta=beta, target=target).passed,
            conclusive=target is None or not warnings,
            warnings=(*curve.warnings, *getattr(self.hazard, "warnings", ()), *warnings),
        )

    def _rate(self, integral: float) -> float:
        """Over a variable, the integral is the year's probability and not yet a rate."""
        if isinstance(self.hazard, RateCurve):
            return float(integral)
        return -math.log1p(-integral) if integral < 1 else math.inf
