"""What an analysis assumed: its settings, equations and variables."""

import numbers
import textwrap
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import attrs
import numpy as np

from windrel.analyses.analysis import Analysis
from windrel.analyses.case_analysis import CaseAnalysis
from windrel.model.design_case import CustomCase, DesignCase
from windrel.model.expression import Expression
from windrel.model.inputs import Input
from windrel.model.limit_state import Function
from windrel.model.problem import Problem
from windrel.output.table import Table
from windrel.plugin.pluggable import Pluggable
from windrel.plugin.template import Template
from windrel.variables.joint import JointModel
from windrel.variables.random_variable import RandomVariable

_MOST_ITEMS = 30
_SHOWN_ELSEWHERE = {"name", "variables", "correlation", "annual", "observations", "limit_state", "case", "cases"}


class Model(NamedTuple):
    label: str
    about: str
    equation: str
    tables: list[Table]


def _case_table(case: DesignCase) -> Table:
    """Its fields as they are, and the values that it derives from them."""
    derived = {name: value for name, value in case.details().items() if isinstance(value, int | float | str)}
    values = {**dict(_fields(case, defaults=True)), **derived}
    replaced = {"name", "variables", *case.variables}
    rows = [[name, described(value)] for name, value in values.items() if name not in replaced]
    units = case.units()
    rows = [
        [name, f"{text} {units[name]}" if name in units and text[:1] in "0123456789[" else text] for name, text in rows
    ]
    return Table(columns=["field of the case", "value"], rows=rows)


def models(analysis: Analysis) -> Iterator[Model]:
    """Of a sweep, the first variant stands for all that have its equations."""
    seen = set()
    for variant in [variant for _, variant in analysis.variants] or [analysis]:
        parts = list(_parts(variant, variant.name if analysis.sweep else ""))
        if (key := tuple((type(case), _equation(model)) for _, case, model in parts)) not in seen:
            seen.add(key)
            for label, case, model in parts:
                if case is None or isinstance(case, CustomCase):
                    yield Model(label, "", _equation(model), _tables(model))
                else:
                    yield Model(label, case.equation, _equation(model), [*_tables(model), _case_table(case)])


def _parts(analysis: Analysis, prefix: str) -> Iterator[tuple[str, DesignCase | None, Problem | JointModel]]:
    found = analysis.models()
    if not found and isinstance(analysis, CaseAnalysis):
        case = analysis.subject
        found = {case.name or ("" if isinstance(case, CustomCase) else case.registered_name): case}
    for name, model in found.items():
        label = ": ".join(filter(None, (prefix, name)))
        if isinstance(model, Analysis):
            yield from _parts(model, label)
        elif isinstance(model, DesignCase):
            yield label, model, analysis.problem(model) if isinstance(analysis, CaseAnalysis) else model.problem
        else:
            yield label, None, model


def _equation(model: Problem | JointModel) -> str:
    """The limit state in words and symbols. Code is indented, so that it keeps its layout."""
    if not isinstance(model, Problem):
        return ""
    state = model.limit_state
    is_code = isinstance(state, Expression | Function)
    return textwrap.indent(state.equation, "    ") if is_code else state.equation


def _tables(model: Problem | JointModel) -> list[Table]:
    joint = model.joint if isinstance(model, Problem) else model
    rate = model.rate if isinstance(model, Problem) else None
    once = "once" if isinstance(model, Problem) and not rate else "each event"
    rows = [[name, *_distribution(v), "yearly" if name in joint.annual else once] for name, v in joint.random.items()]
    constants = {**joint.constants, "events a year": rate} if rate else joint.constants
    known: list[list[Any]] = []
    if isinstance(model, Problem):
        known += [[described(seen, without=("year",)), seen.year] for seen in model.observations]
        if model.age is not None:
            known.append(["has not failed", model.age])
    declared = model.limit_state.declared_inputs if isinstance(model, Problem) else {}
    variables = Table(columns=["variable", "distribution", "mean", "std", "cov", "drawn"], rows=rows)
    fixed = Table(columns=["constant", "value"], rows=[[name, f"{value:.6g}"] for name, value in constants.items()])
    return [
        _with_meanings(variables, declared),
        _with_meanings(fixed, declared),
        Table(columns=["variable", "with", "correlation"], rows=joint.correlation),
        Table(columns=["observation", "at age"], rows=known),
    ]


def _with_meanings(table: Table, declared: Mapping[str, Input]) -> Table:
    """The table of inputs with their units and roles, where any are declared."""
    for title in ("unit", "role"):
        cells = [getattr(declared.get(row[0]), title, None) or None for row in table.rows]
        if any(cells):
            rows = [[*row, cell] for row, cell in zip(table.rows, cells, strict=True)]
            table = Table(columns=[*table.columns, title], rows=rows)
    return table


def _distribution(variable: RandomVariable) -> list[Any]:
    """Its description, mean, std and cov. One that depends on others has no moments of its own."""
    text = described(variable, without=("mean", "std", "cov"))
    if variable.depends_on:
        return [f"{described(variable)}, given {', '.join(variable.depends_on)}", None, None, None]
    with np.errstate(all="ignore"):
        mean, std = float(variable.mean), float(variable.std)
    return [text, mean, std, std / abs(mean) if abs(mean) > 1e-9 * std else None]


def settings(analysis: Analysis) -> list[list[str]]:
    """Its fields, defaults too, other than those that its models show."""
    left_out = _SHOWN_ELSEWHERE if isinstance(analysis, CaseAnalysis) or analysis.models() else {"name"}
    return [[name, described(value)] for name, value in _fields(analysis, defaults=True) if name not in left_out]


def described(value: Any, without: tuple[str, ...] = (), depth: int = 0) -> str:
    """A value in brief, much as a study would give it."""

    def inner(part: Any) -> str:
        return described(part, depth=depth + 1)

    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, numbers.Real):
        return str(value) if isinstance(value, int) else f"{value:.6g}"
    if isinstance(value, str):
        return value
    if isinstance(value, Path | Expression):
        return value.name if isinstance(value, Path) else value.text
    if isinstance(value, Function | Template):
        return inner(value.function) if isinstance(value, Function) else inner(value.table)
    if depth > 6:
        return "…"
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key} = {inner(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim):
        return f"{len(value)} values" if len(value) > _MOST_ITEMS else f"[{', '.join(map(inner, value))}]"
    if isinstance(value, Pluggable) or attrs.has(type(value)):
        name = value.registered_name if isinstance(value, Pluggable) else type(value).__name__
        given = [f"{key} = {inner(item)}" for key, item in _fields(value) if key not in without]
        return f"{name} ({', '.join(given)})" if given else name
    return str(getattr(value, "__name__", type(value).__name__))


def _fields(thing: Any, *, defaults: bool = False) -> Iterator[tuple[str, Any]]:
    for field in attrs.fields(type(thing)) if attrs.has(type(thing)) else ():
        value = getattr(thing, field.name)
        empty = value is None or (isinstance(value, str | tuple | list | Mapping) and not value)
        default = isinstance(value, str | int | float) and value == field.default
        if field.init and field.repr and not empty and (defaults or not default):
            yield field.alias, value
