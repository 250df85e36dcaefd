"""Which code is installed: what a kept answer depends on, and what a worker must share with its client."""

import hashlib
import sys
import time
import uuid
from functools import cache, lru_cache
from importlib import metadata
from pathlib import Path

from windrel.origins import STARTED, built_in
from windrel.plugin.registry import Registry, registry


@cache
def version_of(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return " ".join(sorted(map(metadata.version, set(_distributions().get(package, ())))))


@cache
def _distributions() -> dict[str, list[str]]:
    return dict(metadata.packages_distributions())


def plugin_packages() -> set[str]:
    """The top-level packages of windrel and of its plugins."""
    return {"windrel", *(name.partition(".")[0] for name in registry().modules.values())} - sys.stdlib_module_names


def installed() -> dict[str, str]:
    """The releases of Python, numpy and scipy, and of windrel and each plugin with a hash of their files."""
    return _survey(registry())[0]


def installed_code() -> str:
    """A hash of all that is installed. An answer may use any of it, as through a default solver."""
    return _survey(registry())[1]


@lru_cache(maxsize=1)
def _survey(plugins: Registry) -> tuple[dict[str, str], str]:
    releases = {"Python": "{}.{}".format(*sys.version_info), **{name: version_of(name) for name in ("numpy", "scipy")}}
    edited = False
    for package in sorted(plugin_packages()):
        inside = [module for module in plugins.modules.values() if module.startswith(f"{package}.")]
        files = _files(package) or [file for module in inside for file in _files(module)]
        digest = hashlib.sha256(" ".join(map(_text_hash, files)).encode()).hexdigest()
        version = version_of("windrel") if package in built_in() else version_of(package)
        releases[package] = f"{version} (files {digest[:16]})".lstrip()
        edited = edited or any(STARTED < file.stat().st_mtime <= time.time() for file in files)
    # Files that were edited since the start may not be the code that runs, so no other process may share its answers.
    return releases, hashlib.sha256(f"{releases} {uuid.uuid4() if edited else ''}".encode()).hexdigest()


def _text_hash(file: Path) -> str:
    """Git gives a clone on Windows other line ends, and it is still the same code."""
    return hashlib.sha256(file.read_bytes().replace(b"\r\n", b"\n")).hexdigest()


def _files(module: str) -> list[Path]:
    """The code and data of a module or a package."""
    if not (name := getattr(sys.modules.get(module), "__file__", None)):
        return []
    top = Path(name).parent
    files = sorted(top.rglob("*"), key=Path.as_posix) if Path(name).stem == "__init__" else [Path(name)]
    return [file for file in files if file.is_file() and not _is_hidden(file.relative_to(top))]


def _is_hidden(path: Path) -> bool:
    return any(part.startswith((".", "__pycache__")) for part in path.parts)
