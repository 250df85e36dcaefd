"""The public surface as lines of text. To pin what was added since the last release:

python tests/release/surface.py > tests/release/surface.txt
"""

import importlib
import inspect
from importlib import metadata

import attrs
import typer

from windrel import cli
from windrel.hooks import Hooks
from windrel.registry import registry


def parameters(path, function):
    """A line for each parameter, with its place if it has one and its default if that is a plain value."""
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        where = "" if parameter.kind is parameter.KEYWORD_ONLY else f" at {place}"
        if parameter.name != "self":
            yield f"{path}({parameter.name}){where}"
        if parameter.default is parameter.empty and parameter.name != "self":
            yield f"{path}({parameter.name}) is required"
        elif isinstance(parameter.default, bool | int | float | str):
            yield f"{path}({parameter.name}) = {parameter.default!r}"


def members(path, cls):
    """What the class itself adds, or inherits from a class that is not public."""
    if attrs.has(cls):
        yield from parameters(path, cls)
    for name in getattr(cls, "__abstractmethods__", ()):
        yield f"{path}.{name} is required"
    for owner in cls.__mro__:
        if not owner.__module__.startswith("windrel") or (owner is not cls and owner in PUBLIC.values()):
            continue
        for name, member in vars(owner).items():
            if not name.startswith("_"):
                yield f"{path}.{name}"
                if inspect.isfunction(member):
                    yield from parameters(f"{path}.{name}", member)


MODULES = [
    *(point.name for point in metadata.distribution("windrel").entry_points.select(group="windrel")),
    "windrel.testing",
    "windrel_fatigue.testing",
    "windrel_loads.testing",
]
PUBLIC = {
    f"{m}.{name}": getattr(importlib.import_module(m), name)
    for m in MODULES
    for name in importlib.import_module(m).__all__
}


def surface():
    lines = {f"hook {name}" for name in vars(Hooks) if name.startswith("windrel_")}
    for path, value in PUBLIC.items():
        lines.add(path)
        lines.update(
            members(path, value)
            if isinstance(value, type)
            else parameters(path, value)
            if inspect.isfunction(value)
            else ()
        )
    for kind in registry().kinds:
        lines.add(f"hook {kind.hook}")
        for name, cls in kind.installed().items():
            lines.add(f"{kind.kind} {name} is {cls.__name__}")
            if cls not in PUBLIC.values():
                lines.update(members(f"{kind.kind} {name}", cls))
    main = typer.main.get_command(cli.application())
    for name, command in {"": main, **main.commands}.items():
        lines.update(" ".join(f"command windrel {name} {flag}".split()) for p in command.params for flag in p.opts)
    return lines


if __name__ == "__main__":
    print(*sorted(surface()), sep="\n")
