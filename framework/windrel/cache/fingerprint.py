"""A hash of all that an object's behaviour depends on, as far as Python can see it."""

import builtins
import copyreg
import hashlib
import io
import itertools
import os
import sys
import threading
import tomllib
import types
from collections.abc import Iterable, Iterator
from enum import Enum
from functools import cache, cached_property
from pathlib import Path
from typing import Any, NamedTuple

import attrs
import numpy as np

from windrel.cache.references import references, texts_in, words_in
from windrel.cache.store import FILE
from windrel.errors import InputError
from windrel.origins import is_library, is_users
from windrel.plugin.installation import plugin_packages, version_of
from windrel.reading import sha256

_MOST_FILES = 10_000
_IMMUTABLE_TYPE = 1 << 8  # the flag of a class that is written in C
_LOCKS = (type(threading.Lock()), type(threading.RLock()))
_DESCRIPTORS = (types.MemberDescriptorType, types.GetSetDescriptorType)
_GENERATED = ("__init__", "__attrs_init__", "__hash__")  # attrs salts the last one anew in each process


def fingerprint(obj: object, classes: dict[type, str] | None = None, words: set[str] | None = None) -> str:
    """64 hexadecimal digits, the same in every process, that change with the object's data, code or files.

    The user's own code is followed through its defaults, closures, globals and imports. An installed library counts
    by name and version, the framework by name, and a Path by its place and content. What cannot be looked into is
    an InputError.

    `classes` remembers the hashes of the plugins' classes, for many objects in a row. `words` collects the names and
    texts in the user's code.
    """
    walk = _Walk({}, classes=classes, words=words)
    try:
        walk.add(obj)
    except RecursionError:
        raise _Walk({}).refusal("objects that are nested too deeply") from None
    return walk.hash.hexdigest()


class _Home(NamedTuple):
    """Stands for a module of the first release."""

    name: str
    mark: str


@cache
def _homes() -> dict[str, _Home]:
    """The home of each of the framework's names, and under "" that of the package itself."""
    modules = tomllib.loads(Path(__file__).with_name("first_release.toml").read_text(encoding="utf-8"))
    homes = {module: _Home(module, row["mark"]) for module, row in modules.items()}
    return {name: homes[module] for module, row in modules.items() for name in row["names"] or [""]}


def _home_of(obj: Any) -> _Home | None:
    """Where a class or function counts as defined, if it is the framework's or says so in `__first_home__`."""
    if "__first_home__" in vars(obj):
        return _Home(*obj.__first_home__)
    if str(obj.__module__).partition(".")[0] != "windrel":
        return None
    return _homes().get(obj.__qualname__.partition(".")[0], _homes()[""])


@cache
def _release(name: str) -> str:
    """A library module's version, and its text, which a reinstall may change under the same version."""
    top = name.partition(".")[0]
    if top in sys.stdlib_module_names:
        return sys.implementation.cache_tag
    file = Path(vars(sys.modules[name]).get("__file__") or "")
    return f"{version_of(top)} {sha256(file) if file.suffix == '.py' and file.is_file() else ''}"


def _is_exported(obj: Any, module: str | None, name: str) -> bool:
    """Whether a library holds this very object under that name."""
    found: Any = sys.modules.get(module or "")
    for part in name.split("."):
        found = getattr(found, part, None)
    return found is obj and is_library(module)


def _global_generator() -> object:
    return getattr(np.random.random, "__self__", None)


def _own_names(values: Iterable[object]) -> Iterator[str]:
    """Those of the functions among the values, which `import ... as` hides."""
    return (value.__name__ for value in values if isinstance(value, types.FunctionType | types.BuiltinFunctionType))


def _is_dunder(name: str) -> bool:
    return name.startswith("__") and name.endswith("__")


class _Walk:
    """Feeds objects to one hash. Each piece is tagged and has a length, so no two objects give the same bytes."""

    def __init__(
        self,
        seen: dict[int, tuple[int, object]],
        trail: Iterable[str] = (),
        classes: dict[type, str] | None = None,
        words: set[str] | None = None,
    ) -> None:
        self.words = set() if words is None else words
        self.classes = classes
        self.hash = hashlib.sha256()
        self.seen = seen  # it holds the objects, so that their ids are not used again
        self.trail = list(trail)

    def refusal(self, what: str) -> InputError:
        where = f" (in {' > '.join(self.trail[-4:])})" if self.trail else ""
        return InputError(
            f"cannot tell whether an input has changed, since the model uses {what}{where}. Create it inside the "
            "function, from numbers, text and Path objects, or run without keeping work.",
            "keep",
        )

    def tag(self, *words: object) -> None:
        self.hash.update(f"{words!a}".encode())

    def each(self, kind: str, *parts: Any) -> None:
        self.tag(kind, len(parts))
        for part in parts:
            self.add(part)

    def named(self, pairs: Iterable[tuple[str, Any]]) -> None:
        for name, value in pairs:
            self.tag("name", name)
            self.trail.append(name)
            self.add(value)
            self.trail.pop()
        self.tag("end")

    def add(self, obj: Any) -> None:
        kind = type(obj)
        if obj is None or obj is ... or obj is NotImplemented or kind in (bool, float, complex, str):
            self.tag(obj)
        elif kind is int:
            self.tag("int", hex(obj))
        elif kind in (bytes, bytearray):
            self.tag(kind.__name__, hashlib.sha256(obj).hexdigest())
        elif kind is tuple:
            self.each("tuple", *obj)
        elif kind in (set, frozenset):
            self.tag(kind.__name__, sorted(map(self._apart, obj)))
        elif kind is np.ndarray or isinstance(obj, np.generic):
            plain = obj.dtype.kind in "biufcmMSU"
            self.each(kind.__name__, str(obj.dtype), obj.shape, obj.tobytes() if plain else obj.tolist())
        elif isinstance(obj, Path):
            self._path(obj)
        elif kind is types.CodeType:
            shape = obj.co_argcount, obj.co_posonlyargcount, obj.co_kwonlyargcount, obj.co_flags
            names = obj.co_names, obj.co_varnames, obj.co_freevars, obj.co_cellvars
            self.each(sys.implementation.cache_tag, obj.co_code, obj.co_exceptiontable, obj.co_consts, shape, names)
        elif isinstance(obj, _LOCKS) or obj is _global_generator():  # which each scipy distribution holds
            self.tag("no input")
        elif isinstance(obj, io.IOBase) and obj in (sys.stdout, sys.stderr):
            self.tag("terminal")
        elif id(obj) in self.seen:
            self.tag("again", self.seen[id(obj)][0])
        else:
            self.seen[id(obj)] = len(self.seen), obj
            self._compound(obj)

    def _apart(self, obj: Any) -> str:
        walk = _Walk(dict(self.seen), self.trail, self.classes, self.words)
        walk.add(obj)
        return walk.hash.hexdigest()

    def _compound(self, obj: Any) -> None:
        kind = type(obj)
        if kind is list:
            self.each("list", *obj)
        elif obj is vars(builtins):  # where some compiled libraries leave their state
            self._compound({name: value for name, value in obj.items() if not name.startswith("__pybind11")})
        elif kind in (dict, types.MappingProxyType):  # in order, as the order of variables changes the samples
            self.each("mapping", *itertools.chain.from_iterable(obj.items()))
        elif kind is _Home:
            self.tag("library", *obj)
        elif kind is types.FunctionType:
            self._function(obj)
        elif isinstance(obj, type):
            self._class(obj)
        elif isinstance(obj, types.ModuleType):
            self._module(obj)
        elif kind is types.MethodType:
            self.each("method", obj.__func__, obj.__self__)
        elif isinstance(obj, staticmethod | classmethod):
            self.each(kind.__name__, obj.__func__)
        elif isinstance(obj, property):
            self.each("property", obj.fget, obj.fset)
        elif isinstance(obj, cached_property):
            self.each("cached", obj.func)
        elif isinstance(obj, Enum):
            self.each("member", kind, obj.name, obj.value)
        elif "_as_first_released" in vars(kind):  # a wrapper that has other fields now, and the same margin
            former, fields = obj._as_first_released()
            self.add(former)
            self.named(fields.items())
        elif attrs.has(kind):
            self.add(kind)
            fields = {field.name: getattr(obj, field.name, attrs.NOTHING) for field in attrs.fields(kind)}
            others = getattr(obj, "__dict__", {}).items()
            fields |= {name: v for name, v in others if not isinstance(getattr(kind, name, None), cached_property)}
            self.named(fields.items())
            self._hear(kind.__module__, fields.values())
        else:
            self._state(obj)

    def _hear(self, home: str | None, values: Iterable[object]) -> None:
        """A text that the user's code holds may name a file, a module or an environment variable."""
        if is_users(home):
            self.words.update(text for value in values for text in texts_in(value))

    def _path(self, path: Path) -> None:
        # The place counts too: equal files in two folders may include different neighbours.
        self.tag("path", str(path.absolute()), path.is_dir())
        try:
            files = list(itertools.islice(self._files(path), _MOST_FILES + 1)) if path.is_dir() else [path]
            if len(files) > _MOST_FILES:
                raise self.refusal(f"the folder {path}, which holds more than {_MOST_FILES} files")
            self.tag([(str(file), sha256(file)) for file in sorted(files) if file.is_file()])
        except OSError as error:
            raise self.refusal(f"{error.filename}, which cannot be read: {error.strerror}") from None

    @staticmethod
    def _files(top: Path) -> Iterator[Path]:
        for folder, folders, names in os.walk(top, followlinks=True):
            folders[:] = [name for name in folders if name not in ("__pycache__", ".git")]
            yield from (Path(folder, name) for name in names if not name.startswith(FILE))

    def _function(self, function: types.FunctionType) -> None:
        if _is_exported(function, function.__module__, function.__qualname__):
            module, mark = _home_of(function) or (function.__module__, _release(function.__module__))
            self.tag("library", module, function.__qualname__, mark)
            return
        code = function.__code__
        home = function.__globals__.get("__name__")
        self.trail.append(function.__name__)
        self.each("function", function.__name__, code, function.__defaults__, function.__kwdefaults__, vars(function))
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            try:
                value = cell.cell_contents
            except ValueError:
                value = attrs.NOTHING
            self.named([(name, value)])
            self._hear(home, [value])
        if is_library(home) and function.__globals__ is vars(sys.modules[str(home)]):  # such as a decorator's wrapper
            self.tag(_release(home))
        else:
            self.words.update(words_in(code) if is_users(home) else ())
            used = dict(references(code, function.__globals__))
            self.named(used.items())
            self._hear(home, [*used.values(), function.__defaults__, function.__kwdefaults__])
            self.words.update(_own_names(used.values()) if is_users(home) else ())
        self.trail.pop()

    def _class(self, cls: type) -> None:
        home = _home_of(cls)
        self.tag("class", home.name if home else cls.__module__, cls.__qualname__)
        if self.classes is not None and (cls in self.classes or cls.__module__.partition(".")[0] in plugin_packages()):
            self.tag(self.classes.get(cls) or self.classes.setdefault(cls, fingerprint(cls, words=self.words)))
            return
        if cls.__flags__ & _IMMUTABLE_TYPE or _is_exported(cls, cls.__module__, cls.__qualname__):
            self.add(home or sys.modules.get(cls.__module__))
            return
        self.each("bases", type(cls), *cls.__bases__)
        if attrs.has(cls):
            self.named((field.name, (field.default, field.converter)) for field in attrs.fields(cls))
        self.named((name, value) for name, value in sorted(vars(cls).items()) if self._is_behaviour(name, value))

    @staticmethod
    def _is_behaviour(name: str, value: Any) -> bool:
        """Whether a class's member is the user's, and not bookkeeping."""
        if name == "_abc_impl" or isinstance(value, _DESCRIPTORS):
            return False
        if name in _GENERATED and isinstance(value, types.FunctionType):
            return not value.__code__.co_filename.startswith("<attrs generated")
        return not _is_dunder(name) or (not name.startswith("__annotate") and hasattr(value, "__get__"))

    def _module(self, module: types.ModuleType) -> None:
        name = module.__name__
        file = vars(module).get("__file__")
        if is_library(name):
            self.tag("library", name, _homes()[""].mark if name == "windrel" else _release(name))
            return
        self.tag("module", name)
        if file and not file.endswith(".py"):  # compiled
            self.add(Path(file))
        else:
            self.named(sorted((key, value) for key, value in vars(module).items() if not _is_dunder(key)))

    def _state(self, obj: Any) -> None:
        """Any other object counts by the parts from which `copy` would rebuild it."""
        kind = type(obj)
        what = f"a {kind.__module__}.{kind.__qualname__}"
        try:
            parts = copyreg.dispatch_table[kind](obj) if kind in copyreg.dispatch_table else obj.__reduce_ex__(4)
        except Exception:
            raise self.refusal(what) from None
        if not isinstance(parts, str):
            self.each("object", kind, *parts[:3], *(list(items or ()) for items in parts[3:5]))
            return
        home = getattr(obj, "__module__", None) or ("scipy.special._ufuncs" if kind is np.ufunc else kind.__module__)
        if _is_exported(obj, home, parts):
            self.tag("library", home, parts, _release(home))
        elif hasattr(obj, "__wrapped__"):  # such as a function under functools.cache
            self.each("wrapper", kind, obj.__wrapped__)
        elif kind is types.BuiltinFunctionType and home in sys.modules:
            self.each("compiled", parts, sys.modules[home])
        else:
            raise self.refusal(what)
