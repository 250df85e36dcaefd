"""What a function's code refers to. This is the one place that reads bytecode, which each Python may change."""

import dis
import importlib
import types
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

from windrel.origins import is_library


@lru_cache(maxsize=4096)
def _steps(code: types.CodeType) -> list[dis.Instruction]:
    return [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]


def references(code: types.CodeType, namespace: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    """The globals that the code reads, and the modules that it imports."""
    steps = _steps(code)
    for i, step in enumerate(steps):
        name = step.argval
        if step.opname in ("LOAD_GLOBAL", "LOAD_NAME") and name in namespace:
            value = namespace[name]
            for after in steps[i + 1 :]:  # of `model.mesh.SIZE`, only SIZE counts
                module = isinstance(value, types.ModuleType) and after.opname in ("LOAD_ATTR", "LOAD_METHOD")
                if not module or after.argval not in vars(value) or is_library(value.__name__):
                    break
                name, value = f"{name}.{after.argval}", vars(value)[after.argval]
            yield name, value
        elif step.opname == "LOAD_GLOBAL" and name in ("globals", "eval", "exec"):
            yield f"{name}()", namespace  # it may read any of them
        elif step.opname == "IMPORT_NAME":
            level, names = steps[i - 2].argval, steps[i - 1].argval
            try:
                yield name, importlib.__import__(name, namespace, None, names or (), level)
            except Exception:  # the call itself will report it
                yield name, None
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from references(constant, namespace)


def words_in(code: types.CodeType) -> Iterator[str]:
    """The names and texts in the code and in the functions that it defines."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from words_in(constant)
        else:
            yield from texts_in(constant)


def texts_in(value: object, depth: int = 2) -> Iterator[str]:
    """The value if it is a text, or the texts in a plain collection."""
    if isinstance(value, str):
        yield value
    elif depth and isinstance(value, tuple | list | set | frozenset | dict):
        for part in (*value, *value.values()) if isinstance(value, dict) else value:
            yield from texts_in(part, depth - 1)
