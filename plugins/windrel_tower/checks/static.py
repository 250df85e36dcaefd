"""A component under an ultimate load case, at all the sections of a tower."""

import re
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, Self

import attrs
import numpy as np

from windrel import (
    AnalysisError,
    Array,
    Context,
    DesignCase,
    LimitState,
    LimitStateWrapper,
    Product,
    RandomVariable,
    unit_factor,
)
from windrel_components import TowerBuckling
from windrel_design import Check
from windrel_iec import UltimateCase
from windrel_solvers import Auto, section_betas
from windrel_tower.checks.base import TowerCheck
from windrel_tower.geometry import Shape
from windrel_tower.loads import Forces
from windrel_tower.modes import GEOMETRY, SHEAR, TORSION

LOAD = "F"
"""The year's largest load of a case over the characteristic one. It is one variable for the whole tower."""

_FARTHEST = 1e6


def loaded(state: LimitState, forces: Forces) -> tuple[LimitState, dict[str, Array]]:
    """The state with each load as F times a constant, and those constants in the state's units."""
    inputs = {state.load_input: (forces.moment, "Nm"), SHEAR: (forces.shear, "N"), TORSION: (forces.torsion, "Nm")}
    used = [
        name
        for name, (values, _) in inputs.items()
        if name in state.inputs or (name in state.optional_inputs and values.any())
    ]
    substitutions = {name: Product(powers={LOAD: 1, f"characteristic_{name}": 1}) for name in used}
    constants = {f"characteristic_{name}": inputs[name][0] * factor_into(state, name, inputs[name][1]) for name in used}
    return LimitStateWrapper(component=state, substitutions=substitutions), constants


def factor_into(state: LimitState, name: str, unit: str) -> float:
    return unit_factor(unit, state.declared_inputs[name].unit or unit)


def geometry_of(state: LimitState, given: Mapping[str, Any]) -> dict[str, Array]:
    """Those of the tower's values that the state takes, in its units."""
    return {
        name: given[name] * factor_into(state, name, unit)
        for name, unit in GEOMETRY.items()
        if name in state.declared_inputs
    }


def load_factor(margin: Callable[[Array], Array], shape: tuple[int, int]) -> Array:
    """The factor on the loads at which each margin is 0, by the secant method. One step finds it where it is linear."""
    before, now = np.zeros(shape), np.ones(shape)
    with np.errstate(all="ignore"):
        at_before, at_now = np.broadcast_to(margin(np.array([0.0, 1.0])[:, None, None]), (2, *shape))
        is_settled = ~(at_before > 0)
        found = np.zeros(shape)
        for _ in range(60):
            slope = (at_now - at_before) / (now - before)
            ahead = np.where(slope < 0, now - at_now / slope, np.where(at_now > 0, 4 * now, now / 2))
            ahead = np.where(ahead > 0, np.minimum(ahead, _FARTHEST), now / 2)
            found = np.where(is_settled, found, ahead)
            is_settled = is_settled | (np.abs(ahead - now) <= 1e-7 * now)
            if is_settled.all():
                return np.where(found < _FARTHEST, found, np.inf)
            before, at_before, now, at_now = now, at_now, ahead, margin(ahead)
    raise AnalysisError("The load at which a section fails was not found. Its margin must fall as the load rises.")


@attrs.frozen(kw_only=True, eq=False)
class StaticCheck(TowerCheck):
    """`case` has a characteristic load of 1 on a `loaded` component. The sections differ in its constants alone.

    `loads` holds those of the load.
    """

    case: UltimateCase
    loads: Mapping[str, Array]
    top_mass: float

    @property
    def example(self) -> DesignCase:
        return self.case

    def is_relevant(self, warning: str) -> bool:
        return super().is_relevant(warning) and warning not in TowerBuckling.settles

    def constants(self, shape: Shape, walls: Array) -> dict[str, Array]:
        sections = self.sections
        given = {
            "diameter": sections.diameter,
            "thickness": walls[sections.can],
            "height": sections.height,
            "N": shape.weight_at(sections.height, self.top_mass),
            "E": np.full(len(sections.can), shape.modulus),
        }
        return geometry_of(self._state, given) | dict(self.loads)

    def betas(self, shape: Shape, walls: Array, context: Context) -> Array:
        """Nothing changes with age, so the first year is the worst."""
        return section_betas(self.case.problem, self.constants(shape, walls), Auto(), context)

    def utilisations(self, shape: Shape, walls: Array) -> Array:
        x = self._design_values | self.constants(shape, walls)
        weights = np.array([[self.case.gamma_g or 1], [self.case.gamma_g_favourable or 1]])
        factors = self.factors
        on_all = 1 if "X_R" in x else factors["gamma_m"]

        def margin(level: Array) -> Array:
            loads = {LOAD: level * factors["gamma_f"] * factors["gamma_n"], "N": level * weights * x.get("N", 0)}
            return margins(self._state, x | {name: on_all * values for name, values in loads.items()})

        with np.errstate(divide="ignore"):
            return np.asarray((1 / load_factor(margin, (2, len(self.sections.can)))).max(axis=0))

    def alone(self, shape: Shape, row: int) -> Check:
        own = {name: float(values[row]) for name, values in self.constants(shape, shape.walls).items()}
        return Check(case=self.case.with_variables(own), target_beta=self.target)

    def changed(self, change: Callable[[DesignCase], DesignCase]) -> Self:
        case: Any = change(self.case)
        return self if case is self.case else attrs.evolve(self, case=case)

    def with_loads(self, factor: float) -> Self:
        return attrs.evolve(self, loads={name: factor * values for name, values in self.loads.items()})

    def uncertainties(self) -> dict[str, str]:
        own = {"X_R": f"X_{self.mode}", LOAD: f"{self.label}.{LOAD}"}
        given = self.case.given_variables() if self.target is not None else {}
        return {
            name: own.get(name, name)
            for name, variable in given.items()
            if isinstance(variable, RandomVariable) and not variable.depends_on
        }

    def warnings(self, shape: Shape) -> dict[str, list[int]]:
        """A warning that only differs in its numbers is given once."""
        constants = self.constants(shape, shape.walls)
        found: dict[str, tuple[str, list[int]]] = {}
        for row, can in enumerate(self.sections.can.tolist()):
            x = self._design_values | {name: float(values[row]) for name, values in constants.items()}
            for text in self._state.warnings(x):
                if text not in TowerBuckling.settles:
                    found.setdefault(re.sub(r"[-+.\d]+(e[-+]\d+)?", "", text), (text, []))[1].append(can)
        return dict(found.values())

    @cached_property
    def factors(self) -> dict[str, float]:
        details = self.case.details()
        return {name: details[name] for name in ("gamma_f", "gamma_m", "gamma_n")}

    @property
    def _state(self) -> LimitState:
        assert self.case.limit_state is not None
        return self.case.limit_state

    @cached_property
    def _design_values(self) -> dict[str, Any]:
        values = self.case.problem.joint.constants | self.case.characteristic_values()
        declared = self._state.declared_inputs
        own = {name: value / declared[name].extra_factor for name, value in values.items() if name in declared}
        return own | {LOAD: 1.0} | ({"X_R": 1 / self.factors["gamma_m"]} if "X_R" in own else {})


def margins(state: LimitState, x: Mapping[str, Any]) -> Array:
    """The margin at arrays that broadcast, for a state that may take only flat ones."""
    if state.closed_form:
        return np.asarray(state.margin(x))
    arrays = np.broadcast_arrays(*x.values())
    flat = {name: values.ravel() for name, values in zip(x, arrays, strict=True) if name in state.declared_inputs}
    return np.asarray(state.margin(flat)).reshape(arrays[0].shape)
