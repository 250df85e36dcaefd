"""The analysis of a whole tower."""

from collections import Counter
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from windrel import (
    Analysis,
    Context,
    InputError,
    RandomVariable,
    Target,
    as_declared,
    as_variables,
    number,
    suggest,
    within,
)
from windrel_components import TowerYield
from windrel_fatigue import SnCurve
from windrel_tower.answer import SizedTower, TowerAnswer
from windrel_tower.checks.base import TowerCheck
from windrel_tower.checks.building import Variables, require_span, static_check, ultimate_case, weld_check
from windrel_tower.geometry import TowerGeometry
from windrel_tower.loads import TowerLoad
from windrel_tower.modes import TowerMode, flange_mode
from windrel_tower.notes import Notes
from windrel_tower.savings import savings_of
from windrel_tower.sizing import Sizer, TowerSize
from windrel_tower.state import TowerState
from windrel_tower.system import system_verdict


@attrs.frozen(kw_only=True)
class Tower(Analysis):
    """Every can of a tower in yield, buckling and weld fatigue, the tower as one system, and its thinnest walls.

    `buckling` holds the fields of tower-buckling, and `weld` is an S-N curve. `scf` is the welds' stress concentration
    factor, for all cans or for each. `modes` are further ways to fail. `variables` replaces those of the cases and
    modes, and `target_beta` the cases' targets.
    """

    geometry: TowerGeometry = attrs.field(converter=as_declared)
    top_mass: float = attrs.field(converter=as_declared, validator=number(at_least=0), metadata={"unit": "kg"})
    loads: tuple[TowerLoad, ...] = attrs.field(converter=as_declared)
    buckling: Any = attrs.field(default=None, hash=False)
    weld: SnCurve | None = attrs.field(default=None, converter=as_declared)
    scf: float | tuple[float, ...] = attrs.field(default=1.0, converter=as_declared)
    years: int | None = attrs.field(
        default=None, converter=as_declared, validator=number(at_least=1, at_most=200), metadata={"unit": "year"}
    )
    flanges: tuple[Mapping[str, Any], ...] = attrs.field(default=(), converter=as_declared, hash=False)
    modes: tuple[TowerMode, ...] = attrs.field(default=(), converter=as_declared)
    variables: Mapping[str, RandomVariable | float] = attrs.field(
        factory=dict, converter=as_variables, metadata={"unit": "any"}
    )
    target_beta: float | Target | None = attrs.field(default=None, converter=as_declared)
    rotational_stiffness: float | None = attrs.field(
        default=None, converter=as_declared, validator=number(above=0), metadata={"unit": "Nm/rad"}
    )
    size: TowerSize | None = attrs.field(default=None, converter=as_declared)

    def __attrs_post_init__(self) -> None:
        if not self.loads:
            raise InputError("must hold at least one load case.", "loads")
        for label, count in Counter(load.label for load in self._ultimate).items():
            if count > 1:
                raise InputError(
                    f"has {count} cases called {label}. Put them in one, or give each a `name` if their yearly "
                    "loads are independent.",
                    "loads",
                )
        for name, count in Counter(["yield", "buckling", "fatigue", "flange", *(m.name for m in self.modes)]).items():
            if count > 1:
                raise InputError(f"the name '{name}' is taken.", "modes")
        if self._ultimate and self.buckling is None:
            raise InputError('is needed with an ultimate load, as in { length = "30 m", quality = "B" }.', "buckling")
        if not self._ultimate and (self.flanges or self.modes):
            raise InputError("has no ultimate load, under which the flanges and the modes are checked.", "loads")
        for name in ("weld", "years") if self._fatigue else ():
            if getattr(self, name) is None:
                raise InputError("is needed with a fatigue load.", name)
        self._checks  # noqa: B018 - building them finds the rest

    def answer(self, context: Context) -> TowerAnswer:
        shape = self.geometry.shape
        state = TowerState.of(shape, self._checks, context)
        sized: dict[str, SizedTower] = {}
        savings = None
        if self.size:
            sizer = Sizer(size=self.size, top_mass=self.top_mass, rotational_stiffness=self.rotational_stiffness)
            shapes = {"factors": sizer.by_factors(shape, self._checks)}
            shapes["reliability"] = sizer.by_reliability(shapes["factors"], self._checks, context)
            sized = {by: self._solved(TowerState.of(one, self._checks, context), context) for by, one in shapes.items()}
            if self.size.savings:
                savings = savings_of(sizer, shapes["reliability"], shapes["factors"], self._checks, context)
        given = self._solved(state, context)
        notes = Notes(tower=self, given=given, sized=sized, savings=savings, context=context.quiet())
        return TowerAnswer(
            given=given,
            by_reliability=sized.get("reliability"),
            by_factors=sized.get("factors"),
            savings=savings.halved if savings else (),
            changes=tuple(savings.changed.values()) if savings else (),
            governing=notes.governing,
            geometry=self.geometry,
            loads=self.loads,
            passed=state.passed,
            warnings=notes.warnings,
            assumptions=notes.assumptions,
        )

    def models(self) -> Mapping[str, Analysis]:
        """The governing can, in the worst case of each mode."""
        return TowerState.of(self.geometry.shape, self._checks, Context().quiet()).governing_models()

    def _solved(self, state: TowerState, context: Context) -> SizedTower:
        frequency = state.shape.frequency(self.top_mass, self.rotational_stiffness)
        return SizedTower(state=state, frequency=frequency, system=system_verdict(state, self.years or 1, context))

    @property
    def _ultimate(self) -> list[TowerLoad]:
        return [load for load in self.loads if not load.is_fatigue]

    @property
    def _fatigue(self) -> list[TowerLoad]:
        return [load for load in self.loads if load.is_fatigue]

    @cached_property
    def _checks(self) -> tuple[TowerCheck, ...]:
        shape = self.geometry.shape
        variables = Variables(self.variables, set(self.variables))
        target = None if self.target_beta is None else float(self.target_beta)
        checks: list[TowerCheck] = []
        for i, load in enumerate(self.loads):
            with within("loads", i):
                require_span(load, shape)
            checks += () if load.is_fatigue else self._static_checks(i, variables, target)
        scf = np.array(self.scf, float)
        if scf.shape not in ((), (len(shape.cans),)) or not np.all((scf >= 1) & (scf <= 20)):
            raise InputError(f"must be a factor from 1 to 20, or one for each of the {len(shape.cans)} cans.", "scf")
        if self._fatigue and self.weld and self.years:
            with within("loads", self.loads.index(self._fatigue[0])):
                scf = np.broadcast_to(scf, len(shape.cans))
                checks.append(
                    weld_check(
                        self._fatigue, shape, variables, curve=self.weld, scf=scf, years=self.years, target=target
                    )
                )
        for name in sorted(variables.unused):
            raise InputError(f"is in none of the tower's checks. {suggest(name, variables.known)}", "variables", name)
        return tuple(checks)

    @cached_property
    def _modes(self) -> dict[tuple[str | int, ...], TowerMode]:
        """By the place in the study that gives each."""
        with within("buckling"):
            spec = {"type": "tower-buckling", **self.buckling} if isinstance(self.buckling, Mapping) else self.buckling
            buckling = TowerMode(name="buckling", limit_state=spec)
        found: dict[tuple[str | int, ...], TowerMode] = {
            ("yield",): TowerMode(name="yield", limit_state=TowerYield()),
            ("buckling",): buckling,
        }
        for i, flange in enumerate(self.flanges):
            with within("flanges", i):
                found["flanges", i] = flange_mode(flange)
        return found | {("modes", i): mode for i, mode in enumerate(self.modes)}

    def _static_checks(self, i: int, variables: Variables, target: float | None) -> Iterator[TowerCheck]:
        load = self.loads[i]
        with within("loads", i):
            case, is_modelled = ultimate_case(load)
        target = (case.target() if target is None else target) if is_modelled else None
        for place, mode in self._modes.items():
            with within(*place):
                yield static_check(
                    mode, load, case, self.geometry.shape, variables, top_mass=self.top_mass, target=target
                )
