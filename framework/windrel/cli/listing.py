"""What `windrel list` shows."""

import inspect
import json
import re
from typing import Any, Literal, get_args, get_origin

import attrs

from windrel.errors import InputError, suggest
from windrel.model.design_case import DesignCase
from windrel.model.inputs import Input
from windrel.output.table import Table, jsonable, plain
from windrel.output.terminal import console, print_table
from windrel.plugin.building import fields_of, members_of
from windrel.plugin.registry import registry
from windrel.units import ANY


def describe(name: str | None) -> list[dict[str, Any]]:
    """Every registered class, or those of one name, with its fields."""
    entries = [(kind, entry) for kind in registry().kinds for entry in registry().entries(kind.hook)]
    if name is not None and all(entry.name != name for _, entry in entries):
        raise InputError(f"nothing called '{name}' is installed. {suggest(name, (e.name for _, e in entries))}")
    return [
        {
            "kind": kind.kind,
            "name": entry.name,
            "plugin": entry.plugin,
            "description": inspect.getdoc(entry.value) or "",
            "fields": _fields(entry.value),
            **({"inputs": inputs} if isinstance(inputs := getattr(entry.value, "inputs", None), tuple) else {}),
            **({"declared_inputs": declared} if (declared := _declared(entry.value)) else {}),
            **(_variables(entry.value) if name is not None else {}),
        }
        for kind, entry in entries
        if name in (None, entry.name)
    ]


def _declared(cls: type) -> list[dict[str, Any]]:
    """The inputs that the class declares, also where its full list of them depends on its fields."""
    lists = [names for _, names in inspect.getmembers(cls) if isinstance(names, tuple)]
    declared = {name: name for names in lists for name in names if isinstance(name, Input)}
    return [
        {"name": str(name), "unit": name.unit, "role": name.role, "yearly": name.yearly} for name in declared.values()
    ]


def _variables(cls: type) -> dict[str, Any]:
    """The variables that a study can replace, for a case that can be made from its defaults alone."""
    if not issubclass(cls, DesignCase):
        return {}
    try:
        return {"variables": {name: str(variable) for name, variable in cls().problem.variables.items()}}
    except (TypeError, InputError):
        return {}


def _fields(cls: type) -> list[dict[str, Any]]:
    found = []
    for name, field in fields_of(cls).items():
        default: Any = field.default
        required = default is attrs.NOTHING
        if hasattr(default, "factory"):
            default = None if default.takes_self else default.factory()
        members = members_of(field.type or Any)
        choices = [choice for member in members if get_origin(member) is Literal for choice in get_args(member)]
        kinds = [type(get_args(member)[0]) if get_origin(member) is Literal else member for member in members]
        annotation = " | ".join(kind.__name__ if isinstance(kind, type) else str(kind) for kind in kinds)
        kind = re.sub(r"(\w+\.)+(?=\w)", "", annotation)
        facts = {"name": name, "type": kind, "required": required, "default": None if required else default}
        if field.metadata.get("unit", ANY) != ANY:
            facts["unit"] = field.metadata["unit"]
        found.append(facts | {"choices": choices} if choices else facts)
    return found


def show(entries: list[dict[str, Any]], *, detailed: bool) -> None:
    if not detailed:
        for kind in dict.fromkeys(entry["kind"] for entry in entries):
            rows = [[e["name"], e["plugin"], e["description"].partition("\n")[0]] for e in entries if e["kind"] == kind]
            print_table(Table(columns=[kind, "plugin", "what it is"], rows=rows))
        return
    screen = console()
    for entry in entries:
        screen.print(f"{entry['name']}: {entry['kind']}, from {entry['plugin']}", style="bold", end="\n\n")
        screen.print(entry["description"], end="\n\n", soft_wrap=True)
        if entry.get("inputs"):
            screen.print(f"Inputs: {', '.join(entry['inputs'])}", end="\n\n")
        if declared := entry.get("declared_inputs"):
            print_table(Table(columns=["input", "unit", "role", "yearly"], rows=[[*one.values()] for one in declared]))
        for name, variable in entry.get("variables", {}).items():
            screen.print(plain(f"variables.{name} = {variable}"), soft_wrap=True)
        rows = [[field["name"], _type(field), _default(field)] for field in entry["fields"]]
        if rows:
            print_table(Table(columns=["field", "type", "default"], rows=rows))


def _type(field: dict[str, Any]) -> str:
    kind = " | ".join(map(json.dumps, field.get("choices", []))) or field["type"]
    return f"{kind}, in {field['unit']}" if "unit" in field else kind


def _default(field: dict[str, Any]) -> str:
    value = jsonable(field["default"])
    if field["required"]:
        return "(required)"
    if isinstance(value, bool):
        return str(value).lower()
    return "-" if value in (None, [], {}, "") else str(value)
