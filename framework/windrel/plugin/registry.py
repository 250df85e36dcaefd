"""Finding what the installed plugins offer."""

import inspect
import logging
import os
import typing
from collections.abc import Mapping
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import attrs
import pluggy

from windrel.errors import InputError, suggest
from windrel.plugin.hooks import Hooks
from windrel.plugin.local import add_local_file, local_plugins
from windrel.plugin.pluggable import Pluggable
from windrel.plugin.slips import lacks_decorator

P = TypeVar("P", bound=Pluggable)

COMMANDS = "windrel_commands"
log = logging.getLogger("windrel")


class Entry(NamedTuple):
    name: str
    value: Any
    plugin: str


class Registry:
    """The classes and commands of some plugins, each given as a module or as the entry point that loads it.

    A plugin that fails is named in `faults` and the others still work. A name that two plugins claim is an error
    wherever it is used.
    """

    def __init__(self, plugins: Mapping[str, Any]) -> None:
        self.faults: list[str] = []
        self.kinds: list[type[Pluggable]] = []
        self._entries: dict[str, dict[str, list[Entry]]] = {}
        self._manager = pluggy.PluginManager("windrel")
        self._manager.add_hookspecs(Hooks)
        for name, plugin in plugins.items():
            try:
                # Not isinstance: importing dask makes entry points come from the backport of importlib.metadata.
                self._manager.register(plugin.load() if type(plugin).__name__ == "EntryPoint" else plugin, name)
            except (Exception, SystemExit) as error:
                self._manager.unregister(name=name)
                self.faults.append(f"Plugin '{name}' could not be loaded: {type(error).__name__}: {error}")
        offered = self._answers("windrel_kinds", list)
        for plugin, kinds in sorted(offered, key=lambda answer: answer[0] != "windrel"):  # the framework's come first
            for kind in kinds:
                self._add_kind(kind, plugin)
        for kind in self.kinds:
            self._collect(kind.hook, kind)
        self._collect(COMMANDS, None)
        self._report_unknown_hooks()
        self._report_unmarked_hooks()

    @property
    def modules(self) -> dict[str, str]:
        """The name of each working plugin's module."""
        plugins = self._manager.list_name_plugin()
        return {name: getattr(plugin, "__name__", type(plugin).__module__) for name, plugin in plugins if plugin}

    def entries(self, hook: str) -> list[Entry]:
        return [entry for _, claims in sorted(self._entries.get(hook, {}).items()) for entry in claims]

    def find(self, kind: type[P], name: str) -> type[P]:
        """The class of this kind that is registered under `name`."""
        known = self._entries.get(kind.hook, {})
        if name not in known:
            broken = "".join(f" {fault}" for fault in self.faults)
            raise InputError(f"there is no {kind.kind} called '{name}'. {suggest(name, sorted(known))}{broken}")
        if len(known[name]) > 1:
            raise InputError(_clash(kind.kind, known[name]))
        found: type[P] = known[name][0].value
        if not issubclass(found, kind):
            raise InputError(f"'{name}' cannot be used here: it is not a {kind.__name__}.")
        return found

    def _add_kind(self, kind: Any, plugin: str) -> None:
        if kind in self.kinds:
            return
        if not (isinstance(kind, type) and issubclass(kind, Pluggable) and {"kind", "hook"} <= set(dir(kind))):
            self.faults.append(f"Plugin '{plugin}': {kind!r} is not a Pluggable class with a `kind` and a `hook`.")
        elif kind.hook in (COMMANDS, "windrel_kinds", *(known.hook for known in self.kinds)):
            self.faults.append(f"Plugin '{plugin}': the hook '{kind.hook}' of {kind.__name__} is already in use.")
        else:
            self.kinds.append(kind)

    def _answers(self, hook: str, container: type) -> list[tuple[str, Any]]:
        """What each plugin returns from a hook. They are called one by one, so that none can stop another."""
        answers = []
        caller = getattr(self._manager.hook, hook, None)
        for implementation in caller.get_hookimpls() if caller else []:
            try:
                answers.append((implementation.plugin_name, container(implementation.function() or ())))
            except (Exception, SystemExit) as error:
                self.faults.append(
                    f"Plugin '{implementation.plugin_name}' failed in {hook}, which must return a "
                    f"{container.__name__}: {type(error).__name__}: {error}"
                )
        return answers

    def _collect(self, hook: str, kind: type[Pluggable] | None) -> None:
        claims = self._entries.setdefault(hook, {})
        for plugin, offered in self._answers(hook, dict):
            for name, value in offered.items():
                if fault := _unfit(name, value, kind):
                    self.faults.append(f"Plugin '{plugin}': {name!r} from {hook} {fault}.")
                else:
                    claims.setdefault(name, []).append(Entry(name, value, plugin))
        what = kind.kind if kind else "command"
        self.faults += [_clash(what, rivals) for rivals in claims.values() if len(rivals) > 1]

    def _report_unknown_hooks(self) -> None:
        known = [*self._entries, "windrel_kinds"]
        for hook, caller in vars(self._manager.hook).items():
            for found in caller.get_hookimpls():
                if hook not in known and not found.optionalhook:
                    advice = suggest(hook, known)
                    self.faults.append(f"Plugin '{found.plugin_name}' implements '{hook}', which is no hook. {advice}")

    def _report_unmarked_hooks(self) -> None:
        for name, plugin in self._manager.list_name_plugin():
            for hook in (*self._entries, "windrel_kinds"):
                function = inspect.getattr_static(plugin, hook, None)
                if inspect.isfunction(function) and self._manager.parse_hookimpl_opts(plugin, hook) is None:
                    self.faults.append(f"Plugin '{name}': {hook} is not called until it is marked @windrel.hookimpl.")


def _unfit(name: object, value: object, kind: type[Pluggable] | None) -> str | None:
    if not isinstance(name, str):
        return "is not a name"
    if kind is None:
        return None if callable(value) else "is not a function"
    if not (isinstance(value, type) and issubclass(value, kind)):
        return f"is not a subclass of {kind.__name__}"
    if inspect.isabstract(value):
        return f"does not implement {', '.join(sorted(value.__abstractmethods__))}"
    if lacks_decorator(value) or (not attrs.has(value) and value.__init__ is not object.__init__):
        return "is not an attrs class. Mark it @attrs.frozen(kw_only=True)"
    if attrs.has(value) and any(isinstance(field.type, str) for field in attrs.fields(value)):
        try:
            typing.get_type_hints(value)
        except Exception as error:
            return f"has a type annotation that cannot be resolved at run time: {error}"
    return None


def _clash(kind: str, claims: list[Entry]) -> str:
    plugins = " and ".join(f"'{entry.plugin}'" for entry in claims)
    return f"The plugins {plugins} both claim the {kind} name '{claims[0].name}'. Uninstall one, or rename its {kind}."


def load_plugin(file: str | os.PathLike[str]) -> None:
    """Add a local Python file as a plugin, for this process and its workers. It runs the file's code."""
    add_local_file(Path(file).resolve())
    registry.cache_clear()


@cache
def registry() -> Registry:
    """The installed plugins, loaded at first use."""
    plugins: dict[str, metadata.EntryPoint] = {}
    for point in sorted(metadata.entry_points(group="windrel"), key=lambda point: (point.name, point.value)):
        if point.value not in (known.value for known in plugins.values()):
            plugins[point.name if point.name not in plugins else f"{point.name} ({point.value})"] = point
    found = Registry(plugins | local_plugins())
    for fault in found.faults:
        log.warning(fault)
    return found
