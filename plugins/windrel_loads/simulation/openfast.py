"""Output of OpenFAST, FAST 6 to 8, FAST.Farm and their modules."""

import re
import warnings
from pathlib import Path
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from windrel import Array, InputError, ResultWarning
from windrel_loads.simulation.files import SeriesFormat
from windrel_loads.simulation.series import TimeSeries
from windrel_loads.simulation.text import axis_notes, label, lines_of, number, numbers, seconds_in
from windrel_loads.tables.files import unpacked

_WITH_TIME, _WITHOUT_TIME, _UNPACKED, _LONG_NAMES = _FILE_IDS = (1, 2, 3, 4)


@attrs.frozen(kw_only=True)
class OpenFast(SeriesFormat):
    """OpenFAST and FAST output: text, and binary with file ID 1 to 4. Either may be in gzip."""

    suffixes = (".out", ".outb")

    @classmethod
    def reads(cls, path: Path) -> bool:
        return super().reads(_without_gz(path))

    def read(self, path: Path) -> TimeSeries:
        data = path.read_bytes() if path == _without_gz(path) else unpacked(path.read_bytes())
        if not data:
            raise InputError("is empty.")
        binary = _without_gz(path).suffix.lower() == ".outb" or int.from_bytes(data[:2], "little") in _FILE_IDS
        return _binary(data) if binary else _text(lines_of(data))


class _PartlyInvalid(TimeSeries):
    """Output in which OpenFAST has filled the channels that it could not compute with zeros."""

    def channel(self, name: str) -> Array:
        if self.unit(name).casefold() == "invalid":
            warnings.warn(
                f"The channel '{name}' is marked INVALID: its zeros are no data.", ResultWarning, stacklevel=2
            )
        return super().channel(name)


def _without_gz(path: Path) -> Path:
    return path.with_suffix("") if path.suffix.lower() == ".gz" else path


def _series(time: Any, values: Any, names: list[str], units: list[str], notes: list[str]) -> TimeSeries:
    units = [unit[1:-1].strip() if unit[:1] + unit[-1:] in ("()", "[]") else unit for unit in units]
    seconds = seconds_in(units[0])
    notes += axis_notes(names[0], seconds is not None)
    kind = _PartlyInvalid if "invalid" in map(str.casefold, units) else TimeSeries
    return kind(time=time * (seconds or 1), values=values, names=names[1:], units=units[1:], notes=notes)


@attrs.define
class _Cursor:
    """Takes fields off a file's bytes, checking each against what is left before anything is allocated."""

    data: bytes
    at: int = 0

    def take(self, dtype: str, count: int, what: str) -> NDArray[Any]:
        start, self.at = self.at, self.at + count * np.dtype(dtype).itemsize
        if self.at > len(self.data):
            raise InputError(f"is truncated: it has {len(self.data)} bytes, and needs {self.at} to hold {what}.")
        return np.frombuffer(self.data, dtype, count, start)

    def count(self, dtype: str, what: str, least: int = 1) -> int:
        value = int(self.take(dtype, 1, what)[0])
        if value < least:
            raise InputError(f"has a damaged header: {what} is {value}.")
        return value

    def labels(self, width: int, count: int, what: str) -> list[str]:
        raw = self.take("u1", width * count, what).tobytes()
        return [label(raw[i : i + width]) for i in range(0, len(raw), width)]


def _binary(data: bytes) -> TimeSeries:
    """A value is (packed − offset) / scale, and so is time with file ID 1. The others give its start and step."""
    file = _Cursor(data)
    file_id = int(file.take("<i2", 1, "the file ID")[0])
    if file_id not in _FILE_IDS:
        raise InputError(f"is not an OpenFAST binary file: its file ID is {file_id}, not 1 to 4.")
    width = file.count("<i2", "the length of a name") if file_id == _LONG_NAMES else 10
    channels, samples = file.count("<i4", "the number of channels"), file.count("<i4", "the number of samples")
    timing = file.take("<f8", 2, "the time axis")
    if file_id != _UNPACKED:
        scale, offset = file.take("<f4", 2 * channels, "the scales").astype(np.float64).reshape(2, channels)
    file.take("u1", file.count("<i4", "the length of the description", least=0), "the description")
    names, units = file.labels(width, channels + 1, "the names"), file.labels(width, channels + 1, "the units")
    packed_time = file.take("<i4", samples, "the times") if file_id == _WITH_TIME else None
    stored = file.take("<f8" if file_id == _UNPACKED else "<i2", samples * channels, f"its {samples} samples")
    values = stored.reshape(samples, channels).astype(np.float64, order="F")
    if file_id != _UNPACKED:
        values -= offset
        values /= np.where(np.isfinite(scale), scale, np.nan)
    time = timing[0] + timing[1] * np.arange(samples) if packed_time is None else (packed_time - timing[1]) / timing[0]
    extra = len(data) - file.at
    notes = [f"{extra} bytes after the {samples} samples that the header counts were not read."] if extra else []
    return _series(time, values, names, units, notes)


def _text(lines: list[str]) -> TimeSeries:
    """Any preamble, a row of names, perhaps a row of units, the numbers, and perhaps a closing sentence."""
    filled = [i for i, line in enumerate(lines) if line.strip()]
    for k in range(1, len(filled)):
        above = lines[filled[k - 1]].lstrip(' \t"').lower()
        has_units = k > 1 and _are_units(above, lines[filled[k - 2]])
        if (has_units or above.startswith("time")) and _starts_with_number(lines[filled[k]]):
            break
    else:
        raise InputError("has no row of channel names and units with numbers below it.")
    start, end, notes = filled[k], len(lines), []
    columns = len(lines[start].split())
    names = _fields(lines[filled[k - 1 - has_units]], columns)
    units = _fields(lines[filled[k - 1]], len(names)) if has_units else [""] * len(names)
    if len(units) != len(names):
        notes.append(f"There are {len(units)} units for {len(names)} names, so the units were left out.")
        if "invalid" in above:
            notes.append("Some of them say INVALID: OpenFAST did not compute those channels, and wrote zeros.")
        units = [""] * len(names)
    while lines[filled[-1]].lstrip()[0].isalpha() and not _starts_with_number(lines[filled[-1]]):
        end = filled.pop()
        if "output file was closed" not in lines[end]:
            notes.append(f"Line {end + 1}, below the numbers, was not read: {lines[end].strip()[:80]!r}.")
    rows = lines[start:end] + [""] * (end < len(lines))
    table = numbers(rows, len(names), start + 1).reshape(-1, len(names))
    return _series(table[:, 0], table[:, 1:], names, units, notes)


def _are_units(line: str, names: str) -> bool:
    """Units are in brackets, but SubDyn and some other modules write that of time without them."""
    if line.startswith(("(", "[")):
        return True
    first = re.match(r"[a-z]+", line)
    return bool(first and names.lstrip(' \t"').lower().startswith("time") and seconds_in(first[0]))


def _starts_with_number(line: str) -> bool:
    try:
        number(line.split(maxsplit=1)[0])
    except ValueError:
        return False
    return True


def _fields(line: str, count: int) -> list[str]:
    """The row's fields, split in the way that gives `count` of them: a field may hold a space or touch the next."""
    ways = (line.strip().split("\t"), line.split(), re.findall(r"\([^)]{0,200}\)+|[^\s(]+", line))
    return [field.strip().strip('"') for field in next((way for way in ways if len(way) == count), ways[1])]
