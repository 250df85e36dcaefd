"""What an ultimate load case assumes where the user gives nothing."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

import attrs

from windrel import Assumption, NotGiven, RandomVariable
from windrel_iec.loaded import RESISTANCE_FACTOR
from windrel_iec.targets import IecTarget
from windrel_iec.under_case import UnderCase

if TYPE_CHECKING:
    from windrel_iec.ultimate import UltimateCase

_PAPER = "Nielsen, Toft and Violato 2023"
_USUAL_WEIGHTS = "1.1 where it harms and 0.9 where it helps"


def assumptions_of(case: "UltimateCase", under: UnderCase | None) -> tuple[Assumption, ...]:
    """`under` is the case's component, if it has one."""
    found = [*_of_variables(case, under), *_of_factors(case, under)]
    if case.target_beta is None:
        found += IecTarget(component_class=case.component_class).assumptions
    if under is not None:
        found += _of_component(case, under)
    return tuple(found)


def _of_variables(case: "UltimateCase", under: UnderCase | None) -> Iterator[Assumption]:
    is_papers = type(case).__module__.startswith("windrel_iec.")
    stated = partial(Assumption, source=f"{_PAPER}, table 1" if is_papers else f"the default of {case.registered_name}")
    parts = under.parts.values() if under else ()
    if any(RESISTANCE_FACTOR in part.inputs and RESISTANCE_FACTOR not in part.defaults for part in parts):
        text = "A component without a model uncertainty of its own has that of steel, the case's delta."
        yield stated(name=RESISTANCE_FACTOR, text=text, variables=(RESISTANCE_FACTOR,))
    names = tuple(filter(case.problem.named, (*case.load_uncertainties(), *case.resistance_uncertainties())))
    yield stated(name=", ".join(names), text="The model uncertainties are the case's own.", variables=names)
    is_given = case.load is not None or "F" in case.variables or getattr(case, "response", None) is not None
    if not is_given and isinstance(load := case.effect, RandomVariable) and not load.depends_on:
        yield stated(name="load", text=f"The year's largest load has a cov of {load.cov:.2g}.", variables=("F",))
    if case.resistance is None and (under is None or case.characteristic_resistance):
        strength = under.state.strength_input if under else "R"
        yield stated(name="resistance", text=f"The strength has the scatter of {case.material}.", variables=(strength,))


def _of_factors(case: "UltimateCase", under: UnderCase | None) -> Iterator[Assumption]:
    details = case.details()
    names = tuple(
        name for name in ("gamma_f", "gamma_m", "gamma_n") if isinstance(getattr(case, name), NotGiven | None)
    )
    if not names or details["characteristic_load"] is None:
        return
    source = f"IEC 61400-1, after {_PAPER}"
    if "gamma_m" in names and under and any(part.material_factor for part in under.parts.values()):
        source += "; a component's own gamma_m is that of its source"
    text = "; ".join(f"{name} is {value:.4g}" for name, value in details.items() if name.endswith(names))
    stated = Assumption(name=", ".join(names), text=f"{text}.", source=source)
    yield _of_design(case, stated, "a tenth less on gamma_f", {"gamma_f": 0.9 * details["gamma_f"]})


def _of_component(case: "UltimateCase", under: UnderCase) -> Iterator[Assumption]:
    stated = partial(Assumption, source=f"the default of {case.registered_name}")
    if (weights := under.weights()) and not (case.gamma_g or case.gamma_g_favourable):
        unfactored = stated(name="gamma_g", text=f"There is no partial factor on {', '.join(weights)}.")
        factors = {"gamma_g": 1.1, "gamma_g_favourable": 0.9}
        stated_weights = _of_design(case, unfactored, _USUAL_WEIGHTS, factors)
        if (
            case.dimensioned
            and under.state.vectorized
            and (used := attrs.evolve(under, weight_factors=(1.1, 0.9)).design.utilisation)
        ):
            stated_weights = attrs.evolve(
                stated_weights, effect=f"{stated_weights.effect} With {_USUAL_WEIGHTS}, that is {used:.3g}."
            )
        yield stated_weights
    if loads := under.unfactored_loads():
        text = f"There is no partial factor on {', '.join(loads)}, and none of the load's uncertainties."
        yield stated(
            name="other_loads", text=text, alternative="them", changes={"other_loads": (*case.other_loads, *loads)}
        )
    for label, part in under.parts.items():
        if len(names := under.found_strengths.get(label, [])) == 1:
            text = f"{names[0]} is the strength, and enters the design equation at its 5 % quantile."
            yield stated(name="roles", text=text, effect="It sets the utilisation, and any size that follows from it.")
        if not under.takes_load(part):
            text = f"The case's load does not act on {label}, whose own loads have no partial factor."
            yield stated(name="limit_state", text=text, effect="Its β and utilisation are those of its own loads.")


def _of_design(case: "UltimateCase", stated: Assumption, alternative: str, changes: dict[str, Any]) -> Assumption:
    """An assumption of the design equation, which moves β only if it sizes the section."""
    if not case.dimensioned:
        return attrs.evolve(stated, alternative=alternative, changes=changes)
    return attrs.evolve(stated, effect="It does not move β, only the utilisation.")
