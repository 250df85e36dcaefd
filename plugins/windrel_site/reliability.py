"""The annual β of a detail that was designed to the class, under a turbine's own loads."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import attrs

from windrel import AnalysisError, Assessment, Context, Expression, LimitStateWrapper, Normal, Problem, Verdict
from windrel_design import Check
from windrel_economics import LifeExtension, LifeExtensionAnswer
from windrel_fatigue import Dlc12
from windrel_site.stress import KnownStress
from windrel_site.usage import Usage

_ROUNDING = 5e-4  # a detail is sized to its `design_beta` about so closely


@attrs.frozen(kw_only=True)
class MeasuredCase(Dlc12):
    """DLC 1.2 of a detail that was designed to the class, at its turbine's site.

        margin:  Delta − (past · min(time, age) + n + scatter · √n · X_years) · Σ nᵢ / N(X_load · Sᵢ / z)

    The cycles are those of a long-term year, and n is the years after `age`. `past` is the damage of the years so far
    over the long term's. `scatter` is the cov of a year's damage, and X_years is standard normal.
    """

    age: float
    past: float
    scatter: float

    def model(self) -> Problem:
        problem = super().model()
        ahead = f"max(time - {self.age:.6g}, 0)"
        text = f"{self.past:.6g} * min(time, {self.age:.6g}) + {ahead} + {self.scatter:.4g} * sqrt({ahead}) * X_years"
        state = LimitStateWrapper(component=problem.limit_state, substitutions={"time": Expression(text=text)})
        return Problem(limit_state=state, variables={**problem.variables, "X_years": Normal(mean=0, std=1)}, age=0)


class Reliability(NamedTuple):
    """`verdict` is that of the coming year. A year counts from 1 at commissioning, and is None if it is never reached.

    `unmeasured_year` is the `crossing_year` with the design's uncertainty, and `cov_load` the uncertainty without it.
    """

    annual_beta: list[float]
    verdict: Verdict
    crossing_year: int | None
    unmeasured_year: int | None
    cov_load: float
    extension: LifeExtensionAnswer | None
    warnings: tuple[str, ...]

    @property
    def years_gained(self) -> int | None:
        """By measuring. It is a lower bound if the target is not crossed in the years that were looked at."""
        if self.unmeasured_year is None:
            return None
        return (self.crossing_year or len(self.annual_beta) + 1) - self.unmeasured_year


@attrs.frozen(kw_only=True)
class Assessor:
    """`case` is the detail as designed, and `m` the slope that stands for its curve."""

    case: Dlc12
    m: float
    years: int
    target_beta: float
    cov_climate: float
    cov_anemometer: float
    extension: Mapping[str, Any] | None

    def site_case(self, usage: Usage, age: float) -> MeasuredCase:
        m = self.m
        stress = KnownStress.of(usage, m)
        fields: dict[str, Any] = {
            field.name: getattr(self.case, field.name) for field in attrs.fields(Dlc12) if field.init
        }
        fields |= {
            "z": self.case.details()["z"],
            "design_beta": None,
            "stress": stress,
            "target_beta": self.target_beta,
        }
        past = 1 + min(usage.years / age, 1) * (usage.ratio(m) / usage.long_term_ratio(m) - 1)
        scatter = abs(usage.elasticity(m)) * usage.scatter
        fields["cov_load"] = self._cov_load(usage)
        return MeasuredCase(**fields, age=age, past=past, scatter=scatter)

    def assess(self, context: Context, turbine: tuple[Usage, float]) -> Reliability:
        usage, age = turbine
        case = self.site_case(usage, age)
        found = self.lifetime(case, context)
        assert found.lifetime is not None
        betas = found.lifetime.annual_beta.tolist()
        extension = None
        if self.extension is not None:
            extension = LifeExtension(case=case, age=round(age), **self.extension).answer(context)
        return Reliability(
            annual_beta=betas,
            verdict=Verdict(beta=betas[round(age)], target=self.target_beta, method=found.result.method),
            crossing_year=self.crossing_year(found),
            unmeasured_year=self.crossing_year(self.lifetime(attrs.evolve(case, cov_load=self.case.cov_load), context)),
            cov_load=case.cov_load,
            extension=extension,
            warnings=(*found.warnings, *(extension.warnings if extension else ())),
        )

    def lifetime(self, case: Dlc12, context: Context) -> Assessment:
        found = Check(case=case, years=self.years).assess(case, context)
        if not found.result.converged:
            raise AnalysisError(f"The annual β has not converged. {' '.join(found.warnings)}")
        return found

    def crossing_year(self, found: Assessment) -> int | None:
        assert found.lifetime is not None
        below = (year for year, beta in enumerate(found.lifetime.annual_beta, 1) if beta < self.target_beta - _ROUNDING)
        return next(below, None)

    def _cov_load(self, usage: Usage) -> float:
        """The design's, with the errors of measurement in place of its guess at the climate.

        Half of that guess is about the turbulence, and stays unless σ is measured.
        """
        on_speed = usage.elasticity(self.m) / self.m * math.hypot(self.cov_anemometer, usage.long_term_error)
        on_turbulence = self.cov_anemometer if usage.tally.measured else self.cov_climate / math.sqrt(2)
        return min(math.sqrt(self.case.cov_load**2 - self.cov_climate**2 + on_speed**2 + on_turbulence**2), 1)
