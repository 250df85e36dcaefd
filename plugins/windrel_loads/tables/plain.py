"""The fast way through long delimited text: find all delimiters at once, and take out only the wanted columns."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from windrel import Array
from windrel_loads.tables.cells import Row
from windrel_loads.tables.grid import Grid

_LONGEST_LINE = 100_000  # bytes; the csv module refuses a cell that is much longer
_WIDEST = 64  # bytes in a cell that is taken out together with the others of its column
_CHUNK = 1 << 18  # bytes that stay in the processor's cache
_NEWLINE, _SPACE, _QUOTE, _ZERO, _NINE, _POINT, _MINUS = b'\n "09.-'

Places = NDArray[np.int32]


class Plain(Grid):
    """`marks` has the place in `data` of each delimiter and line feed, from the one before the first cell."""

    def __init__(self, data: NDArray[np.uint8], marks: Places, width: int, line: int) -> None:
        self._data = data
        self._before = marks[:-1].reshape(-1, width)
        self._after = marks[1:].reshape(-1, width)
        self._width = width
        rows = len(self._before)
        super().__init__(range(line, line + rows), np.full(rows, width))

    def __getitem__(self, row: int) -> Row:
        return Row(self.lines[row], self._texts(self._before[row] + 1, self._after[row]))

    def column(self, column: int) -> list[str]:
        texts, codes = self.distinct(column)
        return list(np.array(texts, object)[codes].tolist())

    def distinct(self, column: int) -> tuple[list[str], NDArray[np.intp]]:
        if column >= self._width:
            return [""], np.zeros(len(self), np.intp)
        starts, ends = self._places(column)
        if (ends - starts).max() > 8:
            return self._texts(starts, ends), np.arange(len(self))
        # Up to eight bytes are one whole number, which is quick to compare.
        every_eight = np.ndarray(len(self._data) - 7, "<u8", self._data, strides=(1,))
        masks = np.array([256**length - 1 for length in range(9)], "<u8")
        keys, codes = _coded(every_eight[starts] & masks[ends - starts])
        return [_cell(key.decode()) for key in keys.astype("<u8").view("S8").tolist()], codes

    def encoded(self, column: int) -> NDArray[np.bytes_]:
        starts, ends = self._places(column)
        quoted = self._data[starts] == _QUOTE
        starts, ends = starts + quoted, ends - quoted
        lengths = ends - starts
        edges = np.concatenate([self._data[starts], self._data[ends - 1]])
        if lengths.min() < lengths.max() or not 0 < lengths[0] <= _WIDEST or edges.min() <= _SPACE or edges.max() > 127:
            return super().encoded(column)
        width = int(lengths[0])
        return np.ravel(sliding_window_view(self._data, width)[starts].view(f"S{width}"))

    def long_numbers(self, column: int) -> Array | None:
        if column >= self._width:
            return None
        starts, ends = self._places(column)
        lengths = ends - starts
        if not 8 < (width := int(lengths.max())) <= 30:
            return None
        block = sliding_window_view(self._data, width)[starts]
        block *= np.arange(width, dtype=np.int32) < lengths[:, None]
        is_point = block == _POINT
        place = is_point.argmax(axis=1)  # 0 if there is no point
        signs = block[:, 0] == _MINUS
        digits = np.einsum("ij->i", (block - np.uint8(_ZERO) < 10).view(np.uint8))
        could_group = (lengths - place == 4) & (place <= 3 + signs)
        is_plain = (place > signs) & (digits == lengths - signs - 1) & ~could_group
        values = np.full(len(self), np.nan)
        values[is_plain] = block.view(f"S{width}")[is_plain, 0].astype(float)
        return values

    def words(self, column: int) -> set[str]:
        starts = self._before[:, column] + 1
        first = self._data[starts + (self._data[starts] == _QUOTE)]
        if first.min() >= _ZERO and first.max() <= _NINE:
            return set()
        return super().words(column)

    def _places(self, column: int) -> tuple[Places, Places]:
        return self._before[:, column] + 1, self._after[:, column].copy()

    def _texts(self, starts: Places, ends: Places) -> list[str]:
        lengths = ends - starts
        if (width := lengths.max() + 1) > _WIDEST:
            places = zip(starts.tolist(), ends.tolist(), strict=True)
            return [_cell(self._data[start:end].tobytes().decode()) for start, end in places]
        block = sliding_window_view(self._data, width)[starts]
        block[np.arange(len(starts)), lengths] = _NEWLINE
        joined = block[np.arange(width) <= lengths[:, None]].tobytes().decode()
        return list(map(str.strip, joined.replace('"', "").split("\n")[:-1]))


def _cell(text: str) -> str:
    return text.replace('"', "").strip()


def _coded(keys: NDArray[np.uint64]) -> tuple[NDArray[np.uint64], NDArray[np.intp]]:
    """Each key once, and the place of each among those. A hash table settles most, so that few need to be sorted."""
    bits = min(len(keys).bit_length(), 18)
    slots = ((keys * np.uint64(0x9E3779B97F4A7C15)) >> np.uint64(64 - bits)).view(np.int64)
    table = np.zeros(1 << bits, np.uint64)
    table[slots] = keys
    is_used = np.zeros(1 << bits, bool)
    is_used[slots] = True
    codes = (np.cumsum(is_used) - 1)[slots]
    displaced = np.flatnonzero(table[slots] != keys)
    others, places = np.unique(keys[displaced], return_inverse=True)
    codes[displaced] = np.count_nonzero(is_used) + places
    return np.concatenate([table[is_used], others]), codes


def plain_grid(text: str, delimiter: str, line: int) -> Plain | None:
    """The cells of `text` from this line on, or None unless they are sure to be those that `split` gives.

    That is so if all lines have equally many delimiters and a first cell, and quotation marks only enclose whole cells.
    """
    if delimiter not in ("\t", ";", "|", ",") or line < 2:
        return None
    encoded = text.encode(errors="replace")
    first = -1
    for _ in range(line - 1):
        first = encoded.index(b"\n", first + 1)
    last = len(encoded)
    while encoded[last - 1] == _NEWLINE:
        last -= 1
    size = last - first + 1
    data = np.zeros(size + _WIDEST, np.uint8)
    data[: size - 1] = np.frombuffer(encoded, np.uint8)[first:last]
    data[size - 1] = _NEWLINE
    found = []
    rows = -1
    for start in range(0, size, _CHUNK):
        chunk = data[start : start + _CHUNK]
        is_newline = chunk == _NEWLINE
        rows += int(np.count_nonzero(is_newline))
        found.append(np.flatnonzero(is_newline | (chunk == ord(delimiter))).astype(np.int32) + np.int32(start))
    marks = np.concatenate(found)
    width, surplus = divmod(len(marks) - 1, rows)
    if (
        surplus
        or width < 2
        or (data[marks[::width]] != _NEWLINE).any()
        or np.diff(marks[::width]).max() > _LONGEST_LINE
    ):
        return None
    if encoded.find(b'"', first) >= 0:
        opened = np.flatnonzero(data[marks[:-1] + 1] == _QUOTE)
        is_closed = (data[marks[opened + 1] - 1] == _QUOTE) & (marks[opened + 1] - marks[opened] > 2)
        if not is_closed.all() or 2 * len(opened) != np.count_nonzero(data == _QUOTE):
            return None
    grid = Plain(data, marks, width, line)
    return None if "" in grid.words(0) else grid
