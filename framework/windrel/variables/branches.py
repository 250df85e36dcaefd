"""The cases into which a formula falls at each `where`, `min`, `max`, `sign` and comparison."""

import itertools
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from windrel.variables.formula import CONDITIONS, Call, Chain, Node, evaluate
from windrel.variables.standard_normal import Array

Margin = Callable[[Mapping[str, Array]], Array]
_Case = tuple[Node, list[Node]]

MOST_BRANCHES = 64
_STEPS = {"floor": -0.5, "ceil": 0.5}


class Branch(NamedTuple):
    """A place to look for failure: where `margin` and all the `conditions` are at or below 0."""

    margin: Margin
    conditions: tuple[Margin, ...] = ()

    def after(self, values: Callable[[Mapping[str, Array]], Mapping[str, Array]]) -> "Branch":
        """The branch as a function of other inputs, from which `values` gives its own."""

        def chained(function: Margin) -> Margin:
            return lambda x: function(values(x))

        return Branch(chained(self.margin), tuple(map(chained, self.conditions)))


def as_function(node: Node) -> Margin:
    return lambda x: np.asarray(evaluate(node, x), float)


def failure_cases(node: Node) -> Iterator[_Case]:
    """As `cases`, for a margin. Each argument of an outermost `min` fails on its own, whatever the others are."""
    if isinstance(node, Call) and node.name == "min":
        yield from ((argument, []) for argument in node.arguments)
        for argument in node.arguments:
            yield from failure_cases(argument)
    else:
        yield from cases(node)


def cases(node: Node) -> Iterator[_Case]:
    """The formula with one choice made, and the gaps that are at or below 0 where that choice is the right one."""
    if isinstance(node, float | str):
        return
    if choices := _choices(node):
        for value, gaps in choices:
            yield value, gaps
            yield from ((inner, gaps + more) for inner, more in cases(value))
            for place, gap in enumerate(gaps):  # a gap with choices of its own is flat wherever another is made
                others = [*gaps[:place], *gaps[place + 1 :]]
                yield from ((value, [*others, inner, *more]) for inner, more in cases(gap))
        return
    parts = _parts(node)
    for place, part in enumerate(parts):
        for inner, gaps in cases(part):
            yield _with_parts(node, [*parts[:place], inner, *parts[place + 1 :]]), gaps
    steps = [place for place, part in enumerate(parts) if _is_step(part)]
    for first, second in itertools.combinations(steps, 2):  # two wide steps can make a narrow one
        for (one, gaps), (other, more) in itertools.product(_choices(parts[first]), _choices(parts[second])):
            chosen = {first: one, second: other}
            yield _with_parts(node, [chosen.get(place, part) for place, part in enumerate(parts)]), gaps + more


def _is_step(node: Node) -> bool:
    return not (isinstance(node, Call) and node.name in ("min", "max")) and bool(_choices(node))


def _choices(node: Node) -> list[_Case]:
    match node:
        case Call("where", [condition, yes, no]):
            return [(value, gaps) for value, holds in ((yes, True), (no, False)) for gaps in _ways(condition, holds)]
        case Call("min" | "max" as name, arguments):
            found = []
            for place, argument in enumerate(arguments[:MOST_BRANCHES]):
                rest = [*arguments[:place], *arguments[place + 1 :]]
                others = Call(name, rest) if rest[1:] else rest[0]
                found.append((argument, [_minus(argument, others) if name == "min" else _minus(others, argument)]))
            return found
        case Call("sign", [argument]):
            return _choices(Call("where", [Chain(argument, [(">", 0.0)]), 1.0, -1.0]))
        case Chain(_, [(operator, _), *_]) if operator in CONDITIONS:
            return _choices(Call("where", [node, 1.0, 0.0]))
    return []


def _ways(condition: Node, holds: bool) -> list[list[Node]]:
    """The ways in which a condition can be true, or false. Each is a list of gaps."""
    if not isinstance(condition, Chain) or (operator := condition.rest[0][0]) not in CONDITIONS:
        return _ways(Chain(condition, [("!=", 0.0)]), holds)
    parts = _parts(condition)
    if operator in ("and", "or"):
        each = [_ways(part, holds) for part in parts]
        if (operator == "or") == holds:
            return [gaps for ways in each for gaps in ways]
        together = itertools.islice(itertools.product(*each), MOST_BRANCHES)
        return [[gap for gaps in ways for gap in gaps] for ways in together]
    left, right = parts
    if operator in ("==", "!="):
        return [[_unequal(left, right)]] if (operator == "==") == holds else [[]]
    return [[_minus(left, right) if operator.startswith("<") == holds else _minus(right, left)]]


def _unequal(left: Node, right: Node) -> Node:
    """How far two values are from being equal. A state that is rounded from a variable gets a slope to follow."""
    for state, value in ((left, right), (right, left)):
        if isinstance(state, Call) and state.name in _STEPS:
            middle = Chain(state.arguments[0], [("+", _STEPS[state.name]), ("-", value)])
            return _minus(Call("abs", [middle]), 0.5)
    return Call("abs", [_minus(left, right)])


def _minus(left: Node, right: Node) -> Node:
    return Chain(left, [("-", right)])


def _parts(node: Chain | Call) -> list[Node]:
    return node.arguments if isinstance(node, Call) else [node.first, *(operand for _, operand in node.rest)]


def _with_parts(node: Chain | Call, parts: list[Node]) -> Node:
    if isinstance(node, Call):
        return Call(node.name, parts)
    return Chain(parts[0], [(operator, part) for (operator, _), part in zip(node.rest, parts[1:], strict=True)])
