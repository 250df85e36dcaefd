"""Variants of frozen objects, with one value changed along a path of field names."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs

from windrel.errors import InputError, shown, suggest, within
from windrel.plugin.building import convert_field, fields_of


def changed(value: Any, changes: Mapping[tuple[str, ...], Any]) -> Any:
    """`value` with new values at the ends of some paths. They are read as a study's would be, and set all at once."""
    if () in changes:
        value = changes[()]
        changes = {path: new for path, new in changes.items() if path}
        if not changes:
            return value
        value = {"type": value} if isinstance(value, str) else value
    by_key: dict[str, dict[tuple[str, ...], Any]] = {}
    for (key, *rest), new in changes.items():
        by_key.setdefault(key, {})[tuple(rest)] = new
    fields = fields_of(value.__class__)
    found = {}
    for key, inner in by_key.items():
        with within(key):
            if isinstance(value, Mapping):
                if key not in value and () not in inner:
                    raise InputError(f"is not given. {suggest(key, value)}")
                found[key] = changed(value.get(key), inner)
            elif key in fields:
                found[key] = convert_field(changed(getattr(value, fields[key].name), inner), fields[key])
            else:
                owner = type(value).__name__ if fields else shown(value)
                raise InputError(f"is no field of {owner}. {suggest(key, fields) if fields else ''}".strip())
    return {**value, **found} if isinstance(value, Mapping) else attrs.evolve(value, **found)


def flattened(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """The leaves of nested tables, under dotted paths."""
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def as_sweep(table: Mapping[str, Any]) -> Mapping[str, Any]:
    """The converter of the `sweep` field."""
    if not isinstance(table, Mapping):
        raise InputError(f"must be a table, not {shown(table)}.", "sweep")
    found: dict[str, Sequence[Any]] = {}
    for path, values in flattened(table):
        if isinstance(values, str) or not hasattr(values, "__len__") or not len(values):
            raise InputError(f"must be a list of one or more values, not {shown(values)}.", "sweep", path)
        if path.partition(".")[0] == "sweep":
            raise InputError("cannot itself be swept. List every path in the one sweep.", "sweep", path)
        found[path] = values.tolist() if hasattr(values, "tolist") else list(values)
    return found


def parts_of(value: Any) -> dict[Any, Any]:
    """What a list, a table or an attrs object holds, by position, key or the name of the field's argument."""
    if isinstance(value, Mapping):
        return dict(value)
    if type(value) in (list, tuple):
        return {} if value and isinstance(value[0], float | int | str) else dict(enumerate(value))
    return {
        field.alias: getattr(value, field.name) for field in getattr(type(value), "__attrs_attrs__", ()) if field.init
    }


def objects_in(value: Any) -> Iterator[Any]:
    """`value` and all that it holds, at any depth."""
    yield value
    for part in parts_of(value).values():
        yield from objects_in(part)


def replaced(value: Any, changes: Mapping[int, Mapping[str, Any]]) -> Any:
    """`value`, with other field values in each object whose `id` is among `changes`. The rest is not rebuilt."""
    if value is None or isinstance(value, float | int | str) or not changes:
        return value
    parts = parts_of(value)
    new = {key: found for key, part in parts.items() if (found := replaced(part, changes)) is not part}
    new |= changes.get(id(value), {})
    if not new:
        return value
    if isinstance(value, Mapping | list | tuple):
        return parts | new if isinstance(value, Mapping) else type(value)((parts | new).values())
    return attrs.evolve(value, **new)
