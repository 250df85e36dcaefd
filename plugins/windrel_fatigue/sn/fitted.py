"""An S-N curve fitted to tests."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple

import attrs
import numpy as np
import scipy
from numpy.typing import NDArray

from windrel import Array, Assumption, Axes, Figure, Gamma, InputError, Normal, RandomVariable, number
from windrel_fatigue.sn.curves import DESIGN_MARGIN, SnCurve
from windrel_fatigue.sn.regression import Line, fit_line
from windrel_fatigue.sn.spectrum import SLOPES, Branch
from windrel_fatigue.sn.tabulated.columns import Column, StressColumns, as_column
from windrel_fatigue.sn.units import Measure, Unit, base_of, check_scale
from windrel_loads import FromTable


class _Tests(NamedTuple):
    ranges: Array
    cycles: Array
    survived: NDArray[np.bool_]

    def only(self, kept: NDArray[np.bool_]) -> "_Tests":
        return _Tests(self.ranges[kept], self.cycles[kept], self.survived[kept])


@attrs.frozen(kw_only=True, slots=False)
class FittedCurve(FromTable, SnCurve):
    """log₁₀ N = log K − m log₁₀ S + σ ε with normal ε, by maximum likelihood. A run-out says that N is larger.

    `stress`, `cycles` and `runout` are lists, or the names of columns of a `table`. `stress` times any `scale` is a
    range or an amplitude, as `measure` says, in `unit`. A given `m` is held fixed. With `runout_zone = false` the fit
    leaves out every test at or below the highest stress with a run-out, where a fatigue limit bends the curve.

    The variables carry the scatter and the statistical uncertainty: `u_life` and `u_slope` are standard normal, and
    `precision` is (s / σ)², a χ² over its degrees of freedom. Without run-outs that is exactly Student's prediction.
    The design curve has the fitted slope, and a predicted survival of 97.7 % at the centre of the tests.
    """

    stress: Column = attrs.field(converter=as_column)
    cycles: Column = attrs.field(converter=as_column)
    runout: tuple[bool, ...] | str | None = attrs.field(default=None, converter=as_column)
    measure: Measure
    unit: Unit
    m: float | None = attrs.field(default=None, validator=number(at_least=0.5, at_most=60))
    scale: float | None = attrs.field(default=None, validator=check_scale)
    runout_zone: bool = True

    def __attrs_post_init__(self) -> None:
        if not 0.5 <= (m := self._line.m) <= 60:
            message = f"the tests give the slope m = {m:.3g}, outside 0.5 to 60. Check the columns, or give `m`."
            raise InputError(message)

    def variables(self) -> dict[str, RandomVariable | float]:
        slope = {"u_slope": Normal(mean=0, std=1)} if self.m is None else {}
        return {"u_life": Normal(mean=0, std=1), **slope, "precision": Gamma(mean=1, cov=math.sqrt(2 / self._line.dof))}

    def branches(self, x: Mapping[str, Any] | None = None) -> tuple[Branch, ...]:
        line = self._line
        m: Any = line.m
        level = line.level
        if x is not None:
            sigma = line.s / np.sqrt(np.maximum(x["precision"], 1e-12))
            level = level + sigma * math.hypot(1, line.level_error) * x["u_life"]
            if self.m is None:
                m = np.atleast_1d(np.clip(m + sigma * line.slope_error * x["u_slope"], SLOPES[0], SLOPES[-1]))
        return (Branch(m, level + m * line.centre),)

    def design_branches(self) -> tuple[Branch, ...]:
        line = self._line
        t = float(scipy.special.stdtrit(line.dof, scipy.special.ndtr(DESIGN_MARGIN)))
        return (Branch(line.m, line.level + line.m * line.centre - t * line.s * math.hypot(1, line.level_error)),)

    @property
    def base_unit(self) -> str:
        return base_of(self.unit)

    @property
    def tested_ranges(self) -> tuple[float, float]:
        failed = self._tests.ranges[~self._tests.survived]
        return float(failed.min()), float(failed.max())

    def details(self) -> dict[str, Any]:
        line, survived = self._line, self._tests.survived
        return super().details() | {
            "sn_std_log_n": line.s,
            "sn_slope_error": line.s * line.slope_error,
            "sn_failures": int((~survived).sum()),
            "sn_runouts": int(survived.sum()),
            **({} if self.runout_zone else {"sn_left_out": int(self._is_left_out.sum())}),
        }

    @property
    def warnings(self) -> tuple[str, ...]:
        line, tests = self._line, self._tests
        warnings = list(self._columns.warnings)
        if loads := self._columns.unscaled_loads:
            warnings.append(f"In the S-N curve, {loads}. Give `scale`, which is 1 if the cycles are in the same unit.")
        if (failures := int((~tests.survived).sum())) < 10:
            warnings.append(f"The S-N curve rests on {failures} failures, so its statistical uncertainty is large.")
        if tests.survived.mean() > 0.25:
            warnings.append(
                f"{tests.survived.mean():.0%} of the tests are run-outs. The statistical uncertainty is then only "
                "approximate, and a straight line may not suit tests near a fatigue limit. runout_zone = false leaves "
                "their stress levels out."
            )
        if line.s * line.slope_error > 0.2 * line.m:
            warnings.append(f"The tests hardly fix the slope: m = {line.m:.3g} ± {line.s * line.slope_error:.2g}.")
        if self.runout is None and (stopped := int((tests.cycles == tests.cycles.max()).sum())) > 1:
            warnings += [f"{stopped} tests end at {tests.cycles.max():g} cycles. If they were stopped, give `runout`."]
        return tuple(warnings)

    @property
    def assumptions(self) -> tuple[Assumption, ...]:
        line = Assumption(
            name="curve",
            text="The S-N curve is one straight line at all ranges, with the same normal scatter in log N.",
            source="the model that is fitted to the tests",
            effect="A knee or a fatigue limit below the tested ranges would lower the damage.",
        )
        if not self._is_left_out.any():
            return (line, *self._columns.assumptions)
        highest = self._all_tests.ranges[self._is_left_out].max()
        zone = Assumption(
            name="runout_zone",
            text=f"The {self._is_left_out.sum()} tests at ranges up to {highest:.4g} {self.base_unit} are left out.",
            source="runout_zone = false",
            changes={"runout_zone": True},
            alternative="all tests in the fit",
        )
        return (line, zone, *self._columns.assumptions)

    def figures(self) -> list[Figure]:
        return [Figure(name="sn-curve", title="S-N curve and tests", draw=self._draw)]

    def _draw(self, ax: Axes) -> None:
        ranges, cycles, survived = self._all_tests
        ends = np.array([0.9 * ranges.min(), 1.1 * ranges.max()])
        ax.loglog(cycles[~survived], ranges[~survived], ".", label="failure")
        ax.loglog(cycles[survived], ranges[survived], ">", fillstyle="none", label="run-out")
        if (left := self._is_left_out).any():
            ax.loglog(cycles[left], ranges[left], "x", color="grey", label="left out")
        ax.loglog(self.life(stress_range=ends), ends, "k", label="mean")
        ax.loglog(self.life(stress_range=ends, design=True), ends, "k--", label="design")
        ax.set(xlabel="cycles", ylabel=f"range ({self.base_unit})")
        ax.yaxis.set_major_formatter("{x:g}")
        ax.yaxis.set_minor_formatter("{x:g}")
        ax.legend()

    @cached_property
    def _columns(self) -> StressColumns:
        return StressColumns(self, "stress", "cycles", "runout")

    @cached_property
    def _all_tests(self) -> _Tests:
        columns = self._columns
        ranges = columns.ranges("stress", self.unit, self.measure, self.scale)
        cycles = columns.lives("cycles")
        survived = np.zeros(len(ranges)) if self.runout is None else columns.flags("runout")
        for name, values in (("stress", ranges), ("cycles", cycles), ("runout", survived)):
            if len(values) != len(ranges):
                raise InputError(f"has {len(values)} values, but there are {len(ranges)} stresses.", name)
            good = np.isin(values, (0, 1)) if name == "runout" else np.isfinite(values) & (values > 0)
            if not good.all():
                bad = int(good.argmin())
                raise InputError(f"cannot be {values[bad]}, as in {columns.place(name, bad, 'test')}.", name)
        return _Tests(ranges, cycles, survived.astype(bool))

    @cached_property
    def _is_left_out(self) -> NDArray[np.bool_]:
        ranges, _, survived = self._all_tests
        if self.runout_zone:
            return np.zeros(len(ranges), bool)
        if self.runout is None:
            raise InputError("is false, so `runout` must say which tests were stopped.", "runout_zone")
        return np.asarray(ranges <= ranges[survived].max(initial=0))

    @cached_property
    def _tests(self) -> _Tests:
        """Those in the fit."""
        return self._all_tests.only(~self._is_left_out)

    @cached_property
    def _line(self) -> Line:
        ranges, cycles, survived = self._tests
        try:
            return fit_line(np.log10(ranges), np.log10(cycles), survived, self.m)
        except InputError as error:
            if not (count := self._is_left_out.sum()):
                raise
            raise InputError(f"leaves out {count} tests, and then {error.message}", "runout_zone") from None
