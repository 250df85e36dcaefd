"""Which variables the parts of a system of limit states have to themselves."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, TypeVar

import attrs

from windrel import Assumption, Expression, Function, Input, LimitState, LimitStateWrapper, RandomVariable, as_variables

Label = TypeVar("Label")


@attrs.frozen(kw_only=True)
class OwnVariables(LimitStateWrapper):
    """A part that takes "label.name" in place of "name", wherever that is given.

    `filled` maps each input that takes a default to the system's name for that default, and to its value.
    """

    label: str
    filled: Mapping[str, tuple[str, Any]]

    closed_form = True

    @cached_property
    def inputs(self) -> tuple[str, ...]:
        declared = self.component.declared_inputs
        return tuple(declared[name] for name in self.component.inputs if name not in self._apart)

    @cached_property
    def optional_inputs(self) -> tuple[str, ...]:
        declared = self.component.declared_inputs
        names = [declared[name] for name in (*self.component.optional_inputs, *self._apart)]
        return (*names, *(declared[name].renamed(own) for name, names in self._names.items() for own in names))

    @property
    def defaults(self) -> Mapping[str, Any]:
        return dict(self.filled.values())

    def component_values(self, x: Mapping[str, Any]) -> dict[str, Any]:
        return {**x, **{name: x[own] for name, names in self._names.items() for own in names if own in x}}

    @cached_property
    def _apart(self) -> list[str]:
        """The inputs whose defaults go by another name."""
        return [name for name, (own, _) in self.filled.items() if own != name]

    @cached_property
    def _names(self) -> dict[str, list[str]]:
        """The other names of each input. Of those that are given, the last counts."""
        inner = model_in(self.component).declared_inputs.keys() - getattr(self.component, "substitutions", {}).keys()
        own = {*inner, *self.component.defaults} & self.component.declared_inputs.keys()
        names = {name: [f"{self.label}.{name}"] for name in self.component.declared_inputs if name in own}
        for name in self._apart:
            names[name] = list(dict.fromkeys([self.filled[name][0], *names.get(name, [])]))
        return names


def model_in(state: LimitState) -> LimitState:
    """The limit state inside any wrappers."""
    return model_in(state.component) if isinstance(state, LimitStateWrapper) else state


def kind_of(state: LimitState) -> object:
    """What two limit states have in common if they are one model, and so err alike."""
    model = model_in(state)
    return model if isinstance(model, Expression | Function) else type(model)


def leaves_of(state: LimitState) -> dict[str, LimitState]:
    """The parts that are no systems, by their labels."""
    leaves: dict[str, LimitState] = {}
    state.map_parts(leaves.setdefault)
    return leaves


def needs(part: LimitState, name: str) -> bool:
    """Whether the part must be given that input."""
    return name in part.inputs and name not in part.defaults


def keepers_of(name: str, parts: Mapping[Label, LimitState]) -> list[Label]:
    """The parts with a distribution of their own for `name`, where others must be given it in another unit."""
    units = {label: part.declared_inputs.get(name, Input(name)).unit for label, part in parts.items()}
    needed = {units[label] for label, part in parts.items() if needs(part, name)}
    own = [label for label, part in parts.items() if isinstance(as_variables(part.defaults).get(name), RandomVariable)]
    return [label for label in own if units[label] and needed - {units[label], ""}]


def kept_default(label: str, name: str) -> Assumption:
    """What a result says of a part that `keepers_of` has found."""
    return Assumption(
        name=f"{label}.{name}",
        text=f"The {name} of the other parts is another quantity than that of {label}, which keeps its own.",
        source="the units that the parts declare",
        effect=f'To replace it, give "{label}.{name}".',
    )


def _may_borrow(wanted: Input, offered: list[Input]) -> bool:
    """Whether an input may take other parts' default. A year's load may not, nor a quantity in another unit."""
    units = {one.unit for one in offered} - {""}
    return not wanted.yearly and (not wanted.unit or units <= {wanted.unit})


def filled_defaults(leaves: Mapping[str, LimitState], *, redundant: bool) -> dict[str, dict[str, tuple[str, Any]]]:
    """For each part, the system's name and the value of each default that it takes.

    Parts share a constant on which they agree, and the uncertainty of one model. All else is a part's own, and is
    named after it. In a redundant system sharing is the safe side, so there equal variables are shared too.
    """
    defaults = {label: as_variables(leaf.defaults) for label, leaf in leaves.items()}
    declared = {label: leaf.declared_inputs for label, leaf in leaves.items()}
    filled: dict[str, dict[str, tuple[str, Any]]] = {label: {} for label in leaves}
    for name in dict.fromkeys(name for own in defaults.values() for name in own):
        offered = [own[name] for own in defaults.values() if name in own]
        agreed = all(value == offered[0] for value in offered)
        users = [label for label in leaves if name in defaults[label] or name in leaves[label].inputs]
        things: dict[str, tuple[Any, object]] = {}
        lent = [declared[label].get(name, Input(name)) for label in leaves if name in defaults[label]]
        for label in users:
            if name not in defaults[label] and not (agreed and _may_borrow(declared[label][name], lent)):
                continue
            value = defaults[label].get(name, offered[0])
            role = getattr(declared[label].get(name), "role", None)
            if redundant or isinstance(value, float):
                things[label] = value, None
            else:
                things[label] = value, kind_of(leaves[label]) if role == "model uncertainty" else label
        firsts = {label: next(other for other in things if things[other] == thing) for label, thing in things.items()}
        is_one = len(things) == len(users) and len(set(firsts.values())) == 1
        for label, first in firsts.items():
            filled[label][name] = name if is_one else f"{first}.{name}", things[label][0]
    return filled
