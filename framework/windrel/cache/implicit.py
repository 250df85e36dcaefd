"""Inputs that Python does not report, and that only the names and texts in the user's code show."""

import os
import re
import sys
from collections.abc import Collection, Iterator
from functools import lru_cache
from pathlib import Path

from windrel.cache.references import words_in
from windrel.reads import Reads, Stamp, stamp_of

BY_NAME = frozenset(("import_module", "__import__", "modules", "run_path", "run_module", "spec_from_file_location"))
"""Words in code that can reach a module which no import statement shows."""

_ARGUMENTS = frozenset(("argv", "orig_argv", "parse_args", "parse_known_args"))
_ENVIRONMENT = frozenset(("environ", "environb", "getenv", "getenvb", "expandvars"))
_HOME = frozenset(("expanduser", "home"))
_WORKING_FOLDER = frozenset(("getcwd", "cwd", "abspath", "absolute", "realpath", "resolve"))
_PRESENCE = frozenset(("exists", "lexists", "isfile", "is_file", "isdir", "is_dir", "islink", "is_symlink", "access"))
_STATUS = frozenset(("getsize", "getmtime", "st_size", "st_mtime", "st_mtime_ns"))


def implicit_inputs(words: Collection[str], reads: Reads) -> tuple[set[str], set[str]]:
    """The names of what code with these words may use, as `value_of` takes them, and what may still be unseen."""
    words = set(words) if BY_NAME.isdisjoint(words) else _with_modules(words, reads)
    names = set()
    unseen = set()
    if words & _ARGUMENTS:
        names.add("argv")
    if words & _WORKING_FOLDER:
        names.add("cwd")
    if words & _HOME:
        names |= {"$HOME", "$USERPROFILE", "$HOMEDRIVE", "$HOMEPATH"}
    if words & _ENVIRONMENT:
        names |= {f"${word}" for word in words if word.isidentifier()}
        names |= {f"${name}" for word in words for name in re.findall(r"[$%]\{?(\w+)", word)}
        unseen.add("environment variables")
    if words & _PRESENCE:
        names |= {f"?{path}" for path in _paths(words) if not _is_output(path, reads)}
        if not reads.written:  # else it most likely looks for its own output
            unseen.add("whether a file exists")
    if words & _STATUS and not reads.written:
        unseen.add("the size or the date of a file")
    return names, unseen


def is_implicit(name: str) -> bool:
    return name in ("argv", "cwd") or name.startswith(("$", "?"))


def value_of(name: str) -> object:
    """The command's arguments, the working folder, a "$VARIABLE", or what kind of thing is at a "?path"."""
    if name == "argv":
        return sys.argv[1:]
    if name == "cwd":
        return os.getcwd()
    if name.startswith("$"):
        return os.environ.get(name[1:])
    path = os.path.expanduser(os.path.expandvars(name[1:]))
    return os.path.isdir(path) if os.path.exists(path) else None


def _paths(words: set[str]) -> Iterator[str]:
    """Each text as a path, and within each folder that a text names. A script's own name stands for its folder."""
    texts = {word for word in words if word and word.isprintable()}
    folders = {text for text in texts if os.path.isdir(text)}
    folders |= {os.path.dirname(text) for text in texts if text.endswith(".py")}
    yield from texts
    yield from (os.path.join(folder, text.lstrip("/\\")) for folder in folders for text in texts)


def _is_output(path: str, reads: Reads) -> bool:
    """Whether the work wrote it or into it, itself or through another program."""
    file = os.path.abspath(path)
    if reads.is_product(file) or any(os.path.dirname(written) == file for written in reads.written):
        return True
    return bool(reads.unseen) and (stamp := stamp_of(file)) is not None and stamp[1] >= reads.started


def _with_modules(words: Collection[str], reads: Reads) -> set[str]:
    """With the words of the user's modules that were loaded during a run, or that any of these words name."""
    found = set(words)
    left = dict(reads.modules)
    while True:
        parts = {part for word in found for part in word.split(".")}
        reached = [file for file, name in left.items() if name is None or parts.issuperset(name.split("."))]
        if not reached:
            return found
        for file in reached:
            found |= _words_of(file, stamp_of(file))
            del left[file]


@lru_cache(maxsize=256)
def _words_of(file: str, _stamp: Stamp) -> frozenset[str]:
    try:
        words = frozenset(words_in(compile(Path(file).read_bytes(), file, "exec", dont_inherit=True)))
    except (OSError, SyntaxError, ValueError):  # such as a compiled module
        return frozenset()
    return words | {file} if "__file__" in words else words
