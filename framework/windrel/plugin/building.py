"""Plain data to objects: the one mechanism that builds every plugin's classes from their attrs fields."""

import collections.abc
import numbers
import types
import typing
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import attrs
import numpy as np

from windrel.errors import InputError, shown, suggest, within
from windrel.plugin.pluggable import Pluggable
from windrel.plugin.registry import registry
from windrel.units import ANY, Quantity, as_quantity, in_unit
from windrel.validators import require_number

P = TypeVar("P", bound=Pluggable)

_folder: ContextVar[Path | None] = ContextVar("folder", default=None)  # that of the study being read; None in a script
_LISTS = (tuple, list, collections.abc.Sequence)
_TABLES = (dict, collections.abc.Mapping)
_UNIONS = (typing.Union, types.UnionType)


def current_folder() -> Path:
    return (_folder.get() or Path()).absolute()


@contextmanager
def relative_to(folder: Path) -> Iterator[None]:
    """Take the paths in objects built in the block as relative to `folder`."""
    token = _folder.set(folder)
    try:
        yield
    finally:
        _folder.reset(token)


def build(kind: type[P], spec: Any) -> P:
    """An object of this kind from a registered name, or from a mapping with `type` and fields."""
    if isinstance(spec, str):
        spec = {"type": spec}
    if not isinstance(spec, Mapping):
        advice = " Call the class to make one." if isinstance(spec, type) else ""
        raise InputError(f"must name the {kind.kind}, or be a table with a `type`, not {shown(spec)}.{advice}")
    fields = dict(spec)
    name = fields.pop("type", None)
    if not isinstance(name, str):
        raise InputError(f"needs the name of the {kind.kind} as its `type`. {suggest('', kind.installed())}")
    cls = registry().find(kind, name)
    built: P = structure(fields, cls, name)
    return built


@cache
def fields_of(cls: type) -> dict[str, "attrs.Attribute[Any]"]:
    """The fields that a study may give, by name, with their types resolved."""
    if not attrs.has(cls):
        return {}
    hints = typing.get_type_hints(cls) if any(isinstance(f.type, str) for f in attrs.fields(cls)) else {}
    return {f.alias: f.evolve(type=hints.get(f.name, f.type)) for f in attrs.fields(cls) if f.init}


def structure(table: Any, cls: type, label: str = "") -> Any:
    """An attrs class from a table of its fields. Unknown and missing ones are named."""
    if isinstance(table, cls):
        return table
    if not isinstance(table, Mapping):
        raise InputError(f"must be a table, not {shown(table)}.")
    fields = fields_of(cls)
    label = label or cls.__name__
    values = {}
    for key, value in table.items():
        if key in fields:
            with within(key):
                values[key] = convert_field(value, fields[key])
    for key in (key for key in table if key not in fields):
        owner = next((name for name, value in values.items() if key in fields_of(value.__class__)), None)
        advice = f"Move it inside: {owner} = {{ type = ..., {key} = ... }}." if owner else suggest(str(key), fields)
        raise InputError(f"{label} has no such field (given as {shown(table[key])}). {advice}", key)
    if missing := [key for key, field in fields.items() if field.default is attrs.NOTHING and key not in values]:
        raise InputError(f"{label} needs {', '.join(f'`{key}`' for key in missing)}.")
    try:
        return cls(**values)
    except InputError:
        raise
    except (ValueError, TypeError) as error:  # as attrs' own validators raise, with the message first
        raise InputError(f"{label}: {error.args[0] if error.args else error}") from error
    except (OSError, ArithmeticError) as error:
        raise InputError(f"{label}: {error}") from error


def convert(value: Any, wanted: Any) -> Any:
    """Plain data as the type `wanted`."""
    try:
        return _converter().structure(value, wanted)
    except InputError:
        raise
    except RecursionError:
        raise InputError("is nested too deeply.") from None
    except Exception as error:
        raise InputError(f"cannot be {shown(value)}: {error}") from error


def convert_field(value: Any, field: "attrs.Attribute[Any]", wanted: Any = None) -> Any:
    """Plain data as a field takes it. If its metadata has a "unit", a value may carry its own, and is converted."""
    wanted = wanted or field.type or Any
    if (unit := field.metadata.get("unit")) is None or type(value) is float:
        return convert(value, wanted)
    if unit == ANY:
        return convert(_with_quantities(value), wanted)
    return in_unit(convert(in_unit(value, unit), wanted), unit)  # numbers before their type is checked, variables after


def _with_quantities(value: Any) -> Any:
    """A table with a `type` is left to its own class."""
    if isinstance(value, Mapping) and "type" not in value:
        found = {}
        for key, part in value.items():
            with within(key):
                found[key] = _with_quantities(part)
        return found
    return [_with_quantities(item) for item in value] if type(value) in (list, tuple) else as_quantity(value)


def _convert_field(value: Any, instance: object, field: "attrs.Attribute[Any]") -> Any:
    name = field.alias or field.name
    wanted = fields_of(type(instance))[name].type if isinstance(field.type, str) else field.type
    if "unit" in field.metadata:
        if value is field.default or (isinstance(value, float) and not isinstance(value, Quantity) and field.validator):
            return value
    elif value is field.default == () or (isinstance(wanted, type) and _is_kind(wanted) and isinstance(value, wanted)):
        return value
    with within(name):
        return convert_field(value, field, wanted)


if TYPE_CHECKING:  # type checkers follow only a plain function

    def as_declared(value: Any) -> Any:
        """The converter of a field that takes in a script whatever its annotation lets it take in a study."""

else:
    as_declared = attrs.Converter(_convert_field, takes_self=True, takes_field=True)


def check_plain_fields(cls: type, args: Sequence[Any], values: Mapping[str, Any]) -> None:
    """What `Checked` does with the arguments of a new object."""
    if args:
        positional = [field.alias for field in attrs.fields(cls) if field.init and not field.kw_only]
        values = {**dict(zip(positional, args, strict=False)), **values}
    for name, field, is_number in _plain_fields(cls):
        value = values.get(name, field.default)
        if value is field.default or value is attrs.NOTHING:
            continue
        if value is None and (field.type is bool or not _is_built_in(cls)):
            continue
        # A number's field may hold an array or a variable, and a plugin's a word such as "auto".
        if not is_number or (isinstance(value, str) and (_is_built_in(cls) or not value.isalpha())):
            with within(name):
                convert(value, field.type)


def _is_built_in(cls: type) -> bool:
    return cls.__module__.startswith("windrel")


@cache
def _plain_fields(cls: type) -> list[tuple[str, "attrs.Attribute[Any]", bool]]:
    """The flags, choices, numbers and texts that nothing else checks, and whether each is a number."""
    try:
        fields = fields_of(cls)
    except NameError:  # an annotation that only a type checker can resolve
        return []
    found = []
    for name, field in fields.items():
        kinds = {typing.get_origin(member) or member for member in members_of(field.type)}
        is_text = kinds == {str} and _is_built_in(cls)  # a plugin's may take a Path or a number
        is_plain = is_text or kinds <= {bool, typing.Literal} or kinds <= {int, float}
        if is_plain and not (field.converter or field.validator):
            found.append((name, field, kinds <= {int, float}))
    return found


def members_of(annotation: Any) -> list[Any]:
    """The types in a union other than None, or the one type."""
    members = typing.get_args(annotation) if typing.get_origin(annotation) in _UNIONS else [annotation]
    return [member for member in members if member is not types.NoneType]


def _whole(value: Any, _: type) -> int:
    if not require_number(value).is_integer():
        raise InputError(f"must be a whole number, not {shown(value)}.")
    if isinstance(value, float) and abs(value) >= 2**64:  # its last digits would be made up
        raise InputError(f"is too large for a whole number: {shown(value)}.")
    return int(value)


def _flag(value: Any, _: type) -> bool:
    zero_or_one = _folder.get() is None and isinstance(value, numbers.Integral) and int(value) in (0, 1)
    if not (isinstance(value, bool | np.bool_) or zero_or_one):
        raise InputError(f"must be true or false, not {shown(value)}.")
    return bool(value)


def _text(value: Any, _: type) -> str:
    if not isinstance(value, str):
        raise InputError(f"must be text in quotes, not {shown(value)}.")
    return value


def _path(value: Any, _: type) -> Path:
    if not isinstance(value, str | Path) or "\0" in str(value):
        raise InputError(f"must be a path in quotes, not {shown(value)}.")
    folder = _folder.get() or Path()
    if isinstance(value, str) and not set(value).isdisjoint("\b\t\n\f\r") and not (folder / value).exists():
        raise InputError(
            f"is {value!r}, since TOML reads \\t, \\n and the like as escapes in double quotes. "
            "Write / for \\, or use single quotes."
        )
    if isinstance(value, str) and "\\" in value and not (folder / value).exists():  # as written on Windows
        value = value.replace("\\", "/")
    return value if isinstance(value, Path) and value.is_relative_to(folder) else folder / value


def _literal(value: Any, wanted: Any) -> Any:
    choices = typing.get_args(wanted)
    if all(type(choice) is int for choice in choices):
        require_number(value)
    if value not in choices:
        raise InputError(f"cannot be {shown(value)}. {suggest(str(value), map(str, choices))}")
    return choices[choices.index(value)]


def _list(values: Any, wanted: Any) -> Any:
    items = typing.get_args(wanted) or (Any,)
    if isinstance(values, str | Path) and items[0] in (str, Path):
        values = [values]
    if isinstance(values, str | Mapping) or not isinstance(values, collections.abc.Iterable):
        raise InputError(f"must be a list in square brackets, not {shown(values)}.")
    values = list(values)
    if typing.get_origin(items[0]) is tuple and any(isinstance(value, str) for value in values):
        raise InputError(f"must be a list of lists. Put each in its own brackets, as in [{shown(values)}].")
    if typing.get_origin(wanted) is not tuple or items[-1] is ...:
        items = items[:1] * len(values)
    if len(items) != len(values):
        raise InputError(f"must be a list of {len(items)} values, not {shown(values)}.")
    converted = []
    for position, (value, item) in enumerate(zip(values, items, strict=True)):
        with within(position):
            converted.append(convert(value, item))
    return converted if typing.get_origin(wanted) is list else tuple(converted)


def _table(table: Any, wanted: Any) -> dict[Any, Any]:
    if not isinstance(table, Mapping):
        raise InputError(f"must be a table, not {shown(table)}.")
    converted = {}
    for key, value in table.items():
        with within(key):
            converted[key] = convert(value, (typing.get_args(wanted) or (Any,))[-1])
    return converted


def _union(value: Any, wanted: Any) -> Any:
    """Take the member that a value of this form can be meant for, so that the error is that member's."""
    members = members_of(wanted)
    if value is None and types.NoneType in typing.get_args(wanted):
        return None
    if any(attrs.has(member) and isinstance(value, member) for member in members if isinstance(member, type)):
        return value
    return convert(value, next((member for member in members if _suits(value, member)), members[-1]))


def _suits(value: Any, member: Any) -> bool:
    origin = typing.get_origin(member) or member
    if origin is typing.Literal:
        return value in typing.get_args(member)
    if isinstance(value, bool):
        return origin is bool
    if isinstance(value, numbers.Real):
        return origin is float or (origin is int and value % 1 == 0)
    if isinstance(value, Iterable) and not isinstance(value, str | Mapping):
        return origin in _LISTS
    if isinstance(value, str) and (origin is Path or (_is_kind(origin) and not value.lstrip("+-. ")[:1].isdigit())):
        return True
    if isinstance(value, Mapping) and (origin in _TABLES or (attrs.has(origin) and "type" not in value)):
        return True
    return (_is_kind(origin) and not isinstance(value, str)) or (isinstance(origin, type) and isinstance(value, origin))


def _is_kind(wanted: Any) -> bool:
    return isinstance(wanted, type) and issubclass(wanted, Pluggable)


@cache
def _converter() -> Any:
    """cattrs, made strict: left alone it would read "false" as true and 2.5 as 2."""
    import cattrs

    converter = cattrs.Converter(detailed_validation=False, structure_fallback_factory=lambda _: lambda value, _: value)
    converter.register_structure_hook(
        float, lambda value, _: value if isinstance(value, Quantity) else require_number(value)
    )
    converter.register_structure_hook(int, _whole)
    converter.register_structure_hook(bool, _flag)
    converter.register_structure_hook(str, _text)
    converter.register_structure_hook(Path, _path)
    rules: list[tuple[Callable[[Any], bool], Callable[[Any, Any], Any]]] = [
        (lambda t: isinstance(t, type) and attrs.has(t), structure),
        (_is_kind, lambda value, kind: kind.build(value)),
        (lambda t: typing.get_origin(t) is typing.Literal, _literal),
        (lambda t: typing.get_origin(t) in _LISTS, _list),
        (lambda t: typing.get_origin(t) in _TABLES, _table),
        (lambda t: typing.get_origin(t) in _UNIONS, _union),
    ]
    for applies, hook in rules:
        converter.register_structure_hook_func(applies, hook)
    return converter
