"""Plugins that are single files, and not installed."""

import os
import sys
from importlib import metadata, util
from pathlib import Path
from types import ModuleType

from windrel.errors import InputError

_LOCAL = "_WINDREL_LOCAL_PLUGINS"  # an environment variable, so that workers inherit the files


def add_local_file(path: Path) -> None:
    _module_of(path)
    os.environ[_LOCAL] = os.pathsep.join(dict.fromkeys([*_local_files(), str(path)]))


def local_plugins() -> dict[str, ModuleType]:
    return {Path(file).name: _module_of(Path(file)) for file in _local_files()}


def _local_files() -> list[str]:
    return [file for file in os.environ.get(_LOCAL, "").split(os.pathsep) if file]


def _module_of(path: Path) -> ModuleType:
    """The file as a module under its own name, so that a script's `import` of it gives the same classes."""
    name = path.stem
    if not path.is_file() or path.suffix != ".py" or not name.isidentifier():
        raise InputError(f"{path}: a plugin must be an existing file with a name such as my_models.py.")
    if name in sys.modules:
        taken = getattr(sys.modules[name], "__file__", "")
    else:
        taken = getattr(util.find_spec(name), "origin", path)
    if Path(taken or "").resolve() != path:
        if any(point.module == name for point in metadata.entry_points(group="windrel")):
            raise InputError(
                f"{path}: a plugin called '{name}' is installed, and loads by itself. "
                "Leave this file out, or uninstall that package to use the file."
            )
        raise InputError(f"{path}: another Python module is called '{name}'. Rename the file.")
    if name not in sys.modules:
        spec = util.spec_from_file_location(name, path)
        assert spec is not None
        assert spec.loader is not None
        sys.modules[name] = util.module_from_spec(spec)
        try:
            spec.loader.exec_module(sys.modules[name])
        except (Exception, SystemExit) as error:
            del sys.modules[name]
            raise InputError(f"Plugin {path} could not be loaded: {type(error).__name__}: {error}") from error
    return sys.modules[name]
