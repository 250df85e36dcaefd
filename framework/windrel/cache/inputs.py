"""The files that an object reads."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import attrs

from windrel.origins import built_in
from windrel.plugin.varying import objects_in


def input_files(value: object) -> list[Path]:
    """The files that the fields of `value` name, at any depth, sorted.

    An object that reads more than its fields show, as through a pattern, lists them in a method `input_files`.
    """
    return sorted({file for file in _walk(value, set()) if file.is_file()})


def _walk(value: object, seen: set[int]) -> Iterator[Path]:
    if isinstance(value, Path):
        yield value
    elif id(value) not in seen and not isinstance(value, type):
        seen.add(id(value))
        if attrs.has(value.__class__):
            parts = [getattr(value, field.name, None) for field in attrs.fields(value.__class__)]
        elif isinstance(value, Mapping):
            parts = list(value.values())
        else:
            parts = list(value) if isinstance(value, list | tuple) else []
        for part in parts:
            yield from _walk(part, seen)
        if callable(own := getattr(value, "input_files", None)):
            yield from own()


def reread(value: Any, known: dict[int, Any]) -> Any:
    """`value`, with a copy of each object in it that may have read a file, which will read the file again.

    A copy has no cached properties, which a fingerprint does not see. `known` remembers the copies,
    so that one that several values share is read once. A cached property that a class lists in `_built_once` is copied.
    """
    if type(value) in (list, tuple, dict):
        old = list(value.values() if isinstance(value, dict) else value)
        new = [reread(part, known) for part in old]
        if all(a is b for a, b in zip(old, new, strict=True)):
            return value
        return dict(zip(value, new, strict=True)) if isinstance(value, dict) else type(value)(new)
    if not attrs.has(value.__class__) or not _may_read(value):
        return value
    if (found := known.get(id(value))) is None:
        cls = value.__class__
        copy = object.__new__(cls)
        for name in {*attrs.fields_dict(cls), *getattr(value, "__dict__", ())}:
            if not isinstance(getattr(cls, name, None), cached_property) and hasattr(value, name):
                object.__setattr__(copy, name, reread(getattr(value, name), known))
        for name in getattr(cls, "_built_once", ()):
            object.__setattr__(copy, name, reread(getattr(value, name), known))
        found = known[id(value)] = value, copy  # holding the original keeps its id taken
    return found[1]


def _may_read(value: object) -> bool:
    """It names a file, or holds an object of a plugin's class with a cached property."""
    classes = {base for part in objects_in(value) for base in type(part).__mro__}
    plugins = [cls for cls in classes if attrs.has(cls) and cls.__module__.partition(".")[0] not in built_in()]
    is_caching = any("__getattr__" in vars(cls) or cached_property in map(type, vars(cls).values()) for cls in plugins)
    return is_caching or next(_walk(value, set()), None) is not None  # attrs caches in slots through __getattr__
