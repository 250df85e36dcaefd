"""Arithmetic as engineers type it, parsed into a tree. Nothing here runs the user's text as code."""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
import scipy

from windrel.errors import InputError, shown, suggest
from windrel.variables.standard_normal import Array

MAX_LENGTH = 200_000
MAX_NESTING = 100
CONSTANTS = {"pi": math.pi, "π": math.pi}


def _keeping_nan(function: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    """NaN if either argument is: an undefined value must not choose a branch or turn into a number."""
    return lambda a, b: np.where(np.isnan(a) | np.isnan(b), np.nan, function(a, b))


def _power(base: Any, exponent: Any) -> Any:
    """NumPy's own power makes 1 of NaN⁰ and of 1^NaN."""
    plain = np.ndim(exponent) == 0 and abs(exponent) > 0
    return np.power(base, exponent) if plain else _keeping_nan(np.power)(base, exponent)


def _special(name: str) -> Callable[[Any], Any]:
    """A function of scipy.special, which is slow to import and so is looked up when it is called."""
    return lambda x: getattr(scipy.special, name)(x)


def _where(condition: Any, yes: Any, no: Any) -> Any:
    return np.where(np.isnan(condition), np.nan, np.where(condition != 0, yes, no))


_COMPARISONS = {"<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal, "==": np.equal}
_COMPARISONS["!="] = np.not_equal
_OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    **{"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": _power},
    **{symbol: _keeping_nan(test) for symbol, test in _COMPARISONS.items()},
    "and": _keeping_nan(np.logical_and),
    "or": _keeping_nan(np.logical_or),
}
CONDITIONS = {*_COMPARISONS, "and", "or"}
_LEVELS = {"or": 1, "and": 2, **dict.fromkeys(_COMPARISONS, 3), "+": 4, "-": 4, "*": 5, "/": 5, "^": 7}
_SIGN_LEVEL = 6  # below the power, so that -x^2 is -(x^2)

_SAME_IN_NUMPY = (
    "abs sqrt cbrt exp expm1 log log10 log2 log1p sin cos tan sinh cosh tanh sign floor ceil radians degrees"
)
_TRIGONOMETRIC = ("sin", "cos", "tan", "sinh", "cosh", "tanh")
_INVERSES = {prefix + name: getattr(np, f"arc{name}") for prefix in ("a", "arc") for name in _TRIGONOMETRIC}
_SPECIAL = {"erf": _special("erf"), "erfc": _special("erfc"), "gamma": _special("gamma"), "Phi": _special("ndtr")}
# Each function with its number of arguments; None stands for two or more.
FUNCTIONS: dict[str, tuple[Callable[..., Any], int | None]] = {
    **{name: (getattr(np, name), 1) for name in _SAME_IN_NUMPY.split()},
    **{name: (function, 1) for name, function in (_INVERSES | _SPECIAL).items()},
    "ln": (np.log, 1),
    "Phi_inv": (_special("ndtri"), 1),
    "atan2": (np.arctan2, 2),
    "hypot": (_keeping_nan(np.hypot), 2),
    "pow": (_power, 2),
    "where": (_where, 3),
    "min": (lambda *values: reduce(np.minimum, values), None),
    "max": (lambda *values: reduce(np.maximum, values), None),
}

_SPELLINGS = {"**": "^", "−": "-", "–": "-", "×": "*", "·": "*", "⋅": "*", "÷": "/", "≤": "<=", "≥": ">=", "≠": "!="}
_SPELLINGS |= {"&": "and", "|": "or"}
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_LOWERED = str.maketrans(f"⁻{_RAISED}", "-0123456789")
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+(?:_[0-9]+)*\.?[0-9]*|\.[0-9]+)(?:[eE][-+−]?[0-9]+)?)"
    rf"|(?P<power>⁻?[{_RAISED}]+)(?!\s*(?:\^|\*\*|⁻?[{_RAISED}]))"  # x²^3 is ambiguous, so it is no power
    rf"|(?P<name>[^\W\d{_RAISED}](?:[^\W{_RAISED}]|[\u0300-\u036f])*)"  # with accents, as in x̄
    r"|(?P<symbol>\*\*|[<>=!]=|\S)"
)


class Token(NamedTuple):
    kind: str
    text: str
    position: int


class Chain(NamedTuple):
    """Operators of one level, applied from the left. A long sum stays flat."""

    first: "Node"
    rest: list[tuple[str, "Node"]]


class Call(NamedTuple):
    name: str
    arguments: list["Node"]


Node = float | str | Chain | Call


def _tokens(text: str) -> Iterator[Token]:
    for match in _TOKEN.finditer(text):
        kind = match.lastgroup or ""
        word = match.group()
        if kind == "power":
            yield Token("symbol", "^", match.start())
            yield Token("number", word.translate(_LOWERED), match.start())
        else:
            yield Token("symbol" if word in ("and", "or") else kind, _SPELLINGS.get(word, word), match.start())
    yield Token("end", "", len(text))


class _Parser:
    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = _tokens(text)
        self.token = next(self.tokens)
        self.names: dict[str, None] = {}

    def take(self) -> Token:
        taken, self.token = self.token, next(self.tokens, self.token)
        return taken

    def fault(self, message: str, token: Token) -> InputError:
        start = max(0, token.position - 30)
        excerpt = " ".join(self.text[start : token.position + 30].split())
        return InputError(f'{message} (character {token.position + 1}, in "{"..." if start else ""}{excerpt}")')

    def expect(self, text: str) -> None:
        token = self.take()
        if token.text == text:
            return
        if token.kind in ("name", "number") or token.text == "(":
            raise self.fault(f"an operator is missing before '{token.text}'. Write * for a product.", token)
        if token.kind == "end":
            raise self.fault("a ')' is missing.", token)
        advice = {",": "Write decimals with a point.", "=": "Write the margin alone, as in R - S."}
        raise self.fault(f"'{token.text}' is not expected here. {advice.get(token.text, '')}".strip(), token)

    def operation(self, lowest: int, depth: int) -> Node:
        if depth > MAX_NESTING:
            raise self.fault(f"is nested more than {MAX_NESTING} deep.", self.token)
        start = self.token
        node = self.operand(depth)
        while (level := _LEVELS.get(self.token.text, 0)) >= lowest:
            rest: list[tuple[str, Node]] = []
            while _LEVELS.get(self.token.text) == level:
                operator = self.take()
                operand = self.operation(level + (operator.text != "^"), depth + 1)
                if operator.text in _COMPARISONS and self.token.text in _COMPARISONS:
                    raise self.fault("join two comparisons with 'and'.", self.token)
                if operator.text == "/" and operand == 0:
                    raise self.fault("this divides by zero.", operator)
                if not rest and isinstance(node, float) and isinstance(operand, float):
                    node = self.constant(Chain(node, [(operator.text, operand)]), start)
                else:
                    rest.append((operator.text, operand))
            node = Chain(node, rest) if rest else node
        return node

    def constant(self, node: Node, start: Token) -> float:
        """The value of a part without names, which runs from `start` to here."""
        with np.errstate(all="ignore"):
            value = float(evaluate(node, {}))
        if not math.isfinite(value):
            part = shown(self.text[start.position : self.token.position].strip())
            raise self.fault(f"{part} is {'undefined' if math.isnan(value) else 'infinite'}.", start)
        return value

    def operand(self, depth: int) -> Node:
        token = self.take()
        if token.kind == "number":
            if math.isinf(value := float(token.text.replace("−", "-"))):
                raise self.fault("this number is too large.", token)
            return value
        if token.kind == "name" and self.token.text == "(":
            return self.call(token, depth)
        if token.text in CONSTANTS:
            return CONSTANTS[token.text]
        if token.kind == "name":
            self.names[token.text] = None
            return token.text
        if token.text in ("+", "-"):
            node = self.operation(_SIGN_LEVEL, depth + 1)
            if token.text == "+":
                return node
            return -node if isinstance(node, float) else Chain(-1.0, [("*", node)])
        if token.text == "(":
            node = self.operation(1, depth + 1)
            self.expect(")")
            return node
        raise self.fault(f"a number or a name is missing{f' before {token.text!r}' if token.text else ''}.", token)

    def refuse_grouped_digits(self, name: Token, comma: Token, before: list[Node]) -> None:
        """max(S, 1,000) is no largest of three. Nobody means a leading zero, or two numbers run together in a max."""
        whole = re.search(r"(?<![\w.])\d+$", self.text[max(comma.position - 20, 0) : comma.position])
        rest = re.match(r",(\d+)", self.text[comma.position : comma.position + 20])
        is_spaced = ", " in self.text[name.position : self.text.find(")", comma.position)]
        is_pointless = name.text in ("min", "max") and before and isinstance(before[-1], float) and is_spaced
        if whole and rest and (re.match(r"0\d", rest[1]) or is_pointless):
            raise self.fault(
                f"'{whole[0]},{rest[1]}' would be two arguments. Write a number without commas and its decimals with a "
                "point, or put a space after the comma.",
                comma,
            )

    def call(self, name: Token, depth: int) -> Node:
        if name.text not in FUNCTIONS:
            advice = f"For a product, write {name.text} * (...). {suggest(name.text, FUNCTIONS)}"
            raise self.fault(f"'{name.text}' is not a function. {advice}", name)
        arguments: list[Node] = []
        while not arguments or self.token.text == ",":
            comma = self.take()
            self.refuse_grouped_digits(name, comma, arguments)
            arguments.append(self.operation(1, depth + 1))
        self.expect(")")
        count = FUNCTIONS[name.text][1]
        if len(arguments) != (count or max(2, len(arguments))):
            raise self.fault(f"'{name.text}' takes {count or '2 or more'} arguments, not {len(arguments)}.", name)
        node = Call(name.text, arguments)
        return self.constant(node, name) if all(isinstance(argument, float) for argument in arguments) else node


def evaluate(node: Node, x: Mapping[str, Any]) -> Any:
    if isinstance(node, str):
        return x[node]
    if isinstance(node, float):
        return node
    if isinstance(node, Call):
        return FUNCTIONS[node.name][0](*(evaluate(argument, x) for argument in node.arguments))
    value = evaluate(node.first, x)
    for operator, operand in node.rest:
        value = _OPERATORS[operator](value, evaluate(operand, x))
    return value


class Formula:
    """An arithmetic expression. Call it with a mapping from its `names` to numbers or arrays."""

    def __init__(self, text: str) -> None:
        if not isinstance(text, str):
            raise InputError(f"must be an expression in quotes, not {shown(text)}.")
        if len(text) > MAX_LENGTH:
            raise InputError(f"has {len(text)} characters; the limit is {MAX_LENGTH}.")
        parser = _Parser(text)
        self.text = text
        self.tree = parser.operation(1, 0)
        parser.expect("")
        self.names = tuple(parser.names)

    def __call__(self, x: Mapping[str, Any]) -> Array:
        with np.errstate(all="ignore"):
            return np.asarray(evaluate(self.tree, {name: np.asarray(x[name], float) for name in self.names}), float)

    def __repr__(self) -> str:
        return f"Formula({self.text!r})"
