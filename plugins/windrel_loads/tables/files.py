"""From a file of any kind to its header and its rows of data."""

import gzip
import io
import zlib
from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from windrel import InputError, suggest
from windrel_loads.tables import text, workbook
from windrel_loads.tables.body import Body, data_rows
from windrel_loads.tables.cells import Row
from windrel_loads.tables.frames import PARQUET, Arrays, Frame, read_parquet
from windrel_loads.tables.grid import Grid, Rows
from windrel_loads.tables.header import SEARCHED, Header, find_delimiter, find_header
from windrel_loads.tables.limits import MAX_BYTES, check_bytes, check_cells
from windrel_loads.tables.plain import plain_grid
from windrel_loads.tables.preamble import LONGEST, starts
from windrel_loads.tables.stated_units import unit_of

GZIP = b"\x1f\x8b"


class Contents(NamedTuple):
    source: str
    header: Header
    body: Body
    preamble: Sequence[str] = ()
    delimiter: str | None = None
    guessed_encoding: bool = False


def read_file(
    path: Path, needed: Sequence[str], sheet: str | None, decimal: str | None, encoding: str | None
) -> Contents:
    data = bytes_of(path)
    source = str(path)
    try:
        if data.startswith(GZIP):
            data = unpacked(data)
        if data.startswith(workbook.SIGNATURES):
            sheet, rows = _choose(workbook.sheets(data, sheet), needed)
            source = f"{path}, sheet '{sheet}'"
            header = _found(_header_in(rows, needed), rows)
            return _contents(source, header, rows[: header.start], Rows(rows[header.start :]))
        is_parquet = data.startswith(PARQUET) and b"\0" in data
        if sheet is not None:
            kind = "Parquet" if is_parquet else "text"
            raise InputError(f"this is a {kind} file, which has no sheets. Leave out `sheet`.")
        if is_parquet:
            return read_frame(read_parquet(data), source)
        content, guessed = text.decoded(data, encoding)
        return _read_text(content, source, needed, decimal)._replace(guessed_encoding=guessed)
    except InputError as error:
        raise InputError(f"{source}: {error.message}") from None


def read_frame(frame: Frame, source: str) -> Contents:
    header = Header(0, 0, list(frame.names), ["s" if name in frame.spans else unit_of(name) for name in frame.names])
    body = data_rows(Arrays(frame), header, [])
    if not len(body.grid):
        raise InputError("there are no rows of data.")
    return Contents(source, header, body)


def _read_text(content: str, source: str, needed: Sequence[str], decimal: str | None) -> Contents:
    head = text.lines_of(content, LONGEST)
    if head[0].lstrip('"').lower().startswith("sep="):
        content = content[len(head[0]) :]
        head[0], declared = "", head[:1]
    else:
        declared = []
    tried = []
    for start in starts(head, needed):
        delimiter = find_delimiter([*declared, *head[start:]], needed, decimal)
        try:
            rows = list(islice(text.split(head, delimiter), start + SEARCHED))
        except InputError:  # the head may end inside a quoted cell
            rows = list(text.split(text.lines_of(content), delimiter))
        skipped = sum(row.line <= start for row in rows)
        header = find_header(rows, needed, delimiter, skipped)
        tried.append((header, rows, delimiter))
        if header and header.holds(needed):
            tried = tried[-1:]
            break
    header, rows, delimiter = tried[0]
    header = _found(header, rows)
    grid: Grid | None = None
    if header.start < len(rows):
        grid = plain_grid(content, delimiter, rows[header.start].line)
    if grid is None:
        grid = Rows(list(text.split(text.lines_of(content), delimiter))[header.start :])
    return _contents(source, header, rows[: header.start], grid)._replace(delimiter=delimiter)


def _header_in(rows: Sequence[Row], needed: Sequence[str]) -> Header | None:
    lines = ["\t".join(row.cells) for row in rows[:LONGEST]]
    headers = [find_header(rows, needed, None, start) for start in starts(lines, needed)]
    return next((header for header in headers if header and header.holds(needed)), headers[0])


def _found(header: Header | None, rows: Sequence[Row]) -> Header:
    if header is None:
        raise InputError("there is no row of names above the values. Add one." if rows else "the file is empty.")
    return header


def _contents(source: str, header: Header, above: Sequence[Row], grid: Grid) -> Contents:
    check_cells(len(grid), len(header.names))
    body = data_rows(grid, header, above)
    if not len(body.grid):
        raise InputError(f"there are no rows of data below the names in row {above[header.position].line}.")
    return Contents(source, header, body, [" ".join(row.filled) for row in above[: header.position]])


def unpacked(data: bytes) -> bytes:
    try:
        with gzip.open(io.BytesIO(data)) as stream:
            data = stream.read(MAX_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"this gzip file is damaged ({error}).") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"unpacked, it is larger than the limit of {MAX_BYTES / 1e6:.0f} MB.")
    return data


def bytes_of(path: Path) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is not a file.")
        check_bytes(path.stat().st_size, str(path))
        return path.read_bytes()
    except FileNotFoundError:
        advice = suggest(path.name, sorted(file.name for file in path.parent.glob("*")))
        raise InputError(f"there is no file {path}. {advice if advice.startswith('Did') else ''}".strip()) from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None


def _choose(sheets: dict[str, list[Row]], columns: Sequence[str]) -> tuple[str, list[Row]]:
    """The only sheet that has the columns."""
    if not sheets:
        raise InputError("there is nothing to read in the sheet.")
    headers = {name: _header_in(rows, columns) for name, rows in sheets.items()}
    fitting = [name for name, h in headers.items() if h and h.holds(columns) and h.start < len(sheets[name])]
    if len(fitting) > 1 and not columns:  # a sheet of notes has one column
        fitting = [name for name in fitting if len(sheets[name][-1].filled) > 1] or fitting
    names = fitting or list(sheets)
    if len(names) > 1:
        if fitting:
            raise InputError(f"several sheets could be meant. Give `sheet`, one of: {', '.join(names)}.")
        held = "; ".join(
            f"{name} has {', '.join(filter(None, h.names[:12])) if h else 'none'}" for name, h in headers.items()
        )
        raise InputError(f"no sheet has the columns {', '.join(columns)}. {held}.")
    return names[0], sheets[names[0]]
