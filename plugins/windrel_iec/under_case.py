"""A component, or each part of a system of them, under an ultimate load case."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property

import attrs

from windrel import InputError, LimitState, RandomVariable, as_variables, suggest
from windrel_iec.component_design import ComponentDesign, DesignPart, margins_of
from windrel_iec.loaded import RESISTANCE_FACTOR, Loaded
from windrel_iec.quantities import Quantity, is_conditional, value_of

STEEL_FACTOR = 1.2
STRENGTH_QUANTILE = 0.05


@attrs.frozen(kw_only=True)
class UnderCase:
    """`state` with the user's `variables`, under a case's variables `loading` and `resisting`.

    `load` is the characteristic load, and `gamma_load` its factor. `strength` is the characteristic value of the
    state's strength, where the user gave one. A `gamma_m` of None leaves each part its own.
    """

    state: LimitState
    variables: Mapping[str, Quantity]
    loading: Mapping[str, Quantity]
    resisting: Mapping[str, Quantity]
    load: float | None
    gamma_load: float
    strength: float | None
    gamma_m: float | None
    weight_factors: tuple[float, ...]
    other_loads: tuple[str, ...]

    def __attrs_post_init__(self) -> None:
        loaded = [part for part in self.parts.values() if self.takes_load(part)]
        for part in self.parts.values():
            if part.strength_input not in (None, *part.inputs):
                raise InputError(
                    f"has the strength_input '{part.strength_input}', which is not an input.", "limit_state"
                )
        if not loaded:
            name = self.state.load_input
            if name in self.state.inputs:
                raise InputError("comes from the case. Give the case a `load`.", "variables", name)
            raise InputError(f"must take the case's load as its input {name}, which it does not have.", "limit_state")
        units = {part.declared_inputs[part.load_input].unit: part.load_input for part in loaded}
        if len(units.keys() - {""}) > 1:
            both = " and ".join(f"{name} in {unit}" for unit, name in units.items() if unit)
            raise InputError(f"takes {both}, which cannot be one load. Use a system of cases.", "limit_state")
        others = [name for part in loaded for name in part.declared_inputs if name != part.load_input]
        for name in set(self.other_loads) - set(others):
            raise InputError(f"'{name}' is no other input of the limit state. {suggest(name, others)}", "other_loads")

    @cached_property
    def parts(self) -> dict[str, LimitState]:
        parts: dict[str, LimitState] = {}
        self.state.map_parts(parts.setdefault)
        return parts

    def takes_load(self, part: LimitState) -> bool:
        """Whether the case's load acts on it. A part of a system may have its own among the variables."""
        return part.load_input in part.inputs and (part.load_input == "F" or part.load_input not in self.variables)

    def material_factor(self, part: LimitState) -> float:
        return float(self.gamma_m or part.material_factor or STEEL_FACTOR)

    @cached_property
    def loaded(self) -> LimitState:
        """The limit state of the problem."""
        return self.state.map_parts(self._loaded)

    @cached_property
    def problem_variables(self) -> dict[str, Quantity]:
        """All but a design parameter that is left to the design equation."""
        defaults = as_variables(self.loaded.defaults).items()
        own = {name: v for name, v in defaults if "." not in name or name.rpartition(".")[2] not in self.variables}
        common = {name: v for name, v in {**self.resisting, **self.loading}.items() if name != "delta"}
        return own | {name: v for name, v in common.items() if name in self.loaded.inputs} | dict(self.variables)

    @cached_property
    def design(self) -> ComponentDesign:
        return self._design(self.found_strengths) if any(self.found_strengths.values()) else self._design_on_means

    @property
    def dimension(self) -> dict[str, float]:
        """The design parameter. If it is given, that takes no call of the limit state."""
        return (self.design if self.state.parameter not in (None, *self.variables) else self._design_on_means).dimension

    @cached_property
    def found_strengths(self) -> dict[str, list[str]]:
        """For each part that declares no strength: its random inputs that lower the margin by being low.

        One that was given by its characteristic value is the strength, and then the others keep their means.
        """
        found = {}
        for label, part in self.parts.items():
            random = {name: v for name, v in self._variables_of(label, part).items() if isinstance(v, RandomVariable)}
            names = [name for name in random if part.declared_inputs[name].role is None and name != RESISTANCE_FACTOR]
            plain = [name for name in names if getattr(random[name], "characteristic", None) is None]
            if self.load is None or _strengths(part) or not plain:
                continue
            dimension = self._design_on_means.dimension
            at_means = margins_of(self._design_part(label, part, []), dimension)[0]
            harmful = [
                name for name in plain if margins_of(self._design_part(label, part, [name]), dimension)[0] < at_means
            ]
            is_marked = any((getattr(random[name], "quantile", None) or 1) < 0.5 for name in names)
            found[label] = [] if is_marked else harmful
        return found

    @cached_property
    def characteristic_strengths(self) -> dict[str, float]:
        """By their names in the parts."""
        found: dict[str, float] = {}
        for label, part in self.parts.items():
            names = [*_strengths(part), *self.found_strengths.get(label, [])]
            values = self._design_part(label, part, names).values
            found |= {name: values[name] for name in names if name in values}
        return found

    def weights(self) -> list[str]:
        """The permanent loads that are not 0."""
        found = (name for label, part in self.parts.items() for name in self._design_part(label, part, []).weights)
        return list(dict.fromkeys(found))

    def unfactored_loads(self) -> list[str]:
        """The variable loads beside the case's that are not 0, and take none of its uncertainties."""
        found = []
        for label, part in self.parts.items():
            for name, variable in self._variables_of(label, part).items():
                if part.declared_inputs[name].role == "variable load" and variable != 0 and name != part.load_input:
                    found.append(name)
        return [name for name in dict.fromkeys(found) if name not in self.other_loads]

    @cached_property
    def _design_on_means(self) -> ComponentDesign:
        return self._design({})

    def _design(self, strengths: Mapping[str, list[str]]) -> ComponentDesign:
        state = self.state.map_parts(lambda label, part: self._design_part(label, part, strengths.get(label, [])))
        name = self.state.parameter
        given = _design_value(name, self.variables[name], None) if name in self.variables else None
        return ComponentDesign(state=state, parameter=name, given=given, loaded=self.load is not None)

    def _loaded(self, label: str, part: LimitState) -> LimitState:
        has_factor = RESISTANCE_FACTOR in part.inputs
        delta = {"delta": self.resisting["delta"]} if "delta" in self.resisting else {}
        return Loaded(
            component=part,
            loading=tuple(self.loading) if self.takes_load(part) else (),
            resisting=tuple(name for name in self.resisting if name != "delta" or not has_factor),
            other_loads=self._other_loads(part),
            uncertainty={RESISTANCE_FACTOR: delta.get("delta", 1.0)} if has_factor else delta,
        )

    def _other_loads(self, part: LimitState) -> tuple[str, ...]:
        names = [name for name in self.other_loads if name in part.declared_inputs and name != part.load_input]
        return tuple(names) if self.takes_load(part) else ()

    def _variables_of(self, label: str, part: LimitState) -> dict[str, Quantity]:
        """By the part's own names: what it is given, or else its default, or else one that it borrows."""
        borrowed = {name.rpartition(".")[2]: v for name, v in as_variables(self.loaded.defaults).items()}
        labelled = {
            name: self.variables[f"{label}.{name}"]
            for name in part.declared_inputs
            if f"{label}.{name}" in self.variables
        }
        known = {**borrowed, **as_variables(part.defaults), **self.variables, **labelled}
        supplied = part.load_input if self.takes_load(part) else None
        return {name: known[name] for name in part.declared_inputs if name in known and name != supplied}

    def _design_part(self, label: str, part: LimitState, found_strengths: Sequence[str]) -> DesignPart:
        variables = self._variables_of(label, part)
        values = {"time": 0.0, RESISTANCE_FACTOR: 1.0}
        if self.strength is not None and part.strength_input:
            values[part.strength_input] = self.strength
            variables.pop(part.strength_input, None)
        strengths = [*_strengths(part), *found_strengths]
        for name, variable in variables.items():
            if name != RESISTANCE_FACTOR:
                values[name] = _design_value(name, variable, STRENGTH_QUANTILE if name in strengths else None)
        loads = {name: self.gamma_load * values.pop(name) for name in self._other_loads(part) if name in values}
        if self.takes_load(part):
            loads[part.load_input] = self.gamma_load * (self.load or math.nan)
        for name in part.inputs:
            if name not in values and name not in loads and name != self.state.parameter:
                raise InputError(f"'{name}' is not among the variables. Define it as variables.{name}.", "limit_state")
        weights = [
            name for name, one in part.declared_inputs.items() if one.role == "permanent load" and values.get(name)
        ]
        return DesignPart(
            component=part,
            values=values,
            loads=loads,
            gamma_m=self.material_factor(part),
            weights=tuple(weights),
            weight_factors=self.weight_factors,
            extra_factors=_extra_factors(part),
        )


def _extra_factors(part: LimitState) -> dict[str, float]:
    return {name: one.extra_factor for name, one in part.declared_inputs.items() if one.extra_factor != 1}


def _strengths(part: LimitState) -> list[str]:
    """The inputs that enter the design equation at their low quantile."""
    if part.strength_input:
        return list(dict.fromkeys([part.strength_input, *_extra_factors(part)]))
    return [name for name, declared in part.declared_inputs.items() if declared.role == "strength"]


def _design_value(name: str, variable: Quantity, quantile: float | None) -> float:
    """The quantile; without one, the characteristic value that gave the variable, or else its mean."""
    if is_conditional(variable):
        raise InputError(f"'{name}' cannot be conditional here. Define it as variables.{name}.", "limit_state")
    return (
        value_of(variable, quantile)
        if quantile
        else getattr(variable, "characteristic", None) or value_of(variable, None)
    )
