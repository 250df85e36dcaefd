"""The fast way through long delimited text: find all delimiters at once, and take out only the wanted columns."""

from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from windrel import Array
from windrel_loads.tables.cells import Row
from windrel_loads.tables.grid import Grid
from windrel_loads.tables.levels import coded

_LONGEST_LINE = 100_000  # bytes; the csv module refuses a cell that is much longer
_WIDEST = 64  # bytes in a cell that is taken out together with the others of its column
_CHUNK = 1 << 19  # bytes that stay in the processor's cache
_THREADS = 2
_NEWLINE, _SPACE, _QUOTE, _ZERO, _NINE, _POINT, _MINUS = b'\n "09.-'

Places = NDArray[np.int32]


class Plain(Grid):
    """`marks` has the place in `data` of each delimiter and line feed, from the one before the first cell."""

    def __init__(self, data: NDArray[np.uint8], marks: Places, width: int, line: int) -> None:
        self._data = data
        self._before = marks[:-1].reshape(-1, width)
        self._after = marks[1:].reshape(-1, width)
        self._width = width
        self._words: dict[int, set[str]] = {}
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
        lengths = ends - starts
        if lengths.max() > 8:
            return self._texts(starts, ends), np.arange(len(self))
        # Up to eight bytes are one whole number, which is quick to compare.
        masks = np.array([256**length - 1 for length in range(9)], "<u8")
        keys, codes = coded(self._from_each_byte("<u8")[starts] & masks[lengths])
        return [_cell(key.decode()) for key in keys.astype("<u8").view("S8").tolist()], codes

    def encoded(self, column: int) -> NDArray[np.bytes_]:
        starts, ends = self._places(column)
        quoted = self._data.take(starts) == _QUOTE
        starts, ends = starts + quoted, ends - quoted
        lengths = ends - starts
        if lengths.min() < lengths.max() or not 0 < lengths[0] <= _WIDEST:
            return super().encoded(column)
        cells = self._from_each_byte(f"S{lengths[0]}")[starts]
        characters = cells.view(np.uint8).reshape(len(cells), -1)
        edges = np.concatenate([characters[:, 0], characters[:, -1]])
        return cells if edges.min() > _SPACE and edges.max() <= 127 else super().encoded(column)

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
        if column not in self._words:
            starts = self._before[:, column] + 1
            first = self._data.take(starts)
            quoted = first == _QUOTE
            first[quoted] = self._data[starts[quoted] + 1]
            are_digits = first.min() >= _ZERO and first.max() <= _NINE
            self._words[column] = set() if are_digits else super().words(column)
        return self._words[column]

    def _from_each_byte(self, kind: str) -> NDArray[Any]:
        """A view of the data in which an item of this type starts at every byte."""
        return np.ndarray(len(self._data) - np.dtype(kind).itemsize + 1, kind, self._data, strides=(1,))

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


def _padded_bytes(text: str, first: int) -> NDArray[np.uint8]:
    """The text from `first` on, with one line feed at its end and then zeros. Encoding it in pieces saves a copy."""
    last = len(text)
    while text[last - 1] == "\n":
        last -= 1
    most = len(text) if text.isascii() else len(text.encode(errors="replace"))
    data = np.zeros(most + 1 + _WIDEST, np.uint8)
    size = 0
    for start in range(first, last, _CHUNK):
        piece = text[start : min(start + _CHUNK, last)].encode(errors="replace")
        data[size : size + len(piece)] = np.frombuffer(piece, np.uint8)
        size += len(piece)
    data[size] = _NEWLINE
    return data[: size + 1 + _WIDEST]


def _marks(data: NDArray[np.uint8], delimiter: str) -> tuple[Places, int]:
    """The place of each delimiter and line feed, and the number of line feeds after the first."""

    def search(start: int) -> tuple[Places, int]:
        chunk = data[start : start + _CHUNK]
        is_newline = chunk == _NEWLINE
        places = np.flatnonzero(is_newline | (chunk == ord(delimiter))).astype(np.int32)
        return places + np.int32(start), int(np.count_nonzero(is_newline))

    starts = range(0, len(data), _CHUNK)
    with ThreadPoolExecutor(_THREADS) as threads:  # none is started until it has work
        found = list(threads.map(search, starts) if len(starts) > _THREADS else map(search, starts))
    return np.concatenate([places for places, _ in found]), sum(count for _, count in found) - 1


def plain_grid(text: str, delimiter: str, line: int) -> Plain | None:
    """The cells of `text` from this line on, or None unless they are sure to be those that `split` gives.

    That is so if all lines have equally many delimiters and a first cell, and quotation marks only enclose whole cells.
    """
    if delimiter not in ("\t", ";", "|", ",") or line < 2:
        return None
    first = -1
    for _ in range(line - 1):
        first = text.index("\n", first + 1)
    data = _padded_bytes(text, first)
    marks, rows = _marks(data, delimiter)
    width, surplus = divmod(len(marks) - 1, rows)
    if (
        surplus
        or width < 2
        or (data[marks[::width]] != _NEWLINE).any()
        or np.diff(marks[::width]).max() > _LONGEST_LINE
    ):
        return None
    if text.find('"', first) >= 0:
        opened = np.flatnonzero(data[marks[:-1] + 1] == _QUOTE)
        is_closed = (data[marks[opened + 1] - 1] == _QUOTE) & (marks[opened + 1] - marks[opened] > 2)
        if not is_closed.all() or 2 * len(opened) != np.count_nonzero(data == _QUOTE):
            return None
    grid = Plain(data, marks, width, line)
    return None if "" in grid.words(0) else grid
