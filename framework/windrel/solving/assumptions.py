"""Gathering the assumptions of a case, and finding what each does to β."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any, TypeVar

import attrs

from windrel.assumption import Assumption
from windrel.errors import WindrelError
from windrel.model.design_case import DesignCase
from windrel.model.limit_state import LimitState
from windrel.model.problem import Problem
from windrel.plugin.varying import parts_of, replaced
from windrel.variables.random_variable import as_variables

if TYPE_CHECKING:
    from windrel.solving.result import Result

Subject = TypeVar("Subject", DesignCase, Problem)


@attrs.define
class _Stated:
    """One assumption, with all that the objects which state it would change or have set."""

    assumption: Assumption
    fields: dict[int, dict[str, Any]] = attrs.field(factory=dict)
    variables: dict[str, Any] = attrs.field(factory=dict)
    names: list[str] = attrs.field(factory=list)


def assumptions_of(
    subject: Subject, result: "Result | None" = None, beta_of: Callable[[Subject], float] | None = None
) -> tuple[Assumption, ...]:
    """What `subject` rests on. Its `result` gives first-order effects, and `beta_of` solves it with other values."""
    problem = subject if isinstance(subject, Problem) else subject.problem
    found = []
    for stated in _gathered(subject, problem):
        assumption = stated.assumption
        if assumption.changes and beta_of and problem.limit_state.vectorized:
            try:
                beta = beta_of(replaced(subject, stated.fields).with_variables(stated.variables))
            except WindrelError as error:
                assumption = attrs.evolve(assumption, effect=f"With {assumption.alternative}, there is no β: {error}")
            else:
                shown = f"{beta:.2f}" if beta < math.inf else "too high to be found"
                assumption = attrs.evolve(assumption, effect=f"With {assumption.alternative}, β is {shown}.", beta=beta)
        effect = assumption.effect or _first_order(stated.names, result)
        if not effect:
            effect = f"Not computed. Try {assumption.alternative or 'another value'}."
        found.append(attrs.evolve(assumption, effect=effect, changes={}))
    return tuple(found)


def alternatives_of(case: DesignCase) -> dict[tuple[str, str], DesignCase]:
    """The case with the alternative of each assumption that has one, by the assumption's name and text."""
    found = {}
    for stated in _gathered(case, case.problem):
        if stated.assumption.changes:
            with suppress(WindrelError):
                other = replaced(case, stated.fields).with_variables(stated.variables)
                found[stated.assumption.name, stated.assumption.text] = other
    return found


def _gathered(subject: object, problem: Problem) -> Iterable[_Stated]:
    """Each assumption once, though several parts of a system state it."""
    found: dict[tuple[str, str], _Stated] = {}
    for owner, assumption, given in _walk(subject, frozenset()):
        names = [name for name in assumption.variables if name not in given]
        changed = {key.removeprefix("variables."): v for key, v in assumption.changes.items() if "." in key}
        in_problem = {name: _names_in(problem, owner, name) for name in (*names, *changed)}
        is_replaced = (assumption.variables and not names) or given & {assumption.name, *changed}
        if is_replaced or (in_problem and not any(in_problem.values())):
            continue
        if len(names) < len(assumption.variables):
            assumption = attrs.evolve(assumption, name=", ".join(names))
        stated = found.setdefault((assumption.name, assumption.text), _Stated(assumption))
        stated.names += [known for name in names for known in in_problem[name]]
        stated.variables |= {known: value for name, value in changed.items() for known in in_problem[name]}
        if fields := {key: value for key, value in assumption.changes.items() if "." not in key}:
            stated.fields[id(owner)] = fields
    return found.values()


def _walk(value: Any, given: frozenset[str]) -> Iterator[tuple[object, Assumption, frozenset[str]]]:
    """Each object's assumptions, with the names of the variables that the cases around it replace."""
    if isinstance(value, DesignCase):
        given = given.union(value.variables)
    if isinstance(own := getattr(value, "assumptions", ()), tuple | list):
        yield from ((value, assumption, given) for assumption in own if isinstance(assumption, Assumption))
    for part in parts_of(value).values():
        if not (part is None or isinstance(part, float | int | str)):
            yield from _walk(part, given)


def _names_in(problem: Problem, owner: object, name: str) -> list[str]:
    """What the problem calls the owner's variable. In a system that may be after its part."""
    own: Mapping[str, Any] = {}
    if isinstance(owner, DesignCase | LimitState):
        own = owner.given_variables() if isinstance(owner, DesignCase) else as_variables(owner.defaults)
    known = problem.named(name)
    if not known:
        return [name] if name in problem.limit_state.optional_inputs else []
    same = [one for one in known if name not in own or problem.variables[one] == own[name]]
    return same or ([name] if isinstance(owner, DesignCase) and name in known else [])


def _first_order(names: Sequence[str], result: "Result | None") -> str:
    if result is None or not names or not result.design_points:
        return ""
    if random := [name for name in result.importance if name in names]:
        share = sum(result.importance[name] for name in random)
        change = -0.1 * share * result.design_points[0].beta
        slopes = result.elasticities["std"] if result.sensitivity else {}
        if all(math.isfinite(slopes.get(name, math.nan)) for name in random):  # no one design point explains this β
            total = sum(abs(slope) for slope in slopes.values() if math.isfinite(slope))
            share = sum(abs(slopes[name]) for name in random) / (total or 1)
            change = 0.1 * result.beta * sum(slopes[name] for name in random)
        if share < 0.005:
            return "It has next to no effect on β."
        return f"It is {share:.0%} of the uncertainty. A tenth more scatter changes β by about {change:+z.2f}."
    if not result.problem.limit_state.vectorized or not result.elasticities["mean"]:
        return ""
    change = 0.1 * result.beta * sum(result.elasticities["constant"].get(name, 0.0) for name in set(names))
    return f"A tenth more changes β by about {change:+z.2f}." if math.isfinite(change) else ""
