"""How much of their life have the turbines used?"""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property, partial
from typing import Any

import attrs
import numpy as np

from windrel import Analysis, Assumption, Context, DesignCase, InputError, Target, as_declared, number, suggest, within
from windrel import assumptions_of as assumptions_of_case
from windrel_economics import LifeExtension
from windrel_fatigue import Dlc12, TurbulentStress
from windrel_site.answer import ConsumedLifeAnswer
from windrel_site.notes import assumptions_of, each_once, listed, warnings_of
from windrel_site.reliability import Assessor, Reliability
from windrel_site.site import Site, Survey
from windrel_site.stress import KnownStress
from windrel_site.turbine import SlopeLife, TurbineLife

_YEARS = {"unit": "year"}
_DESIGN_LIFE = 20
_COV_CLIMATE = 0.1
_COV_ANEMOMETER = 0.03
_SLACK = 0.02  # years by which a record may be longer than a rounded age


@attrs.frozen(kw_only=True)
class ConsumedLife(Site, Analysis):
    """The fatigue life that each turbine has used and has left, from its operating record, against its design class.

    `m` is one S-N slope or several. `age` is the years in operation at the record's end, for all or by turbine. A
    `case`, a dlc1.2 without `stress`, is a detail that was designed to the class, and gives each turbine's annual β up
    to the age `years`. `life_extension` holds the `extension` and the `cost` of that analysis.

    `cov_climate` is the part of the case's cov_load that is the design's guess at the site. The record replaces it by
    its own errors, among them `cov_anemometer`.
    """

    m: float | tuple[float, ...] = attrs.field(default=(4.0, 10.0), converter=as_declared)
    age: float | Mapping[str, float] | None = attrs.field(default=None, converter=as_declared, hash=False)
    design_life: int | None = attrs.field(
        default=None, converter=as_declared, validator=number(at_least=1, at_most=100), metadata=_YEARS
    )
    case: DesignCase | None = attrs.field(default=None, converter=as_declared)
    target_beta: float | Target | None = attrs.field(default=None, converter=as_declared)
    years: int | None = attrs.field(
        default=None, converter=as_declared, validator=number(at_least=2, at_most=200), metadata=_YEARS
    )
    cov_climate: float | None = attrs.field(default=None, validator=number(at_least=0, at_most=1))
    cov_anemometer: float | None = attrs.field(default=None, validator=number(at_least=0, at_most=0.5))
    life_extension: Mapping[str, Any] | None = attrs.field(default=None, converter=as_declared, hash=False)

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if not self._slopes or not all(1 <= m <= 30 for m in self._slopes):
            raise InputError("must be one or more slopes from 1 to 30.", "m")
        ages = self.age.values() if isinstance(self.age, Mapping) else [] if self.age is None else [self.age]
        if not all(0 < age <= 100 for age in ages):
            raise InputError("must be the years in operation, above 0 and at most 100.", "age")
        for name in ("target_beta", "years", "cov_climate", "cov_anemometer", "life_extension"):
            if self.case is None and getattr(self, name) is not None:
                raise InputError('needs a `case`, as in { type = "dlc1.2", design_beta = 3.3 }.', name)
        if self.case is not None:
            self._check_case()

    def answer(self, context: Context) -> ConsumedLifeAnswer:
        slopes = list(dict.fromkeys([*self._slopes, *([self._case_slope] if self.case else [])]))
        survey = self.survey(slopes, context)
        ages = self._ages(survey)
        reliabilities, of_case = self._reliabilities(survey, ages, context) if self.case else ({}, ())
        turbines = []
        for name, usage in survey.usages.items():
            lives = [SlopeLife.of(usage, m, ages[name], self._design_life) for m in self._slopes]
            turbines.append(TurbineLife.of(name, usage, lives, ages[name], reliabilities.get(name)))
        turbines.sort(key=lambda turbine: turbine.governing.years_left)
        passed = all(turbine.passed for turbine in turbines) if self.case else None
        said = {name: found.warnings for name, found in reliabilities.items()}
        return ConsumedLifeAnswer(
            turbines={turbine.name: turbine for turbine in turbines},
            design_life=self._design_life,
            places=self.layout.places if self.layout else {},
            passed=passed if not (passed and survey.empty) else None,
            conclusive=not survey.empty,
            warnings=[*warnings_of(self, survey), *each_once(said)],
            assumptions=(*assumptions_of(self, survey), *self._defaults(), *of_case),
        )

    def models(self) -> Mapping[str, DesignCase]:
        """The detail in its class. At the site its z stays, and its cycles and cov_load change."""
        if not isinstance(self.case, Dlc12):
            return {}
        stress = TurbulentStress(wind_speed=self.design.wind_speed, i_ref=self.design.i_ref, wind_range=self.wind_range)
        return {"The detail as designed": attrs.evolve(self._detail, stress=stress)}

    def _reliabilities(
        self, survey: Survey, ages: Mapping[str, float], context: Context
    ) -> tuple[dict[str, Reliability], tuple[Assumption, ...]]:
        usages = survey.usages
        if idle := [name for name, usage in usages.items() if not usage.ratio(self._case_slope)]:
            raise InputError(f"shows no production of {listed(idle) or 'the turbine'}, so it gives no β.", "record")
        designed = attrs.evolve(
            self._detail, stress=KnownStress.of(next(iter(usages.values())), self._case_slope).as_designed
        )
        oldest = math.ceil(max(ages.values()))
        if self.years is not None and self.years <= oldest:
            raise InputError(f"must be beyond the age of the oldest turbine, {oldest}.", "years")
        assessor = Assessor(
            case=designed,
            m=self._case_slope,
            years=self.years or max(3 * self._design_life, oldest + 20),
            target_beta=designed.target() if self.target_beta is None else float(self.target_beta),
            cov_climate=self._cov_climate,
            cov_anemometer=_COV_ANEMOMETER if self.cov_anemometer is None else self.cov_anemometer,
            extension=self.life_extension,
        )
        assess = partial(assessor.assess, Context(seed=context.seed, workers=1))
        turbines = [(usage, ages[name]) for name, usage in usages.items()]
        found = context.map(assess, turbines) if len(turbines) > 1 else map(assess, turbines)
        return dict(zip(usages, found, strict=True)), assumptions_of_case(designed)

    def _ages(self, survey: Survey) -> dict[str, float]:
        given = self.age if isinstance(self.age, Mapping) else dict.fromkeys(survey.usages, self.age)
        for name in (given.keys() ^ survey.usages.keys()) - set(survey.empty):
            fault = f"is no turbine of the record. {suggest(name, survey.usages)}" if name in given else "is missing."
            raise InputError(fault, "age", name)
        for name, usage in survey.usages.items():
            if (age := given[name]) is not None and age < usage.years - _SLACK:
                raise InputError(f"is {age:g}, but the record is {usage.years:.2f} years long, {usage.dates}.", "age")
        return {name: given[name] or usage.years for name, usage in survey.usages.items()}

    def _defaults(self) -> Iterator[Assumption]:
        stated = partial(Assumption, source="the default")
        if self.age is None:
            effect = "Non-conservative: each earlier year takes a year off the years left."
            yield stated(name="age", text="Each turbine was new when its record began.", effect=effect)
        if self.design_life is None and self.case is None:
            effect = "Each year more gives a year over the damage ratio."
            yield stated(name="design_life", text=f"The design life is {_DESIGN_LIFE} years.", effect=effect)
        if self.case and any(record.wind_std for record in self.records):
            yield Assumption(
                name="case",
                text="The ratio is against the class's design σ, a 90 % quantile, and β against σ as it scatters.",
                source="IEC 61400-1; Nielsen and Sørensen 2020",
                effect="At a ratio of about 0.6, β is already the design's. The years left spend that margin.",
            )
        if self.case and self.cov_climate is None:
            text = f"Of the case's cov_load, {self._cov_climate:g} is the design's guess at the wind climate."
            effect = "It sets the years gained by measuring. With 0, measuring gains none."
            yield Assumption(name="cov_climate", text=text, source="an estimate; unconfirmed", effect=effect)
        if self.case and self.cov_anemometer is None:
            text = f"The measured wind speed and σ each have an error with a cov of {_COV_ANEMOMETER}."
            effect = "A nacelle's anemometer that is not calibrated may be worse, and gains fewer years."
            yield Assumption(name="cov_anemometer", text=text, source="an estimate; unconfirmed", effect=effect)

    def _check_case(self) -> None:
        case = self.case
        if type(case) is not Dlc12:
            raise InputError("must be dlc1.2.", "case")
        if case.stress != TurbulentStress() or case.z or case.section or {"z", "X_load"} & set(case.variables):
            raise InputError(
                "is sized for the class, and gets its stress from the record. Leave out `stress`, `z`, `section` and "
                "X_load, and give `design_beta` or partial factors, and `cov_load`.",
                "case",
            )
        if self.design_life and case.design_life not in (self.design_life, attrs.fields(Dlc12).design_life.default):
            raise InputError(f"is {self.design_life}, but that of the case is {case.design_life}.", "design_life")
        if self._cov_climate > case.cov_load:
            raise InputError(
                f"is a part of the case's cov_load, {case.cov_load:g}, and cannot exceed it.", "cov_climate"
            )
        if self.life_extension is not None:
            with within("life_extension"):
                if own := sorted(self.life_extension.keys() - {"extension", "cost", "target_on", "years"}):
                    raise InputError("takes only `extension`, `cost`, `target_on` and `years` here.", own[0])
                LifeExtension.build({"type": "life_extension", "case": "dlc1.2", "age": 0, **self.life_extension})

    @cached_property
    def _detail(self) -> Dlc12:
        assert isinstance(self.case, Dlc12)
        return attrs.evolve(self.case, design_life=self._design_life)

    @property
    def _design_life(self) -> int:
        return self.design_life or (self.case.design_life if isinstance(self.case, Dlc12) else _DESIGN_LIFE)

    @property
    def _cov_climate(self) -> float:
        return min(_COV_CLIMATE, self._detail.cov_load) if self.cov_climate is None else self.cov_climate

    @property
    def _slopes(self) -> list[float]:
        return list(dict.fromkeys(self.m)) if isinstance(self.m, tuple) else [self.m]

    @property
    def _case_slope(self) -> float:
        """The mean of the curve's slopes: 4 for the usual 3 and 5."""
        return float(np.mean([branch.m for branch in self._detail.curve.branches()]))
