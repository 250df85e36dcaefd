"""How long may an old turbine run, and does that pay?"""

from collections.abc import Sequence
from typing import Any, cast

import attrs
import numpy as np

import windrel
from windrel import AnalysisError, Array, Assessment, Context, DesignCase, InputError, Lifetime, Verdict, number
from windrel_economics.break_even import Point, break_even
from windrel_economics.extension_answer import LifeExtensionAnswer
from windrel_economics.extension_cost import RATES, LifeExtensionCost

_OLDEST = 1000
_USUAL_RANGE = 20


@attrs.frozen(kw_only=True)
class LifeExtension(windrel.CaseAnalysis):
    """The value and the reliability of `extension` more years, for a component that has survived to `age`.

    Other lengths are looked at up to the age `years`: by default 20 more years or twice the extension, as far as the
    cost lists go. The minimum β is found by varying the constant `parameter`, by default the case's own.
    Nielsen and Sørensen 2020, sections 3 to 5.
    """

    age: int = attrs.field(validator=number(at_least=0, below=_OLDEST, whole=True))
    extension: int = attrs.field(validator=number(at_least=1, whole=True))
    cost: LifeExtensionCost = attrs.field(converter=windrel.as_declared)
    parameter: str | None = None

    def __attrs_post_init__(self) -> None:
        end = self.age + self.extension
        own = self.problem(self.subject)
        if end > _OLDEST:
            raise InputError(f"goes past the age of {_OLDEST} years.", "extension")
        if self.years is not None and self.years < end:
            raise InputError(f"is the last age looked at, so it must be at least age + extension = {end}.", "years")
        if (known_age := max(own.known_age, self.subject.problem.known_age)) > self.age:
            raise InputError(f"must be at least {known_age}, which the case has survived or been observed at.", "age")
        if self.target_on == "lifetime":
            raise InputError('must be "worst-year" or "average", to compare extensions of any length.', "target_on")
        if self.parameter is not None and self.parameter not in (known := own.joint.constants):
            advice = windrel.suggest(self.parameter, known)
            raise InputError(f"'{self.parameter}' is not a constant of the problem. {advice}", "parameter")
        with windrel.within("cost"):
            self.cost.check_extension(self._last_age - self.age)
        super().__attrs_post_init__()

    def check(self, case: DesignCase) -> None:
        windrel.CaseAnalysis.check(self._until(self._last_age), case)

    def answer(self, context: Context) -> LifeExtensionAnswer:
        planned = self._until(self.age + self.extension)
        found, lifetime = self._trusted(planned.assess(self.subject, context))
        whole, on_range = self._whole(lifetime, context)
        lengths = tuple(self._length(found, whole, years) for years in range(1, whole.years - self.age + 1))
        asked = lengths[self.extension - 1]
        failing = lifetime.first_failure_pf[self.age :]
        chosen = _chosen(lengths, found.target_beta is not None)
        ends = f"At the end of the range looked at, age {whole.years}. A longer range may give more."
        notes = {name: ends for name, years in chosen.items() if years == len(lengths)}
        notes |= {name: "There is no target. Give `target_beta`." for name, years in chosen.items() if years is None}
        irr, notes["irr"] = self._irr(failing)
        riskless, notes["irr_without_risk"] = self._irr(0 * failing)
        try:
            minimum, notes["minimum_beta"] = planned._minimum(found, context)
            there = minimum.warnings if minimum else ()
            warnings = [f"At the minimum β: {warning}" for warning in there if warning not in found.warnings]
        except AnalysisError as error:
            minimum, notes["minimum_beta"] = None, f"The search over {self._parameter} failed. {error}"
            warnings = [f"No minimum β was found. {notes['minimum_beta']}"]
        return LifeExtensionAnswer(
            age=self.age,
            extension=self.extension,
            unit="money" if self.cost.irr is None else "annual profits",
            npv=asked["npv"],
            npv_without_risk=asked["npv_without_risk"],
            parts=asked["parts"],
            pays=asked["npv"] > 0,
            irr=irr,
            irr_without_risk=riskless,
            irr_reduction=None if irr is None or riskless is None else riskless - irr,
            beta=found.beta,
            beta_interval=found.beta_interval,
            target_beta=found.target_beta,
            target_on=self.target_on,
            minimum_beta=minimum.beta if minimum else None,
            minimum_design={str(self._parameter): minimum.design} if minimum else None,
            best_extension=chosen["best_extension"] or 0,
            longest_extension=chosen["longest_extension"],
            best_allowed_extension=chosen["best_allowed_extension"],
            notes={name: note for name, note in notes.items() if note},
            lengths=lengths,
            lifetime=whole,
            assumptions=planned.assumptions_of(found, context),
            passed=found.passed,
            conclusive=found.verdict.conclusive,
            warnings=(*found.warnings, *found.verdict.warnings, *on_range, *warnings),
        )

    @property
    def _parameter(self) -> str | None:
        return self.parameter or self.subject.parameter

    @property
    def _last_age(self) -> int:
        usual = min(max(_USUAL_RANGE, 2 * self.extension), _OLDEST - self.age, *self.cost.listed.values())
        return self.years or self.age + max(usual, self.extension)

    def _until(self, years: int) -> "LifeExtension":
        if years == self.years:
            return self
        return attrs.evolve(self, years=years, case=self.subject, limit_state=None, variables={})

    def _trusted(self, found: Assessment) -> tuple[Assessment, Lifetime]:
        if not found.result.converged:
            raise AnalysisError(f"The reliability has not converged. {' '.join(found.result.warnings[-1:])}".strip())
        return found, cast(Lifetime, found.lifetime)

    def _whole(self, planned: Lifetime, context: Context) -> tuple[Lifetime, Sequence[str]]:
        """The planned years, and after them the rest of the range, so that the range changes no planned year."""
        if self._last_age == planned.years:
            return planned, ()
        try:
            found, whole = self._trusted(self._until(self._last_age).assess(self.subject, context))
        except AnalysisError as error:
            return planned, [f"No longer extension was looked at. Up to age {self._last_age}: {error}"]
        early, late = planned.annual_pf_interval, whole.annual_pf_interval
        return attrs.evolve(
            whole,
            annual_pf=np.hstack([planned.annual_pf, whole.annual_pf[planned.years :]]),
            annual_pf_interval=None if early is None or late is None else np.hstack([early, late[:, planned.years :]]),
        ), found.warnings

    def _length(self, found: Assessment, whole: Lifetime, years: int) -> dict[str, Any]:
        end = self.age + years
        limits = whole.annual_pf_interval
        limits = None if limits is None else limits[:, :end]
        life = attrs.evolve(whole, annual_pf=whole.annual_pf[:end], annual_pf_interval=limits)
        held = Verdict.of(life, found.target_beta, self.target_on)
        parts = self.cost.parts(0.0, life)  # the design is built and paid for
        return {
            "extension": years,
            "npv": self.cost.value(0.0, life),
            "npv_without_risk": float(self.cost.npv(np.zeros(years))),
            "parts": parts,
            "beta": held.beta,
            "allowed": held.passed,
        }

    def _irr(self, failing: Array) -> tuple[float | None, str]:
        """The rate of return, or None and the reason."""
        rates = self.cost.rates_of_return(failing)
        if len(rates) == 1:
            return rates[0], ""
        if rates:
            return None, f"There are several: {', '.join(f'{rate:.2%}' for rate in rates)}. Decide by the npv."
        sign = "positive" if self.cost.npv(failing) > 0 else "not positive"
        return None, f"There is none: the npv is {sign} at every rate from {RATES[0]:.0%} to {RATES[1]:,.0%}."

    def _minimum(self, found: Assessment, context: Context) -> tuple[Point | None, str]:
        """The design at which the extension breaks even, or None and the reason."""
        name, margin = self._parameter, float(self.cost.npv(np.zeros(self.extension)))
        if margin <= 1e-12 * sum(map(abs, self.cost.present_values(np.zeros(self.extension), 0.0).values())):
            return None, "The extension does not pay even without failures."
        if name is None or not isinstance(design := self.subject.problem.variables.get(name), float):
            return None, "The case has no design parameter. Name a constant to vary in `parameter`."

        def point(design: float, found: Assessment) -> Point:
            failing = cast(Lifetime, found.lifetime).first_failure_pf[self.age :]
            return Point(design, found.beta, margin - float(self.cost.npv(failing)), found.warnings)

        def evaluate(design: float) -> Point:
            return point(
                design, self._trusted(self.estimate(self.subject.with_variables({name: design}), context, found))[0]
            )

        even, last = break_even(evaluate, point(design, found), margin)
        if even:  # the search's estimates lack the case's warnings
            even = even._replace(warnings=(*self.subject.with_variables({name: even.design}).warnings, *even.warnings))
        outcome = "pays" if last.loss < margin else "fails to pay"
        ended = f"There is none: it still {outcome} at {name} = {last.design:.4g}, where β is {last.beta:.2f}."
        return even, "" if even else ended


def _chosen(lengths: Sequence[dict[str, Any]], has_target: bool) -> dict[str, int | None]:
    """The lengths to choose from. Stopping now is worth 0, and is always allowed."""
    values = [0.0, *(row["npv"] for row in lengths)]
    longest = next((row["extension"] - 1 for row in lengths if not row["allowed"]), len(lengths))
    return {
        "best_extension": int(np.argmax(values)),
        "longest_extension": longest if has_target else None,
        "best_allowed_extension": int(np.argmax(values[: longest + 1])) if has_target else None,
    }
