"""The record of what a run reads. It decides what is stale, what a report hashes, and what no output may replace.

Python tells an audit hook of each file that is opened, whoever opens it. Compiled code does not, so the files that
fields name are noted too.
"""

import os
import sys
import sysconfig
import time
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import attrs

from windrel.origins import STARTED, built_in, is_users, users_modules

Stamp = tuple[int, int] | None
"""A file's size and time of change, or None if it is absent."""

_EDITED = (-1, -1)
_PROGRAM = "an external program"
_UNSEEN = dict.fromkeys(("subprocess.Popen", "os.system", "os.posix_spawn", "os.spawn"), _PROGRAM)
_UNSEEN["socket.connect"] = "a network connection"
_EVENTS = frozenset(("open", "sqlite3.connect", "os.listdir", "os.scandir", "os.mkdir", "os.link", *_UNSEEN))
_MACHINERY = (
    "importlib",
    "linecache",
    "zipimport",
    "matplotlib",
    "windrel.reading",
    "windrel.cache.implicit",
    "windrel.cache.store",
    "windrel.plugin.installation",
)
_WRITING = os.O_WRONLY | os.O_TRUNC | os.O_EXCL

_open: list["Reads"] = []
_remembered: dict[str, Stamp] = {}
_remembered_names: dict[str, str] = {}
_executed: set[str] = set()


@attrs.define(eq=False)
class Reads:
    """`files` holds each file or folder that a block read, as it was then, and `named` those that fields name.

    `earlier` holds what the block may use without opening it: the user's modules, and files that no field names and
    that a cache may hold. `unseen` says what else it used. `tally` counts kept work by its kind and fate.
    `written` holds the files that it wrote, and `made` the folders that it created. `relative` gives the file
    behind each name that was taken from the working folder. `modules` gives the name of the user's module in each
    file, or None if it was loaded during a run.
    """

    files: dict[str, Stamp] = attrs.field(factory=dict)
    named: set[str] = attrs.field(factory=set)
    earlier: dict[str, Stamp] = attrs.field(factory=dict)
    unseen: set[str] = attrs.field(factory=set)
    tally: Counter[tuple[str, str]] = attrs.field(factory=Counter)
    written: set[str] = attrs.field(factory=set)
    made: set[str] = attrs.field(factory=set)
    relative: dict[str, str] = attrs.field(factory=dict)
    modules: dict[str, str | None] = attrs.field(factory=dict)
    _folder: str = attrs.field(default="", init=False)
    started: int = attrs.field(factory=time.time_ns, init=False)

    def add(self, other: "Reads") -> None:
        self.files = other.files | self.files
        self.earlier = other.earlier | self.earlier
        self.named |= other.named
        self.unseen |= other.unseen
        self.tally += other.tally
        self.written |= other.written
        self.made |= other.made
        self.relative |= other.relative
        self.modules |= other.modules

    def add_modules(self) -> None:
        """A script's own file is left out: all that it gives the run is in the objects."""
        self.modules |= {os.path.abspath(file): name for name, file in users_modules().items() if name != "__main__"}
        self.modules |= dict.fromkeys(_executed)
        for file in self.modules:
            if stamp := stamp_of(file):
                self.earlier[file] = _EDITED if STARTED < stamp[1] / 1e9 <= time.time() else stamp

    def paths(self) -> list[Path]:
        """The files that it read, and the user's modules."""
        modules = (file for name, file in users_modules().items() if name != "__main__")
        return sorted({Path(file).absolute() for file in (*self.files, *self.named, *modules) if os.path.isfile(file)})

    def is_product(self, file: str) -> bool:
        """Whether the block wrote the file, or created it or a folder above it."""
        above = Path(file).parents if self.made else ()
        return file in self.written or not self.made.isdisjoint(map(str, (file, *above)))

    def _drop_products(self) -> None:
        """What the block wrote is no input. Nor is what changed while it ran an external program."""
        for file, stamp in list(self.files.items()):
            is_new = _PROGRAM in self.unseen and (stamp is None or stamp[1] >= self.started or stamp != stamp_of(file))
            if self.is_product(file) or (is_new and file not in self.named):
                del self.files[file]


def stamp_of(file: str) -> Stamp:
    try:
        status = os.stat(file)
    except (OSError, ValueError):
        return None
    return status.st_size, status.st_mtime_ns


@contextmanager
def recording(*, remember: bool = False) -> Iterator[Reads]:
    """What this process reads in the block, in any thread, and what its workers report.

    With `remember`, the block runs models, whose caches may hold its files for later blocks.
    """
    _install()
    reads = Reads(earlier=dict(_remembered), relative=dict(_remembered_names))
    with suppress(OSError):  # it may have been deleted
        reads._folder = os.getcwd()
    _open.append(reads)
    try:
        yield reads
    finally:
        _open.remove(reads)
        reads._drop_products()
        if remember:
            _remembered.update({file: stamp for file, stamp in reads.files.items() if file not in reads.named})
            _remembered_names.update({name: file for name, file in reads.relative.items() if file in _remembered})


def is_recording() -> bool:
    return bool(_open)


def note(reads: Reads) -> None:
    """Add what was read elsewhere to the blocks that are being recorded."""
    for own in list(_open):
        own.add(reads)


def note_named(files: Iterable[Path]) -> None:
    note(Reads(named={os.path.abspath(file) for file in files}))


def was_read(file: Path) -> bool:
    """Whether the file, under any of its names, is in a record that is being made or is a module of the user's."""
    for other in {*(path for reads in list(_open) for path in (*reads.files, *reads.named)), *users_modules().values()}:
        with suppress(OSError):
            if file.samefile(other):
                return True
    return False


@cache
def _install() -> None:
    _libraries()
    sys.addaudithook(_heard)


@cache
def _libraries() -> tuple[str, ...]:
    """The folders whose files count by the versions of what is installed, or not at all."""
    homes = [sysconfig.get_path("stdlib"), "/proc", "/sys", "/etc", "/usr/share", "/usr/lib"]
    homes += [str(Path(__file__).parents[1] / name) for name in built_in()]
    homes += [str(Path(__file__).parents[2] / "plugins" / name) for name in built_in()]  # in a clone
    return tuple(os.path.join(home, "") for home in homes)


def _heard(event: str, arguments: tuple[Any, ...]) -> None:
    if event == "exec" and _open:
        _loaded(getattr(arguments[0], "co_filename", ""))
    if event not in _EVENTS or not _open or (caller := _caller()) is None:
        return
    if event == "open":
        _opened(arguments[0], is_written=bool(arguments[2] & _WRITING), creates=bool(arguments[2] & os.O_CREAT))
    elif event in ("sqlite3.connect", "os.link"):
        _opened(arguments[0], creates=event == "sqlite3.connect")
    elif event == "os.mkdir":
        if not os.path.lexists(arguments[0]):
            folder = os.fsdecode(arguments[0])
            note(Reads(made={os.path.abspath(folder), os.path.realpath(folder)}))
    elif is_users(caller):
        if event in _UNSEEN:
            note(Reads(unseen={_UNSEEN[event]}))
            given = arguments[1] if event == "subprocess.Popen" and isinstance(arguments[1], list | tuple) else ()
            for word in given:
                if isinstance(word, str | os.PathLike):
                    file = os.path.join(os.fsdecode(arguments[2] or ""), word)  # the program's own working folder
                    if os.path.isfile(file):
                        _opened(file)
        else:
            _opened(arguments[0] or ".")


def _caller() -> str | None:
    """The nearest module on the stack that is not Python's own. None where it imports, draws, hashes or deletes."""
    frame: Any = sys._getframe(2)
    while frame is not None:
        name = str(frame.f_globals.get("__name__"))
        if name in _MACHINERY or name.partition(".")[0] in _MACHINERY:
            return None
        if (name, frame.f_code.co_name) == ("shutil", "rmtree"):
            return None
        if name.partition(".")[0] not in sys.stdlib_module_names:
            return name
        frame = frame.f_back
    return None


def _loaded(name: str) -> None:
    """Code from this file is run, whether or not it becomes a module that Python lists."""
    if name.endswith(".py") and not _is_installed(file := os.path.abspath(name)):
        _executed.add(file)


def _is_installed(file: str) -> bool:
    return file.startswith(_libraries()) or "site-packages" in file or "dist-packages" in file


def _opened(name: object, *, is_written: bool = False, creates: bool = False) -> None:
    if not isinstance(name, str | bytes | os.PathLike):
        return
    file = os.path.abspath(os.fsdecode(name))
    if _is_installed(file):
        return
    if os.path.exists(file) and not (os.path.isfile(file) or os.path.isdir(file)):  # a device or a pipe
        return
    stamp = stamp_of(file)
    for reads in list(_open):
        if is_written or (creates and stamp is None):
            reads.written.add(file)
        elif file not in reads.written and reads.is_product(file):  # a link in a scratch folder may lead to an input
            reads.files.setdefault(os.path.realpath(file), stamp)
        else:
            reads.files.setdefault(file, stamp)
            if not os.path.isabs(name):
                with suppress(ValueError):  # the block has moved to another drive
                    reads.relative[os.path.join(os.curdir, os.path.relpath(file, reads._folder))] = file
