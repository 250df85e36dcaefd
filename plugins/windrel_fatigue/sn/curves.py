"""The abstract S-N curve, and curves that are given by their constants."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from functools import cached_property
from typing import Any, Literal

import attrs
import numpy as np

from windrel import (
    Array,
    Assumption,
    InputError,
    Normal,
    Pluggable,
    Presentable,
    RandomVariable,
    as_declared,
    in_unit,
    number,
    within,
)
from windrel_fatigue.sn.spectrum import Branch
from windrel_fatigue.sn.units import Measure, Unit, base_of, to_base

DESIGN_MARGIN = 2.0
"""The standard deviations of log N from the design curve up to the mean curve: 97.7 % survive."""

_UNCONFIRMED_SCATTER = (
    "The mean S-N curve is taken two standard deviations of 0.2 in log N above the design curve. That 0.2 "
    "is unconfirmed for this curve: confirm it, and give it as std_log_n."
)


class SnCurve(Pluggable, Presentable):
    """The cycles to failure N against the range S of a cycle, as straight branches in log-log axes.

    A subclass writes `variables`, `branches` and `design_branches`. Its branches take ranges in `base_unit`.
    """

    kind = "S-N curve"
    hook = "windrel_sn_curves"

    @abstractmethod
    def variables(self) -> dict[str, RandomVariable | float]:
        """What is uncertain about the curve."""

    @abstractmethod
    def branches(self, x: Mapping[str, Any] | None = None) -> tuple[Branch, ...]:
        """The curve at values of its variables, or else the mean curve. All branches shift alike in log N."""

    @abstractmethod
    def design_branches(self) -> tuple[Branch, ...]:
        """The curve that goes with partial factors."""

    def life(self, *, stress_range: Any, design: bool = False) -> Array:
        """N at ranges in `base_unit`, on the mean or the design curve. It is infinite below a cut-off."""
        size = np.asarray(stress_range, float)
        if not np.all(size >= 0):
            raise InputError("must be 0 or more.", "stress_range")
        life = np.full(size.shape, np.inf)
        with np.errstate(divide="ignore", over="ignore"):
            for m, log_k, low, high in self.design_branches() if design else self.branches():
                life = np.where((low <= size) & (size <= high), 10 ** (log_k - m * np.log10(size)), life)
        return life

    def size_factor(self, thickness_mm: Any) -> Array:
        """The factor on stresses in a wall of this thickness, over any size effect that the curve already holds."""
        return np.ones(np.shape(thickness_mm))

    @property
    def base_unit(self) -> str:
        """MPa, strain or K."""
        return "MPa"

    @property
    def tested_ranges(self) -> tuple[float, float] | None:
        """The ranges between which the curve rests on tests, where that is known."""
        return None

    def details(self) -> dict[str, Any]:
        """Named values to show with a result."""
        first = self.branches()[0]
        return {"sn_slope": first.m, "sn_mean_log_k": first.log_k, "sn_design_log_k": self.design_branches()[0].log_k}

    @property
    def warnings(self) -> tuple[str, ...]:
        return ()

    @property
    def assumptions(self) -> tuple[Assumption, ...]:
        """The defaults and unconfirmed constants that it rests on."""
        return ()


def through(size: float, cycles: float, m: float, knee: float | None, m2: float, cutoff: float | None) -> list[Branch]:
    """The curve through (size, cycles) with slope m, then m2 from `knee` cycles on, and no damage past `cutoff`."""
    branches = [Branch(m, math.log10(cycles) + m * math.log10(size))]
    if knee is not None:
        size, cycles, m = size * (cycles / knee) ** (1 / m), knee, m2
        branches = [branches[0]._replace(low=size), Branch(m, math.log10(knee) + m * math.log10(size), high=size)]
    if cutoff is not None:
        branches[-1] = branches[-1]._replace(low=size * (cycles / cutoff) ** (1 / m))
    return branches


@attrs.frozen(kw_only=True)
class StatedCurve(SnCurve):
    """A curve of known slopes. Its one variable, `log_K`, is the first branch's intercept, normal with `std_log_n`.

    Stresses are raised by (thickness / reference)^exponent in a plate whose `thickness`, in mm, exceeds the reference.
    A subclass writes `stated` and `size_effect`.
    """

    std_log_n: float | None = attrs.field(default=None, validator=number(at_least=0, at_most=2))
    thickness: float | None = attrs.field(
        default=None, converter=as_declared, validator=number(above=0), metadata={"unit": "mm"}
    )
    thickness_exponent: float | None = attrs.field(default=None, validator=number(at_least=0, at_most=1))

    def __attrs_post_init__(self) -> None:
        self._mean  # noqa: B018 - building it checks the fields

    @abstractmethod
    def stated(self) -> list[Branch]:
        """The branches as their source gives them, from the largest ranges down."""

    @abstractmethod
    def size_effect(self) -> tuple[float, float]:
        """The reference thickness in mm, and the exponent where the user gives none."""

    @property
    def states_mean(self) -> bool:
        """Whether `stated` is the mean curve, and not the design curve."""
        return False

    def variables(self) -> dict[str, RandomVariable | float]:
        log_k = self._mean[0].log_k
        return {"log_K": Normal(mean=log_k, std=self._std) if self._std else log_k}

    def branches(self, x: Mapping[str, Any] | None = None) -> tuple[Branch, ...]:
        return self._mean if x is None else self._shifted(x["log_K"] - self._mean[0].log_k)

    def design_branches(self) -> tuple[Branch, ...]:
        return self._shifted(-DESIGN_MARGIN * self._std)

    def size_factor(self, thickness_mm: Any) -> Array:
        if not np.all(np.asarray(thickness_mm) > 0):
            raise InputError("must be above 0.", "thickness_mm")
        return np.asarray(self._size_effect_at(thickness_mm) / self._size_effect_at(self.thickness or 0))

    @property
    def warnings(self) -> tuple[str, ...]:
        warnings = [assumption.warning for assumption in self.assumptions if assumption.warning]
        if self.thickness is not None and self.thickness < 1:
            warnings.append(f"The thickness is {self.thickness:g} mm. If that is in metres, give it in mm.")
        return tuple(warnings)

    @property
    def assumptions(self) -> tuple[Assumption, ...]:
        return (self._default_scatter(),) if self.std_log_n is None else ()

    def _default_scatter(self) -> Assumption:
        # Less scatter brings the mean curve down towards a stated design curve, so the two levels differ.
        other = 0.25 if self.states_mean else 0.15
        return Assumption(
            name="std_log_n",
            text="The standard deviation of log N is 0.2.",
            source="usual for welded steel, and unconfirmed for this curve",
            changes={"std_log_n": other},
            alternative=f"a standard deviation of {other}",
            warning="" if self.states_mean else _UNCONFIRMED_SCATTER,
        )

    @property
    def _std(self) -> float:
        return 0.2 if self.std_log_n is None else self.std_log_n

    def _shifted(self, shift: Any) -> tuple[Branch, ...]:
        return tuple(Branch(m, log_k + shift, low, high) for m, log_k, low, high in self._mean)

    def _size_effect_at(self, thickness: Any) -> Any:
        reference, exponent = self.size_effect()
        if self.thickness_exponent is not None:
            exponent = self.thickness_exponent
        return np.power(np.maximum(np.divide(thickness, reference), 1), exponent)

    @cached_property
    def _mean(self) -> tuple[Branch, ...]:
        raised = float(self._size_effect_at(self.thickness or 0))
        shift = 0 if self.states_mean else DESIGN_MARGIN * self._std
        return tuple(
            Branch(m, log_k + shift - m * math.log10(raised), low / raised, high / raised)
            for m, log_k, low, high in self.stated()
        )


@attrs.frozen(kw_only=True)
class LinearCurve(StatedCurve):
    """N = reference_cycles · (strength / S)^m, with no damage past `cutoff_cycles` if that is given.

    `strength` is a range or an amplitude, as `measure` says, in `unit`. `level` says whether it lies on the "mean"
    or on the "design" curve.
    """

    strength: float = attrs.field(converter=as_declared, validator=number(above=0), metadata={"unit": "any"})
    measure: Measure
    unit: Unit
    level: Literal["mean", "design"]
    m: float = attrs.field(default=3.0, validator=number(at_least=0.5, at_most=60))
    reference_cycles: float = attrs.field(
        default=2e6, converter=as_declared, validator=number(above=0), metadata={"unit": "1"}
    )
    cutoff_cycles: float | None = attrs.field(
        default=None, converter=as_declared, validator=number(above=0), metadata={"unit": "1"}
    )
    reference_thickness: float = attrs.field(
        default=25.0, converter=as_declared, validator=number(above=0), metadata={"unit": "mm"}
    )

    def __attrs_post_init__(self) -> None:
        with within("strength"):
            object.__setattr__(self, "strength", in_unit(self.strength, self.unit))
        super().__attrs_post_init__()

    def stated(self) -> list[Branch]:
        return through(self._range, self.reference_cycles, self.m, None, self.m, self.cutoff_cycles)

    def size_effect(self) -> tuple[float, float]:
        if self.thickness is not None and self.thickness_exponent is None:
            raise InputError("is needed with a `thickness`.", "thickness_exponent")
        return self.reference_thickness, 0.0

    @property
    def states_mean(self) -> bool:
        return self.level == "mean"

    @property
    def base_unit(self) -> str:
        return base_of(self.unit)

    @property
    def _range(self) -> float:
        return self.strength * to_base(self.unit, self.measure)


@attrs.frozen(kw_only=True)
class BilinearCurve(LinearCurve):
    """The linear curve down to `knee_cycles`, and from there on the slope `m2` (Nielsen and Sørensen 2020, eq. 19, 20).

    The knee and the cut-off are cycles on the curve that `level` names. They keep their stress on the other one.
    """

    m2: float = attrs.field(default=5.0, validator=number(at_least=0.5, at_most=60))
    knee_cycles: float = attrs.field(
        default=5e6, converter=as_declared, validator=number(above=0), metadata={"unit": "1"}
    )

    def stated(self) -> list[Branch]:
        if self.knee_cycles < self.reference_cycles:
            message = f"must not be below reference_cycles, {self.reference_cycles:g}: `strength` is above the knee."
            raise InputError(message, "knee_cycles")
        if self.cutoff_cycles is not None and self.cutoff_cycles < self.knee_cycles:
            raise InputError(f"must not be below knee_cycles, {self.knee_cycles:g}.", "cutoff_cycles")
        return through(self._range, self.reference_cycles, self.m, self.knee_cycles, self.m2, self.cutoff_cycles)
