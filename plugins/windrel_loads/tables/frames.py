"""Tables whose columns are arrays: a pandas DataFrame, a mapping, or a Parquet file."""

import datetime
import hashlib
import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from windrel import Array, InputError
from windrel_loads.tables.cells import Row, Stored, cell_text
from windrel_loads.tables.grid import Grid

PARQUET = b"PAR1"


class Frame:
    """A copy of named columns, which compares and hashes by its content."""

    def __init__(self, columns: Iterable[tuple[Any, Any]]) -> None:
        pairs = [(_name(key), values) for key, values in columns]
        self.names = tuple(name for name, _ in pairs)
        arrays = [_array(name, values) for name, values in pairs]
        self.spans = tuple(name for name, array in zip(self.names, arrays, strict=True) if array.dtype.kind == "m")
        """The columns of timedeltas, which become seconds."""
        self.arrays = tuple(array / np.timedelta64(1, "s") if array.dtype.kind == "m" else array for array in arrays)
        for name, array in zip(self.names, self.arrays, strict=True):
            if len(array) != len(self.arrays[0]):
                raise InputError(f"'{name}' has {len(array)} values, but '{self.names[0]}' has {len(self.arrays[0])}.")
        if not self.arrays or not len(self.arrays[0]):
            raise InputError("has no rows of data.")
        digest = hashlib.sha256(repr((self.names, [str(array.dtype) for array in arrays])).encode())
        for array in self.arrays:
            marked = [(isinstance(cell, Stored), cell) for cell in array] if array.dtype == object else None
            digest.update(array.tobytes() if marked is None else ascii(marked).encode())
        self._digest = digest.hexdigest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Frame) and self._digest == other._digest

    def __hash__(self) -> int:
        return hash(self._digest)

    def __repr__(self) -> str:
        return f"<{self.__name__}>"

    @property
    def __name__(self) -> str:
        """What a report shows."""
        return f"{len(self.arrays[0])} rows of {', '.join(self.names)}"


def as_frame(given: Any) -> Frame | None:
    """None if it is no mapping or DataFrame. An index that has a name or holds times becomes a column."""
    if isinstance(given, Frame):
        return given
    if isinstance(given, Mapping):
        return Frame(given.items())
    if not all(hasattr(given, name) for name in ("columns", "index", "items")):
        return None
    levels = [given.index.get_level_values(level) for level in range(given.index.nlevels)]
    index = [(level.name or "time", level) for level in levels if level.name or level.dtype.kind in "Mm"]
    return Frame([*((name, level) for name, level in index if name not in given.columns), *given.items()])


def read_parquet(data: bytes) -> Frame:
    try:
        import pyarrow
        from pyarrow import parquet
    except ImportError:
        raise InputError('reading Parquet needs pyarrow. Install it with `pip install ".[tables]"`.') from None
    try:
        table = parquet.ParquetFile(pyarrow.BufferReader(data)).read()
        arrays = [
            column.to_pylist() if pyarrow.types.is_dictionary(column.type) else column.to_numpy()
            for column in table.columns
        ]
    except (pyarrow.ArrowException, OSError) as error:
        raise InputError(f"this Parquet file is damaged ({error}).") from None
    return Frame(zip(table.column_names, arrays, strict=True))


def _name(key: Any) -> str:
    return " ".join(" ".join(map(str, key if isinstance(key, tuple) else [key])).split())


def _array(name: str, values: Any) -> NDArray[Any]:
    """Numbers, times in UTC, timedeltas, or else the texts of cells."""
    if getattr(getattr(values, "dtype", None), "tz", None):
        values = getattr(values, "dt", values).tz_convert(None)
    if np.ma.isMaskedArray(values):
        values = values.tolist()
    array = np.array(values, dtype=None if hasattr(values, "dtype") else object)
    if array.ndim != 1:
        raise InputError(f"'{name}' must be a list or an array with one value for each row.")
    if array.dtype.kind == "f":  # by its digits, a 99.9 in single precision stays 99.9
        return (array.astype(str) if array.itemsize < 8 else array).astype(float)
    if array.dtype.kind in "iuMm":
        return array
    if len(array) and all(isinstance(value, datetime.timedelta | np.timedelta64) for value in array):
        return array.astype("m8[us]")
    return np.array([_text(value) for value in array], object)


def _text(value: Any) -> str:
    if isinstance(value, np.datetime64):
        value = str(value)
    elif isinstance(value, np.number | np.bool_) and not isinstance(value, np.timedelta64):
        value = value.item()
    if value is None or (isinstance(value, float) and math.isnan(value)) or str(value) in ("<NA>", "NaT"):
        return ""
    return cell_text(value.decode(errors="replace") if isinstance(value, bytes) else value)


class Arrays(Grid):
    """The cells of a frame. Its rows are numbered from 1."""

    def __init__(self, frame: Frame) -> None:
        rows = len(frame.arrays[0])
        super().__init__(range(1, rows + 1), np.full(rows, len(frame.arrays)))
        self._arrays = frame.arrays

    def __getitem__(self, row: int) -> Row:
        return Row(self.lines[row], [_text(array[row]) for array in self._arrays])

    def column(self, column: int) -> list[str]:
        if column >= len(self._arrays):
            return [""] * len(self)
        array = self._arrays[column]
        if array.dtype.kind == "M":
            return list(np.where(np.isnat(array), "", array.astype(str)).tolist())
        return list(array) if array.dtype == object else [_text(value) for value in array.tolist()]

    def stored(self, column: int) -> Array | None:
        array = self._arrays[column]
        return np.where(np.isfinite(array), array, np.nan) if array.dtype.kind in "iuf" else None

    def words(self, column: int) -> set[str]:
        values = self.stored(column) if column < len(self._arrays) else None
        if values is None:
            return super().words(column)
        return {_text(value) for value in np.unique(self._arrays[column][np.isnan(values) | np.signbit(values)])}
