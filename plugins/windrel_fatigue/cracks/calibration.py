"""Which crack growth model is as reliable as an S-N case?"""

import math
from collections.abc import Mapping
from functools import cache
from typing import Any

import attrs
import numpy as np
import scipy

import windrel
from windrel import AnalysisError, Answer, Array, Axes, DesignCase, Figure, InputError, Table, number, suggest, within
from windrel_fatigue.cracks.case import CrackGrowth, as_crack
from windrel_lifetime import deterioration

_STEP = 0.03  # in the logarithm of a parameter: well above the noise of the curves
_REACH = 12.0
_HIGHEST = 8.0
_POOR = 0.1


@attrs.frozen(kw_only=True)
class CalibrationAnswer(Answer):
    """The `fitted` values, and the `case` that has them. `misfit` is the root mean square of the differences in β.

    `largest_misfit` is the crack's β less the matched one, in the year in which they differ most.
    """

    fitted: Mapping[str, float]
    given: Mapping[str, float]
    misfit: float
    largest_misfit: float
    years: tuple[int, ...]
    annual_beta: tuple[float, ...]
    matched_beta: tuple[float, ...]
    case: CrackGrowth = attrs.field(repr=False)

    def summary(self) -> dict[str, Any]:
        return {**self.fitted, "misfit": self.misfit}

    def tables(self) -> list[Table]:
        values = [[name, self.given[name], f"{value:.5g}"] for name, value in self.fitted.items()]
        years = list(zip(self.years, self.annual_beta, self.matched_beta, strict=True))
        title = f"Misfit in β: {self.misfit:.3f} (root mean square), {self.largest_misfit:+.3f} at most"
        shown = [*years[: -1 : math.ceil(len(years) / 8)], years[-1]]
        return [
            Table(columns=["parameter", "given", "fitted"], rows=values),
            Table(title=title, columns=["year", "beta of the crack", "beta to match"], rows=shown),
        ]

    def figures(self) -> list[Figure]:
        return [Figure(name="calibration", title="Calibration of the crack growth model", draw=self._draw)]

    def _draw(self, ax: Axes) -> None:
        ax.plot(self.years, self.matched_beta, "o", label="case to match")
        ax.plot(self.years, self.annual_beta, label="crack growth")
        ax.locator_params(axis="x", integer=True)
        ax.set(xlabel="year", ylabel="annual β")
        ax.legend()


@attrs.frozen(kw_only=True)
class CalibrateCrack(windrel.CaseAnalysis):
    """Fits parameters of a crack growth `case` so that its annual β follows that of the case `match`.

    `fit` names constants, such as "z", or parameters of variables, such as "ln_c.mean". The fit is by least squares
    in β over `first_year` to `years`. Inspections and observations play no part in it, and stay on the fitted case.
    `solver` and `time_model` are those of `match`.
    """

    match: DesignCase = attrs.field(converter=windrel.as_declared)
    fit: tuple[str, ...] = attrs.field(default=("ln_c.mean",), converter=windrel.as_names)
    first_year: int = attrs.field(default=1, validator=number(at_least=1, whole=True))

    def check(self, case: DesignCase) -> None:
        problem = self.problem(as_crack(case))
        if self.years is None:
            raise InputError("give `years`, the last year to match.")
        if self.target_beta is not None or self.target_on != "worst-year":
            raise InputError("the curve of `match` is the target, so give no `target_beta` or `target_on`.")
        if problem.annual or not problem.time_dependent:
            raise InputError("a crack needs its time to run, and every variable to be drawn once.")
        if not 0 < len(self.fit) <= self.years - max(self.first_year - 1, self._age):
            raise InputError("must name at least one parameter, and no more than there are years to match.", "fit")
        with within("match"):
            self._time_model.check(self.match.problem, self.solver)
        with within("fit"):
            self._case(self._given())

    def answer(self, context: windrel.Context) -> CalibrationAnswer:
        last, given = self.years or 0, self._given()
        reference = attrs.evolve(self.match.problem, observations=(), age=self._age)
        matched = self._time_model.checked_lifetime(reference, last, self.solver, context)
        years = np.arange(max(self.first_year, self._age + 1), last + 1)
        years = years[np.abs(matched.annual_beta[years - 1]) < _HIGHEST]
        if len(years) < len(given):
            raise AnalysisError("The case to match has too few years with a probability of failure to fit to.")
        wanted = matched.annual_beta[years - 1]

        def values(steps: Array) -> dict[str, float]:
            pairs = zip(given.items(), steps.tolist(), strict=True)
            return {path: v + step if _logarithmic(path) else v * math.exp(step) for (path, v), step in pairs}

        @cache
        def curve(*steps: float) -> Array:
            case = self._case(values(np.array(steps)))
            found = deterioration(attrs.evolve(self.problem(case), observations=()), range(last + 1), context)
            if found is None:
                raise AnalysisError(f"The crack's reliability could not be found at {values(np.array(steps))}.")
            return np.asarray(windrel.reliability_index(found.pf[years]).clip(-_HIGHEST, _HIGHEST))

        def misses(steps: Array) -> Array:
            try:
                return np.asarray(curve(*steps) - wanted)
            except (AnalysisError, InputError):  # a step too far, which the search then shortens
                return np.full(len(years), 4 * _HIGHEST)

        def slopes(steps: Array) -> Array:
            return np.array([(curve(*(steps + _STEP * e)) - curve(*steps)) / _STEP for e in np.eye(len(steps))]).T

        best = scipy.optimize.least_squares(
            misses, np.zeros(len(given)), slopes, bounds=(-_REACH, _REACH), ftol=1e-2, xtol=3e-3, max_nfev=30
        )
        if not best.success or np.abs(best.jac).max(axis=0).min() < 1e-3 or np.abs(best.x).max() > _REACH - 0.1:
            raise AnalysisError(f"The fit did not settle, at {values(best.x)}. Start nearer, or fit other parameters.")
        misfit, largest = float(np.sqrt(np.mean(best.fun**2))), int(np.abs(best.fun).argmax())
        warnings = [*self.match.warnings, *matched.result.warnings, *matched.warnings]
        if misfit > _POOR:
            warnings.append(
                f"The curves match poorly: β differs by {best.fun[largest]:+.2f} in year {years[largest]}. "
                "Fit a scatter too, such as ln_c.std, or give a later `first_year`."
            )
        return CalibrationAnswer(
            fitted=values(best.x),
            given=given,
            misfit=misfit,
            largest_misfit=float(best.fun[largest]),
            years=tuple(years.tolist()),
            annual_beta=tuple(curve(*best.x).tolist()),
            matched_beta=tuple(wanted.tolist()),
            case=self._case(values(best.x)),
            warnings=warnings,
        )

    @property
    def _age(self) -> int:
        return self.age or self.match.problem.age or 0

    def _given(self) -> dict[str, float]:
        """The value of each parameter to fit."""
        known: dict[str, float] = {}
        for name, variable in self.subject.problem.variables.items():
            if isinstance(variable, float):
                known[name] = variable
            elif attrs.has(kind := type(variable)):
                fields = {f.alias: getattr(variable, f.name) for f in attrs.fields(kind)}
                known |= {f"{name}.{key}": float(v) for key, v in fields.items() if isinstance(v, int | float) and v}
        for path in self.fit:
            if path not in known:
                raise InputError(f"'{path}' is no constant, and no parameter that was given. {suggest(path, known)}")
        return {path: known[path] for path in self.fit}

    def _case(self, values: Mapping[str, float]) -> CrackGrowth:
        variables: dict[str, Any] = dict(self.subject.problem.variables)
        for path, value in values.items():
            name, _, key = path.partition(".")
            variables[name] = attrs.evolve(variables[name], **{key: value}) if key else value
        changed = {name: variables[name] for name in (path.partition(".")[0] for path in values)}
        return as_crack(self.subject.with_variables(changed))


def _logarithmic(path: str) -> bool:
    """Whether the parameter is itself a logarithm, and so is shifted where the others are scaled."""
    return path in ("ln_c", "ln_c.mean", "ln_c.loc", "ln_c.characteristic") or path.endswith(".log_mean")
