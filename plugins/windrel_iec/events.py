"""Load cases for events with a yearly rate, after Abhinav, Sørensen, Hammerum and Nielsen 2024."""

from collections import deque
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, Literal

import attrs
import numpy as np

import windrel
from windrel import (
    Assumption,
    Context,
    Figure,
    InputError,
    Problem,
    RandomVariable,
    Table,
    Truncated,
    as_declared,
    number,
)
from windrel_iec.event_limits import low_fitted_tail, response_warnings
from windrel_iec.event_loads import Aggregated, AnnualMaximum
from windrel_iec.inverse_form import InverseForm, exceedance_probability
from windrel_iec.quantities import Quantity
from windrel_iec.response import SimulatedResponse
from windrel_iec.ultimate import UltimateCase
from windrel_iec.wind import WindConditions
from windrel_loads import FromRuns, Runs
from windrel_solvers import failure_samples

_LOAD_FACTORS = {"gust": 1.1, "ntm": 1.35, "inverse-form": 1.35}
_WIND_RANGE = (3.0, 25.0)
_RETURN_PERIOD = 50.0
_recent: deque[tuple[Aggregated, tuple[object, ...]]] = deque(maxlen=8)


@attrs.frozen(kw_only=True)
class Event(UltimateCase):
    """An event that comes `rate` times a year, such as a start-up, a stop or a fault while parked.

    Give the `load` of one event, or its `response` given V and sigma. The response is then aggregated over the
    `conditions` (or `wind_speed` and `turbulence`) within `wind_range`; `fit_tail` takes the normal distribution
    fitted to its upper tail in its place.

    An envelope value alone is a `characteristic_load` with a `load_cov`. One event's load is then Gumbel with that
    cov, and exceeds the envelope once in the `return_period`.

    `approach` "C" takes the year's largest load in a Poisson process. "A" multiplies one event's probability by the
    rate, and "B" does so bin by bin; both are too cautious above one event a year.

    `design` sets the characteristic load: "inverse-form" for the `return_period`; "ntm", the largest mean plus three
    standard deviations in normal turbulence; or "gust", the worst of `gust_runs`. gamma_f is 1.1 for the gust, and
    otherwise 1.35.
    """

    rate: float = attrs.field(validator=number(above=0), converter=as_declared, metadata={"unit": "1/year"})
    approach: Literal["A", "B", "C"] = "C"
    response: RandomVariable | None = attrs.field(default=None, converter=as_declared, metadata={"unit": "any"})
    load_cov: float | None = attrs.field(default=None, validator=number(above=0, at_most=1))
    conditions: WindConditions = attrs.field(factory=WindConditions, converter=as_declared)
    wind_speed: RandomVariable | None = attrs.field(default=None, converter=as_declared, metadata={"unit": "m/s"})
    turbulence: RandomVariable | None = attrs.field(default=None, converter=as_declared, metadata={"unit": "m/s"})
    wind_range: tuple[float, float] = attrs.field(default=_WIND_RANGE, converter=as_declared, metadata={"unit": "m/s"})
    fit_tail: bool = False
    design: Literal["gust", "ntm", "inverse-form"] = "inverse-form"
    return_period: float = attrs.field(
        default=_RETURN_PERIOD, validator=number(above=0), converter=as_declared, metadata={"unit": "year"}
    )
    gust_runs: FromRuns | None = attrs.field(default=None, converter=as_declared)

    def __attrs_post_init__(self) -> None:
        if (self.load, self.response, self.load_cov).count(None) != 2 and "F" not in self.variables:
            raise InputError(
                "give either the `load` of one event, or its `response` given V and sigma, or an envelope value as "
                "`characteristic_load` with the scatter of one event's load as `load_cov`."
            )
        if self.load_cov and self.characteristic_load is None:
            raise InputError("needs the envelope value as `characteristic_load`.", "load_cov")
        if self.response is not None and not set(self.response.depends_on) <= {"V", "sigma"}:
            raise InputError(f"may depend on V and sigma, not on {', '.join(self.response.depends_on)}.", "response")
        if not 0 <= self.wind_range[0] < self.wind_range[1] <= 200:
            raise InputError(f"must be a lower and a higher wind speed, not {list(self.wind_range)}.", "wind_range")
        if self.fit_tail and (self.response is None or self.approach == "B"):
            raise InputError("needs a `response`, and the approach A or C.", "fit_tail")
        if (self.gust_runs is not None) != (self.design == "gust" and self.characteristic_load is None):
            message = 'design = "gust" takes `gust_runs` or a `characteristic_load`, and the others no gust runs.'
            raise InputError(message)
        super().__attrs_post_init__()

    @cached_property
    def aggregated(self) -> Aggregated | None:
        """The load of one event over all wind conditions, where that comes from a `response`."""
        if self.response is None or "F" in self.variables:
            return None
        lower, upper = self.wind_range
        wind_speed = Truncated(variable=self.wind_speed or self.conditions.wind_speed, lower=lower, upper=upper)
        turbulence = self.turbulence or self.conditions.turbulence
        made = Aggregated(response=self.response, wind_speed=wind_speed, turbulence=turbulence)
        # A search makes many variants of one case. They share the aggregation, whose table is slow to make.
        same = (self.response, self.wind_speed, self.turbulence)
        for known, parts in list(_recent):
            if all(a is b for a, b in zip(parts, same, strict=True)) and known == made:
                return known
        _recent.append((made, same))
        return made

    def own_load(self) -> Quantity:
        if self.aggregated is None:
            quantile = 1 - exceedance_probability(self.rate, self.return_period)
            return windrel.Gumbel(characteristic=self._given_load, quantile=quantile, cov=self.load_cov)
        return self.aggregated.fitted_tail if self.fit_tail else self.aggregated

    def _default_load(self) -> Quantity:
        return self.own_load()  # the response is physical, so `characteristic_load` enters only the design equation

    generic_load = False

    def own_gamma_f(self) -> float:
        return _LOAD_FACTORS[self.design]

    def own_characteristic_load(self) -> float | None:
        return self._characteristic_load[0]

    @cached_property
    def problem(self) -> Problem:
        """F is one event's load for A and B, and the year's largest for C."""
        one_event = self.model().with_variables(self.variables)
        if self.approach != "C":
            return attrs.evolve(one_event, rate=self.rate)
        return one_event.with_variables({"F": AnnualMaximum(variable=self._event_load, rate=self.rate)})

    def given_variables(self) -> Mapping[str, RandomVariable | float]:
        """The problem's variables as `variables` takes them: F is one event's load, whatever the approach."""
        return {**super().given_variables(), "F": self.effect}

    @property
    def warnings(self) -> tuple[str, ...]:
        warnings = [*super().warnings, *self._characteristic_load[1]]
        if self.aggregated is not None:
            warnings += response_warnings(self.aggregated, self.rate)
            warnings += low_fitted_tail(self.aggregated, self.rate) if self.fit_tail else []
        elif self._used_response is not None:
            warnings += self._used_response.warnings
        if self.approach != "C" and self.rate > 1:
            warnings.append(
                f"Approach {self.approach} takes a year's events as independent, though they strike one structure. At "
                f"{self.rate:g} events a year that is too cautious: use approach C."
            )
        return tuple(warnings)

    @property
    def assumptions(self) -> tuple[Assumption, ...]:
        return (*super().assumptions, *self._wind_assumptions(), *self._rate_assumptions())

    def details(self) -> dict[str, Any]:
        bins = {"bins": self._contributions} if self._contributions else {}
        return {**super().details(), "rate": self.rate, "approach": self.approach, "design": self.design, **bins}

    def tables(self) -> list[Table]:
        rows = [
            [f"{b['low']:g}-{b['high']:g} m/s", b["probability"], f"{b['share']:4.0%}", b["sigma"]]
            for b in self._contributions
        ]
        own = Table(columns=["wind bin", "probability", "share of failures", "sigma at failure"], rows=rows)
        return [own, *(self._used_response.tables() if self._used_response else [])]

    def figures(self) -> list[Figure]:
        return [
            *(self._used_response.figures() if self._used_response else []),
            *(self.aggregated.figures() if self.aggregated and self.fit_tail else []),
        ]

    def _wind_assumptions(self) -> Iterator[Assumption]:
        conditions = self.conditions
        default = WindConditions()
        own_wind = self.aggregated is not None and self.wind_speed is None
        if own_wind and (conditions.turbine_class, conditions.mean_wind) == (default.turbine_class, default.mean_wind):
            yield Assumption(
                name="conditions.turbine_class",
                text=f"The wind speed is that of turbine class I, with a mean of {default.mean_wind:g} m/s.",
                source="the default class of IEC 61400-1",
                alternative="a mean of 7.5 m/s, as in class III",
                changes={"conditions": attrs.evolve(conditions, mean_wind=7.5)},
            )
        own_sigma = (
            self._used_response is not None and "sigma" in self._used_response.depends_on and not self.turbulence
        )
        if own_sigma and (conditions.turbulence_category, conditions.i_ref) == (
            default.turbulence_category,
            default.i_ref,
        ):
            yield Assumption(
                name="conditions.turbulence_category",
                text=f"The turbulence is that of category A, with a reference intensity of {default.i_ref:g}.",
                source="the default category of IEC 61400-1",
                alternative="an intensity of 0.18, as in category A+",
                changes={"conditions": attrs.evolve(conditions, i_ref=0.18)},
            )
        if self.aggregated is not None and self.wind_range == _WIND_RANGE:
            above = float(self.aggregated.wind_speed.variable.sf(_WIND_RANGE[1]))
            yield Assumption(
                name="wind_range",
                text="The events come only at {:g} to {:g} m/s, as often as those wind speeds do.".format(*_WIND_RANGE),
                source="the default, a usual range from cut-in to cut-out",
                effect=f"The wind is higher {100 * above:.2g} % of the time. If the event can come then, β may "
                "be too high.",
            )

    def _rate_assumptions(self) -> Iterator[Assumption]:
        by_return_period = self.design == "inverse-form" and self.own_characteristic_load() is not None
        if by_return_period and self.return_period == _RETURN_PERIOD:
            yield Assumption(
                name="return_period",
                text=f"The characteristic load has a return period of {_RETURN_PERIOD:g} years.",
                source="the default, after Abhinav et al. 2024",
                effect="It sets the utilisation, and β only where the section follows from the design equation.",
            )
        if self.load_cov and "F" not in self.variables:
            yield Assumption(
                name="load_cov",
                text=f"One event's load is Gumbel, and exceeds the envelope once in {self.return_period:g} years.",
                source="the reading of an envelope value",
                alternative="the envelope value as the mean of one event's load",
                changes={"variables.F": windrel.Gumbel(mean=self._given_load, cov=self.load_cov)},
            )
        if self.approach == "C":
            yield Assumption(
                name="approach",
                text="The events come as a Poisson process, with loads that are independent of each other.",
                source="approach C of Abhinav et al. 2024",
                effect="Events that cluster in one storm give a higher β, unless high winds are what causes them.",
            )

    @property
    def _used_response(self) -> RandomVariable | None:
        """`response`, unless a given F has taken its place and it does not set the characteristic load either."""
        sets_design = self.design == "ntm" and self.characteristic_load is None
        return self.response if self.aggregated is not None or sets_design else None

    @property
    def _event_load(self) -> RandomVariable:
        if not isinstance(load := self.effect, RandomVariable) or load.depends_on:
            raise InputError("must be a distribution that depends on no other variable; `response` may.", "load")
        return load

    @cached_property
    def _characteristic_load(self) -> tuple[float | None, tuple[str, ...]]:
        """The characteristic load by the method `design`, and warnings about it."""
        if self.characteristic_load is not None:
            return None, ()
        if self.gust_runs is not None:
            runs = self.gust_runs.read_runs()
            few = f"{len(runs.wind)} gust runs are fewer than three wind speeds times three timings of the grid loss."
            return float(runs.largest.max()) * self._gust_factor(runs), (
                *runs.warnings,
                *([few] if len(runs.wind) < 9 else []),
            )
        if self.design == "ntm":
            return self._normal_turbulence_load()
        try:
            probability = exceedance_probability(self.rate, self.return_period)
        except InputError as error:
            if not self.dimensioned:
                raise
            return None, (f"There is no characteristic load, and so no utilisation: {error.message}",)
        if self.aggregated is None:
            return float(self._event_load.isf(probability)), ()
        site = self.aggregated
        parents = site.turbulence.depends_on
        sigma = windrel.Conditional(variable=lambda V: site.turbulence.given(dict.fromkeys(parents, V)))
        variables = {"V": site.wind_speed, "sigma": sigma, "M": site.response}
        search = InverseForm(variables=variables, response="M", rate=self.rate, return_period=self.return_period)
        found = search.answer(Context())
        return found.response, tuple(warning for warning in found.warnings if not warning.startswith("M: "))

    def _gust_factor(self, runs: Runs) -> float:
        """Into the component's unit, unless the event's load shows that all is in the unit of the runs."""
        declared = self.limit_state.declared_inputs[self.limit_state.load_input].unit if self.limit_state else ""
        if not (windrel.is_unit(declared) and windrel.is_unit(runs.unit)):
            return 1.0
        with windrel.within("gust_runs"):
            factor = windrel.unit_factor(runs.unit, declared)
        ratio = abs(runs.largest.max() / self._event_load.isf(0.02))
        return 1.0 if 1 / 5 < ratio < 5 and not 1 / 30 < ratio * factor < 30 else factor

    def _normal_turbulence_load(self) -> tuple[float, tuple[str, ...]]:
        if self.response is None:
            raise InputError('"ntm" needs the `response` at each wind speed, or a `characteristic_load`.', "design")
        own = self.response.variable if isinstance(self.response, windrel.Scaled) else self.response
        simulated = own if isinstance(own, SimulatedResponse) else None
        speeds = simulated.speeds if simulated else np.linspace(*self.wind_range, 111)
        loads = []
        for wind in map(float, speeds):
            sigma = self.conditions.normal_turbulence(wind)
            if self.turbulence is not None:
                sigma = float(self.turbulence.given(dict.fromkeys(self.turbulence.depends_on, wind)).ppf(0.9))
            law = self.response.given(point := {"V": wind, "sigma": sigma})
            loads.append((law.mean + 3 * law.std, self.response.outside(point) if simulated else ()))
        load, warnings = max(loads)
        return load, tuple(f"The normal turbulence load is extrapolated: {warning}" for warning in warnings)

    @cached_property
    def _contributions(self) -> list[dict[str, float]]:
        """Each bin's share of the failures: the mean, over the loads that fail, of its share in such a load."""
        problem = self.problem.at(1)
        if self.aggregated is None or not problem.limit_state.vectorized:
            return []
        u, weights = next(failure_samples(problem, Context()))
        if not len(u):
            return []
        loads = problem.joint.from_normal(u)["F"]
        percentiles = np.quantile(loads, (np.arange(100) + 0.5) / 100, weights=weights, method="inverted_cdf")
        return self.aggregated.bins(percentiles)


@attrs.frozen(kw_only=True)
class Dlc23(Event):
    """DLC 2.3, loss of the grid in power production, `rate` times a year. Its fields are those of `event`."""
