"""From a workbook to rows of cells."""

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from functools import reduce
from xml.etree import ElementTree

from windrel import InputError, suggest
from windrel_loads.tables.cells import Row, cell_text
from windrel_loads.tables.limits import check_bytes, check_cells

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_UNREADABLE = (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, OSError, UnicodeError, OverflowError)
_FILLED_CELL = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,10})"[^<>/]*+>(?!</c>)')


def _check_archive(data: bytes) -> None:
    """Measure an xlsx file before it is opened, since a sheet is then held as a whole rectangle, however empty."""
    # Any other kind of file, and any damage, is left for the workbook's reader to name.
    with suppress(*_UNREADABLE), zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_bytes(sum(part.file_size for part in archive.infolist()), "unpacked, the workbook")
        for part in archive.infolist():
            if part.filename.startswith("xl/worksheets/") and part.header_offset >= 0:
                rows, columns = 0, set[bytes]()
                with archive.open(part) as stream:
                    for cell in _FILLED_CELL.finditer(stream.read(part.file_size)):
                        rows = max(rows, int(cell[2]))
                        columns.add(cell[1])
                check_cells(rows, max(map(_column_number, columns), default=0))


def _column_number(letters: bytes) -> int:
    return reduce(lambda number, letter: 26 * number + letter - ord("A") + 1, letters, 0)


def _error_cells(data: bytes, sheet: str) -> Iterator[tuple[int, int, str]]:
    """The row, column and text of each cell such as #REF! in an xlsx file, which calamine reads as empty."""
    with suppress(*_UNREADABLE, KeyError, ElementTree.ParseError), zipfile.ZipFile(io.BytesIO(data)) as archive:
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        entries = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        keys = {entry.get("name"): key for entry in entries for name, key in entry.items() if name.endswith("}id")}
        content = archive.read(posixpath.join("/xl", targets[keys[sheet]]).lstrip("/"))
        if not re.search(rb"""t=["']e["']""", content):
            return
        line = 0
        for _, row in ElementTree.iterparse(io.BytesIO(content)):
            if row.tag.endswith("}row"):
                line = int(row.get("r", line + 1))
                column = 0
                for cell in row:
                    column = _column_number(cell.get("r", "").rstrip("0123456789").encode()) or column + 1
                    if cell.get("t") == "e":
                        yield line - 1, column - 1, cell.findtext("{*}v") or "#VALUE!"
                row.clear()


def sheets(data: bytes, wanted: str | None) -> dict[str, list[Row]]:
    """The rows of the wanted sheet, or else of every visible sheet that has any."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    _check_archive(data)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [sheet.name for sheet in book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible]
        if wanted is not None:
            names = [name for name in book.sheet_names if name.strip().casefold() == wanted.strip().casefold()]
            if not names:
                raise InputError(f"there is no sheet called '{wanted}'. {suggest(wanted, book.sheet_names)}")
        grids = {}
        for name in names:
            sheet = book.get_sheet_by_name(name)
            check_cells(*(last + 1 for last in sheet.end or (0, 0)))
            grids[name] = sheet.to_python(skip_empty_area=False)
    except CalamineError as error:
        raise InputError(f"this workbook is damaged or locked, or is no workbook ({error}).") from None
    found = {}
    for name, grid in grids.items():
        rows = [Row(line, [cell_text(value) for value in values]) for line, values in enumerate(grid, 1)]
        for row, column, cell in _error_cells(data, name):
            if row < len(rows) and column < len(rows[row].cells):
                rows[row].cells[column] = cell
        if rows := [row for row in rows if any(row.cells)]:
            found[name] = rows
    return found
