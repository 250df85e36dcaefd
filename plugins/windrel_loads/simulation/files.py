"""Finding simulation files, and the format that reads each."""

import glob
import os
from abc import abstractmethod
from collections.abc import Container, Iterable
from pathlib import Path
from typing import ClassVar

import numpy as np

import windrel
from windrel import InputError
from windrel_loads.simulation.series import TimeSeries

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet", ".gz")


class SeriesFormat(windrel.Pluggable):
    """A format of simulation files. A subclass gives its `suffixes`, in lower case, and writes `read`."""

    kind = "series format"
    hook = "windrel_series_formats"
    suffixes: ClassVar[tuple[str, ...]] = ()

    @abstractmethod
    def read(self, path: Path) -> TimeSeries:
        """The file's channels. Raise InputError for a faulty file; the caller adds its name."""

    @classmethod
    def reads(cls, path: Path) -> bool:
        """Whether the file is of this format."""
        return path.suffix.lower() in cls.suffixes

    @classmethod
    def main_file(cls, path: Path, among: Container[Path]) -> Path:
        """The file that stands for a result of several files, so that it counts once `among` those found."""
        return path


def sibling(path: Path, suffix: str) -> Path:
    """The file beside `path` with this suffix, or with it in the other letter case if only that exists."""
    options = [path.with_suffix(suffix), path.with_suffix(suffix.swapcase())]
    return next((option for option in options if option.exists()), options[0])


def contents(path: Path) -> bytes:
    """The bytes of a file that belongs to a result. A device or a pipe in its place might never end."""
    if path.exists() and not path.is_file():
        raise InputError(f"{path.name} is not a file.")
    return path.read_bytes()


def read_series(path: Path | str) -> TimeSeries:
    """The time series in a file of any installed format, or in a table that none of them claims."""
    path, formats = Path(path), SeriesFormat.installed()
    try:
        if not path.is_file():
            raise InputError("is not a file." if path.exists() else "there is no such file.")
        able = [name for name, format in formats.items() if format.reads(path)]
        if not able and path.suffix.lower() in TABLE_SUFFIXES:
            from windrel_loads.simulation.measured import read_measured  # here, so that commands start fast

            return read_measured(path)
        if not able:
            known = "; ".join(f"{name}: {', '.join(format.suffixes)}" for name, format in formats.items())
            raise InputError(f"no installed format reads this file ({known}; tables: {', '.join(TABLE_SUFFIXES)}).")
        if len(able) > 1:
            raise InputError(f"the formats {' and '.join(able)} all claim this file. Uninstall one of their plugins.")
        with np.errstate(all="ignore"):  # the series itself reports values that are not finite
            return SeriesFormat.build(able[0]).read(path)
    except InputError as error:
        raise InputError(str(error) if str(error).startswith(str(path)) else f"{path}: {error}") from None
    except OSError as error:
        other = f"{Path(error.filename).name} " if error.filename and Path(error.filename) != path else ""
        raise InputError(f"{path}: {other}cannot be read: {error.strerror or error}.") from None


def find_files(patterns: Iterable[Path | str]) -> list[Path]:
    """The files that paths and globs name, sorted. A result that is made of several files counts once."""
    listed = [patterns] if isinstance(patterns, str | Path) else patterns
    return distinct(file for pattern in listed for file in matches(pattern))


def source_files(patterns: Iterable[Path | str]) -> list[Path]:
    """Every file that may be read for these patterns: those found, and their namesakes that some format reads."""
    found, formats = find_files(patterns), SeriesFormat.installed().values()
    stems = {file.with_suffix("") for file in found}
    beside = (file for folder in {file.parent for file in found} for file in folder.iterdir())
    return sorted({*found, *(f for f in beside if f.with_suffix("") in stems and any(k.reads(f) for k in formats))})


def matches(pattern: Path | str) -> list[Path]:
    """The files that one path or glob names. A file or folder that exists is taken literally, brackets and all."""
    path = Path(os.path.expanduser(pattern))  # noqa: PTH111 (Path.expanduser raises for a name such as ~run.out)
    if path.is_dir():
        raise InputError(f"{pattern}: is a folder. Name the files in it, such as {path / '*.outb'}.")
    if path.exists():
        return [path]
    root = next((folder for folder in path.parents if folder.is_dir()), Path(path.anchor))
    names = glob.iglob(str(path.relative_to(root)), root_dir=root, recursive=True)  # noqa: PTH207 (skips hidden files)
    if found := [root / name for name in names if not (root / name).is_dir()]:
        return found
    raise InputError(f"{pattern}: no file matches.")


def distinct(files: Iterable[Path]) -> list[Path]:
    """One file for each result, sorted."""
    found, formats = set(files), SeriesFormat.installed().values()
    main = {next((f.main_file(file, found) for f in formats if f.reads(file)), file) for file in found}
    return sorted({os.path.realpath(file): file for file in sorted(main, reverse=True)}.values())
