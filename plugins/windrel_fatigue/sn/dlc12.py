"""Fatigue in normal operation."""

import math
from functools import cached_property
from typing import Any, Literal

import attrs
import numpy as np

import windrel
from windrel import (
    Assumption,
    DesignCase,
    Figure,
    InputError,
    LimitState,
    Lognormal,
    Normal,
    Problem,
    RandomVariable,
    Table,
    Target,
    as_declared,
    number,
)
from windrel_fatigue.sn.case_assumptions import of_design, of_model
from windrel_fatigue.sn.curves import BilinearCurve, SnCurve
from windrel_fatigue.sn.mean_stress import Goodman
from windrel_fatigue.sn.miner import Miner
from windrel_fatigue.sn.section import TUBE, Section, as_section
from windrel_fatigue.sn.sizing import section_by_damage, section_by_target
from windrel_fatigue.sn.stress import StressRanges
from windrel_fatigue.sn.turbulent import TurbulentStress
from windrel_fatigue.sn.units import SectionKind
from windrel_iec import IecTarget

_PAPER_CURVE = BilinearCurve(strength=71, measure="range", unit="MPa", level="mean")
_GAMMA_M = 1.25
_GAMMA_N = {1: 0.9, 2: 1.0, 3: 1.2}


@attrs.frozen(kw_only=True)
class Dlc12(DesignCase):
    """DLC 1.2 of IEC 61400-1: fatigue in normal operation, after Nielsen and Sørensen 2020, section 3.1.

        margin:           Delta − time · Σ nᵢ / N(X_load · Sᵢ / z)
        design equation:  design_life · Σ nᵢ / N_design(gamma_f · gamma_m · gamma_n · Sᵢ / z) = 1

    nᵢ are a year's cycles of the range Sᵢ, from `stress`; the design equation takes them at the 90 % turbulence. N is
    the `curve`. Delta is normal (1, 0.3), and X_load, the paper's X_Wind · X_SCF, lognormal (1, `cov_load`).
    Probabilities are given that the component was whole when new. The defaults are the paper's.

    The section is `z`; or the one with an annual β of `design_beta` in the year `design_life`; or else the one that
    solves the design equation. X_load moves cycles across the knee if `moving_knee` is true; by default it does so
    only on a curve with a cut-off, where the paper's way would be unsafe.

    With a `section`, z follows from dimensions among the `variables`: it is an expression or a function of them, or
    "tube" for the modulus from `diameter` and `thickness`. The design parameter is then the `wall`, in m, and the
    curve's size effect follows it.
    """

    curve: SnCurve = attrs.field(default=_PAPER_CURVE, converter=as_declared)
    stress: StressRanges = attrs.field(factory=TurbulentStress, converter=as_declared)
    mean_stress: Goodman | None = attrs.field(default=None, converter=as_declared)
    cov_load: float = attrs.field(default=0.2, validator=number(at_least=0, at_most=1))
    moving_knee: bool | None = None
    z: float | None = attrs.field(default=None, validator=number(above=0))
    section: LimitState | None = attrs.field(default=None, converter=as_section)
    wall: str = "thickness"
    design_life: int = attrs.field(
        default=20,
        converter=as_declared,
        validator=number(at_least=1, at_most=1000, whole=True),
        metadata={"unit": "year"},
    )
    design_beta: float | None = attrs.field(default=None, validator=number(above=0, at_most=7))
    component_class: Literal[1, 2, 3] = 2
    gamma_f: float = attrs.field(default=1.0, validator=number(above=0))
    gamma_m: float | None = attrs.field(default=None, validator=number(above=0))
    gamma_n: float | None = attrs.field(default=None, validator=number(above=0))

    def convert_units(self) -> None:
        super().convert_units()
        kind: SectionKind = "modulus" if getattr(self.section, "text", "") == TUBE else "any"
        with windrel.within("stress"):
            object.__setattr__(self, "stress", self.stress.over(None if self.section is None else kind))

    def variable_units(self) -> dict[str, str]:
        return {name: one.unit for name, one in self._section.declared_inputs.items()} if self._section else {}

    def model(self) -> Problem:
        if self.z is not None and self.design_beta is not None:
            raise InputError("give `z` or `design_beta`, not both.")
        if self.section is not None and (self.z is not None or "z" in self.variables):
            raise InputError(f"follows from the `section`. Give variables.{self.wall}.", "z")
        return self._problem(self._z)

    @cached_property
    def miner(self) -> Miner:
        """The limit state."""
        moving = self.curve.branches()[-1].low > 0 if self.moving_knee is None else self.moving_knee
        return Miner(curve=self.curve, stress=self.stress, mean_stress=self.mean_stress, moving_knee=moving)

    def target(self) -> float:
        return float(self._target)

    @property
    def parameter(self) -> str:
        return "z" if self.section is None else self.wall

    def utilisation(self) -> float:
        """The z of the design equation over this one: a ratio of stresses, not of damages."""
        return self._required_z / self._z

    def equivalent_factors(self) -> dict[str, float]:
        return {"gamma_m": self._factors["gamma_m"] / self.utilisation()}

    def details(self) -> dict[str, Any]:
        damage = self.design_life * self.miner.design_damage(math.prod(self._factors.values()) / self._z)
        own = {"z": self._z, "design_life": self.design_life, **self._factors, "design_damage": damage}
        shares = self.stress.damage_details(lambda spectrum: self.miner.damage_of(spectrum, self._medians))
        return self._design(self._z) | own | self.curve.details() | shares

    def tables(self) -> list[Table]:
        return self.curve.tables()

    def figures(self) -> list[Figure]:
        return self.curve.figures()

    @property
    def warnings(self) -> tuple[str, ...]:
        warnings = [*(self._target.warnings if isinstance(self._target, Target) else ())]
        warnings += [*self.curve.warnings, *self.stress.warnings]
        if not self._is_given and self.design_beta is None:
            if self.gamma_m is None and self.section is not None:
                warnings.append(
                    f"No {self.wall} is given, so it is sized by partial factors, with an unconfirmed gamma_m."
                )
            elif self.gamma_m is None:
                warnings.append(
                    f"No `z` is given, so the section is sized by partial factors, to z = {self._z:.4g}; give z = 1 to "
                    f"take the stresses as they are. gamma_m = {_GAMMA_M}, for safe-life welded steel, is unconfirmed: "
                    "confirm it, and give it."
                )
            if self.gamma_n is None and self.component_class != 2:
                warnings.append(
                    f"gamma_n = {self._factors['gamma_n']} is unconfirmed for fatigue. Confirm it, and give it."
                )
        if not 0.1 < (utilisation := self.utilisation()) < 10:
            warnings.append(f"The utilisation is {utilisation:.3g}. Check z and the units of the stress and the curve.")
        return tuple(warnings)

    @property
    def assumptions(self) -> tuple[Assumption, ...]:
        is_sized = not self._is_given and self.design_beta is None
        return (*of_model(self), *of_design(self, self._factors, is_sized=is_sized))

    @property
    def _is_given(self) -> bool:
        return self.z is not None or self.parameter in self.variables

    @cached_property
    def _section(self) -> Section | None:
        return None if self.section is None else Section(formula=self.section, curve=self.curve, wall=self.wall)

    @cached_property
    def _dimensions(self) -> dict[str, float]:
        """Those of the `section` that are given, or their means."""
        found = {}
        for name in self.section.inputs if self.section else ():
            if name in self.variables:
                given = self.variables[name]
                found[name] = given.mean if isinstance(given, RandomVariable) else given
            elif name != self.wall:
                raise InputError(f"'{name}' is not among the variables. Define it as variables.{name}.", "section")
        return found

    @property
    def _medians(self) -> dict[str, float]:
        medians = self.problem.joint.from_normal(np.zeros((1, self.problem.dimension)))
        return {name: float(values[0]) for name, values in medians.items()} | {"z": self._z}

    def _design(self, z: float) -> dict[str, float]:
        """The design parameter's value that gives this z."""
        if self._section is None:
            return {"z": z}
        return {self.wall: self._dimensions.get(self.wall) or self._section.wall_for(z, self._dimensions)}

    def _problem(self, z: float, *, plain: bool = False) -> Problem:
        """A `plain` problem has z itself in place of any dimensions."""
        load = Lognormal(mean=1, cov=self.cov_load) if self.cov_load else 1.0
        variables = {"Delta": Normal(mean=1, std=0.3), "X_load": load, **self.curve.variables()}
        if self._section is None or plain:
            return Problem(limit_state=self.miner, variables={"z": z, **variables}, age=0)
        state = windrel.LimitStateWrapper(component=self.miner, substitutions={"z": self._section})
        return Problem(limit_state=state, variables={**self._dimensions, **self._design(z), **variables}, age=0)

    @property
    def _target(self) -> float | Target:
        return IecTarget(component_class=self.component_class) if self.target_beta is None else self.target_beta

    @property
    def _factors(self) -> dict[str, float]:
        gamma_n = self.gamma_n or _GAMMA_N[self.component_class]
        return {"gamma_f": self.gamma_f, "gamma_m": self.gamma_m or _GAMMA_M, "gamma_n": gamma_n}

    @cached_property
    def _required_z(self) -> float:
        return math.prod(self._factors.values()) * section_by_damage(self.miner, self.design_life)

    @cached_property
    def _z(self) -> float:
        """The section, or its mean where it is uncertain."""
        if self._section is not None and self.wall in self._dimensions:
            if not (z := self._section.z_at(self._dimensions)) > 0 or min(self._dimensions.values()) < 0:
                raise InputError(f"must be above 0, but is {z:g} with {self._dimensions}.", "section")
            return z
        if (given := self.variables.get("z", self.z)) is not None:
            if not (z := given.mean if isinstance(given, windrel.RandomVariable) else given) > 0:
                raise InputError(f"must be above 0, not {z:g}.", "variables", "z")
            return z
        if self.design_beta is None:
            return self._required_z
        if self.stress.as_designed is not self.stress:
            return attrs.evolve(self, stress=self.stress.as_designed)._z
        own = {name: value for name, value in self.variables.items() if name not in ("time", *self._dimensions)}
        start = _GAMMA_M * section_by_damage(self.miner, self.design_life)
        return section_by_target(
            self._problem(start, plain=True).with_variables(own), start, self.design_life, self.design_beta
        )
