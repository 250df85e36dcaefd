"""What users write. CI checks it with pyright and mypy, and a test runs it."""

from collections.abc import Mapping
from functools import cached_property
from typing import Literal, assert_type

import attrs
import numpy as np

import windrel
from windrel_components import Series, TowerBuckling, TowerYield
from windrel_design import Check, CheckAnswer, Size, SizeAnswer
from windrel_economics import LifeExtension, LifeExtensionAnswer
from windrel_fatigue import Dlc12, EurocodeCurve, Histogram, Spectrum, StressRanges
from windrel_iec import Dlc61, WindConditions
from windrel_loads import Characteristic, CharacteristicAnswer
from windrel_solvers import Form

variables = {"R": windrel.Lognormal(mean=330, cov=0.15), "S": windrel.Gumbel(mean=150, std=20), "z": 1.2}
result = windrel.solve(lambda z, R, S: z * R - S, variables)
assert_type(result.beta, float)
assert_type(result.alpha["R"], float)
version: str = windrel.__version__
windrel.Weibull(shape=2, scale=9, loc=0).ppf(0.5)
windrel.Truncated(variable=windrel.Uniform(lower=0, upper=2), upper=1)
WindConditions(turbine_class="II", mean_wind=8.2)


def turbulence(V: windrel.Array) -> windrel.RandomVariable:
    return windrel.Normal(mean=0.14 * V, std=0.3)


@attrs.frozen(kw_only=True)
class BoltSlip(windrel.LimitState):
    """Slip of a preloaded flange."""

    bolts: int
    surface: Literal["blasted", "painted"] = "blasted"
    inputs = ("friction", "preload", "shear")
    load_input, strength_input, parameter = "shear", "friction", "preload"
    thread_safe = False

    def margin(self, x: Mapping[str, windrel.Array]) -> windrel.Array:
        return np.asarray(self.bolts * x["friction"] * x["preload"] - x["shear"])

    def warnings(self, x: Mapping[str, float]) -> tuple[str, ...]:
        return ("So much friction needs tests.",) if x["friction"] > 0.6 else ()


@attrs.frozen(kw_only=True)
class Springs(windrel.LimitState):
    count: int

    @property
    def inputs(self) -> tuple[str, ...]:
        return tuple(f"k{i}" for i in range(self.count))

    def margin(self, x: Mapping[str, windrel.Array]) -> windrel.Array:
        return np.asarray(sum(x[name] for name in self.inputs))


@attrs.frozen(kw_only=True)
class Ice(windrel.DesignCase):
    limit_state: windrel.LimitState = attrs.field(
        default=windrel.Expression(text="2 - F"), converter=windrel.as_declared
    )
    parameter = None
    warnings = ("The ice load is made up.",)

    def model(self) -> windrel.Problem:
        substitutions = {self.limit_state.load_input: "1.1 * ice"}
        loaded = windrel.LimitStateWrapper(component=self.limit_state, substitutions=substitutions)
        return windrel.Problem(limit_state=loaded, variables={"ice": windrel.Gumbel(mean=1, cov=0.3), **self.variables})


class CompanyTarget(windrel.Target):
    beta = 3.5


class OneLevel(StressRanges):
    @cached_property
    def spectrum(self) -> Spectrum:
        return Spectrum(ranges=[40.0], cycles=[1e6])


@attrs.frozen(kw_only=True)
class MedianAnswer(windrel.Answer):
    median: float

    def figures(self) -> list[windrel.Figure]:
        return [windrel.Figure(name="median", title="Median", draw=self._draw)]

    def _draw(self, ax: windrel.Axes) -> None:
        ax.axhline(self.median)


@attrs.frozen(kw_only=True)
class Median(windrel.Analysis):
    variable: windrel.RandomVariable = attrs.field(converter=windrel.as_declared)

    def answer(self, context: windrel.Context) -> MedianAnswer:
        return MedianAnswer(median=self.variable.ppf(0.5))


@windrel.hookimpl
def windrel_limit_states() -> dict[str, type[windrel.LimitState]]:
    return {"acme-bolt-slip": BoltSlip}


checked = Check(case="dlc6.1", solver=Form(verify=False), years=20, target_on="average", target_beta=CompanyTarget())
assert_type(checked.run(), CheckAnswer)
assert_type(checked.run().beta_verdicts()[0].passed, bool | None)
assert_type(checked.solver, windrel.Solver)
tower = Series(parts=[TowerYield(), "R - M", TowerBuckling(length=20, quality="B")])
section = {"diameter": 6, "fy": windrel.Lognormal(characteristic=355e6, quantile=0.05, cov=0.05)}
sized = Size(case=Dlc61(characteristic_load=110e6), limit_state="tower-yield", variables=section, solver="form")
assert_type(sized.run(), SizeAnswer)
cycles = Histogram(stress=[30, 50], cycles=[1e6, 1e5], measure="range", unit="MPa", years=1)
weld = Dlc12(curve=EurocodeCurve(category=71), stress=cycles, z=1)
cost = {"type": "life-extension", "irr": 0.05, "discount_rate": 0.03, "failure_cost": 10}
assert_type(LifeExtension(case=weld, age=20, extension=5, cost=cost).run(), LifeExtensionAnswer)
assert_type(Characteristic(values=[28.1, 22.5, 26.7, 28.8]).run(), CharacteristicAnswer)
assert_type(Median(variable={"type": "normal", "mean": 1, "std": 1}).run().median, float)
