"""From a tower's modes and loads to its checks."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeVar, cast

import attrs
import numpy as np

from windrel import Array, DesignCase, InputError, Lognormal, RandomVariable, within
from windrel_fatigue import Dlc12, SnCurve
from windrel_iec import Dlc13, UltimateCase
from windrel_tower.checks.base import SAME_HEIGHT, Sections
from windrel_tower.checks.static import LOAD, StaticCheck, factor_into, geometry_of, loaded
from windrel_tower.checks.welds import WeldCheck, cycles_of
from windrel_tower.geometry import Shape
from windrel_tower.loads import Forces, TowerLoad
from windrel_tower.modes import GEOMETRY, TowerMode

C = TypeVar("C", bound=DesignCase)

FY_COV = 0.05
_WEIGHT_FACTORS = {"gamma_g": 1.1, "gamma_g_favourable": 0.9}
# The load factors of the cases without a stochastic model that IEC 61400-1 calls normal, and abnormal.
_LOAD_FACTORS = dict.fromkeys(("1.4", "1.5", "2.1", "3.2", "3.3", "4.2", "5.1", "6.3"), 1.35)
_LOAD_FACTORS |= dict.fromkeys(("2.2", "2.3", "6.2", "7.1", "8.2"), 1.1)
_SET_BY_THE_TOWER = ("characteristic_load", "factored", "limit_state", "z", "stress", "curve", "section", "design_beta")


@attrs.define
class Variables:
    """The tower's `given` variables, and the names of those that no check has taken yet."""

    given: Mapping[str, RandomVariable | float]
    unused: set[str]
    known: set[str] = attrs.field(factory=set)

    def taken(self, names: Iterable[str], mode: str, label: str) -> dict[str, RandomVariable | float]:
        """Those for these inputs of a mode. One may be given for one load or mode alone, as "dlc6.1.X_site"."""
        found = {}
        for name in set(names) - {*GEOMETRY, "z"}:
            own = f"X_{mode}" if name == "X_R" else name
            self.known.add(own)
            for spelt in (own, f"{mode}.{own}", f"{label}.{own}"):
                if spelt in self.given:
                    found[name] = self.given[spelt]
                    self.unused.discard(spelt)
        return dict(sorted(found.items()))


def require_span(load: TowerLoad, shape: Shape) -> None:
    low, high = load.span
    bottom, top = shape.cans[0].bottom, shape.cans[-1].top
    if low > bottom + SAME_HEIGHT or high < top - SAME_HEIGHT:
        raise InputError(
            f"is given from {low:g} to {high:g} m, which does not span the tower, from {bottom:g} to {top:g} m. "
            "Give it at both ends, with heights from the same level as the geometry's."
        )


def ultimate_case(load: TowerLoad) -> tuple[UltimateCase, bool]:
    """The load's case with a characteristic load of 1, and whether it has a stochastic model."""
    fields: dict[str, Any] = {"characteristic_load": 1.0} | ({"gamma_f": load.gamma_f} if load.gamma_f else {})
    name = (
        load.case if isinstance(load.case, str) else load.case.get("type") if isinstance(load.case, Mapping) else None
    )
    number = re.fullmatch(r"dlc(\d\.\d+)", str(name))
    is_bare_event = load.case == "dlc2.3"  # its model needs a rate and a scatter
    if number is None or (name in DesignCase.installed() and not is_bare_event):
        return _case(load.case, UltimateCase, fields), True
    own = {} if isinstance(load.case, str) else {key: value for key, value in load.case.items() if key != "type"}
    if not (load.gamma_f or "gamma_f" in own or number[1] in _LOAD_FACTORS):
        raise InputError(f"{name} has no stochastic model and no known load factor. Give `gamma_f`.", "case")
    usual = {"gamma_f": _LOAD_FACTORS[number[1]]} if number[1] in _LOAD_FACTORS else {}
    return _case({"type": Dlc13().registered_name, **usual, **own}, UltimateCase, fields), False


def _case(spec: Any, kind: type[C], fields: Mapping[str, Any]) -> C:
    """The case that a study or a script gives, with the tower's `fields`."""
    with within("case"):
        table = {"type": spec} if isinstance(spec, str) else spec
        cls = DesignCase.installed().get(table.get("type", "")) if isinstance(table, Mapping) else type(spec)
        if cls is not None and not issubclass(cls, kind):
            wanted = "dlc1.2 for cycles" if kind is Dlc12 else "an ultimate case, such as dlc6.1, for a `moment`"
            raise InputError(f"does not go with this load. It takes {wanted}.")
        if isinstance(spec, kind):
            return attrs.evolve(spec, **fields)
        for name in table.keys() & set(_SET_BY_THE_TOWER):
            raise InputError("comes from the tower and its loads. Leave it out.", name)
        return cast(C, DesignCase.build({**table, **fields}))


def static_check(
    mode: TowerMode,
    load: TowerLoad,
    case: UltimateCase,
    shape: Shape,
    variables: Variables,
    *,
    top_mass: float,
    target: float | None,
) -> StaticCheck:
    """Each set of concurrent loads gives a section a row of its own."""
    sections = Sections.of(shape, mode.heights)
    together = np.hstack([[np.arange(len(sections.can)), *forces] for forces in load.forces_at(sections.height)])
    rows, *forces = np.unique(together, axis=1)
    state, loads = loaded(mode.limit_state, Forces(*forces))
    own: dict[str, Any] = {}
    if "fy" in state.declared_inputs:
        own["fy"] = Lognormal(characteristic=shape.fy * factor_into(state, "fy", "Pa"), quantile=0.05, cov=FY_COV)
    own |= variables.taken(state.declared_inputs.keys() - {LOAD, *loads}, mode.name, load.label) | dict(mode.variables)
    base = shape.cans[0]
    first = {"diameter": base.bottom_diameter, "thickness": base.thickness, "height": base.bottom, "E": shape.modulus}
    constants = geometry_of(state, {"N": shape.weight_at(np.array([base.bottom]), top_mass)[0], **first}) | {
        name: values.max() for name, values in loads.items()
    }
    case = case.with_limit_state(state, own | {name: float(value) for name, value in constants.items()})
    if "N" in state.declared_inputs:
        factors: dict[str, Any] = {name: getattr(case, name) or usual for name, usual in _WEIGHT_FACTORS.items()}
        case = attrs.evolve(case, **factors)
    case = case.with_variables(
        variables.taken(case.problem.variables.keys() - own.keys() - loads.keys(), mode.name, load.label)
    )
    if set(case.problem.annual) != {LOAD}:
        raise InputError(f"must have one random load a year, but {mode.name} has {list(case.problem.annual)}.", "case")
    return StaticCheck(
        mode=mode.name,
        label=load.label,
        sections=sections.chosen(rows.astype(int)),
        target=target,
        sized=mode.sized and "thickness" in state.declared_inputs,
        place=f" at {', '.join(f'{height:g}' for height in mode.heights)} m" if mode.heights else "",
        case=case,
        loads=loads,
        top_mass=top_mass,
    )


def weld_check(
    loads: Sequence[TowerLoad],
    shape: Shape,
    variables: Variables,
    *,
    curve: SnCurve,
    scf: Array,
    years: int,
    target: float | None,
) -> WeldCheck:
    """All the fatigue loads together, under the case of the first."""
    sections = Sections.of(shape)
    sources, places, factors = cycles_of(loads, sections.height, float(curve.branches()[0].m))
    fields = {"curve": curve, "z": 1.0, "design_life": years}
    fields |= {"gamma_f": loads[0].gamma_f} if loads[0].gamma_f else {}
    label = " + ".join(dict.fromkeys(load.label for load in loads))
    cases = [_case(loads[0].case, Dlc12, fields | {"stress": source}) for source in sources]
    own = variables.taken(cases[0].problem.variables, "fatigue", label)
    return WeldCheck(
        mode="fatigue",
        label=label,
        sections=sections,
        target=cases[0].target() if target is None else target,
        cases=tuple(case.with_variables(own) for case in cases),
        places=places,
        factors=factors * scf[sections.can],
        years=years,
    )
