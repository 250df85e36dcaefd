"""Reading a table from a file, and the fields that name one in a study."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

import attrs

from windrel import Checked, InputError, as_declared, suggest
from windrel_loads.tables import text, workbook
from windrel_loads.tables.body import data_rows
from windrel_loads.tables.cells import Row
from windrel_loads.tables.header import find_delimiter, find_header
from windrel_loads.tables.limits import check_bytes, check_cells
from windrel_loads.tables.table import DataTable
from windrel_loads.tables.where import Where, as_values


def read_table(
    path: str | os.PathLike[str],
    *,
    columns: Iterable[str] = (),
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    where: Mapping[str, Any] | None = None,
    sentinels: Iterable[float | str] = (),
) -> DataTable:
    """Read delimited text or a workbook. `columns` must be there, and help to find the row of names and the sheet."""
    path, needed = Path(path), [columns] if isinstance(columns, str) else list(columns)
    needed += [name for name in where or () if name not in needed]
    if decimal not in (None, ".", ","):
        raise InputError(f'must be "." or ",", not {decimal!r}.', "decimal")
    data, source, delimiter, guessed = _bytes(path), str(path), None, False
    try:
        if data.startswith(workbook.SIGNATURES):
            sheet, rows = _choose(workbook.sheets(data, sheet), needed)
            source = f"{path}, sheet '{sheet}'"
        elif sheet is not None:
            raise InputError("this is a text file, which has no sheets. Leave out `sheet`.")
        else:
            lines, guessed = text.lines_of(data, encoding)
            delimiter = find_delimiter(lines, needed, decimal)
            if lines[0].lstrip('"').lower().startswith("sep="):
                lines[0] = ""
            rows = list(text.split(lines, delimiter))
        if not rows:
            raise InputError("the file is empty.")
        header = find_header(rows, needed, delimiter)
        if header is None:
            raise InputError("there is no row of names above the values. Add one.")
        check_cells(len(rows) - header.start, len(header.names))
        body, warnings = data_rows(rows, header)
        if not body:
            raise InputError(f"there are no rows of data below the names in row {rows[header.position].line}.")
    except InputError as error:
        raise InputError(f"{source}: {error.message}") from None
    table = DataTable(
        path=path,
        source=source,
        header=header,
        rows=body,
        preamble=[" ".join(row.filled) for row in rows[: header.position]],
        warnings=warnings,
        delimiter=delimiter,
        decimal=decimal,
        guessed_encoding=guessed,
        sentinels=as_values(sentinels, "sentinels"),
    )
    for name in needed:
        table.unit(name)  # refuses a name that fits no column, or two
    return table._where(where) if where else table


def _bytes(path: Path) -> bytes:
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
    headers = {name: find_header(rows, columns) for name, rows in sheets.items()}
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


@attrs.frozen(kw_only=True, slots=False)
class FromTable(Checked):
    """The fields of anything that reads a table. Mix it into an attrs class."""

    table: Path | None = attrs.field(default=None, converter=as_declared)
    sheet: str | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    where: Where | None = attrs.field(default=None, converter=as_declared, hash=False)
    sentinels: tuple[float | str, ...] = attrs.field(default=(), converter=as_declared)

    def read(self, *columns: str) -> DataTable:
        """The table, which must have these columns."""
        if self.table is None:
            raise InputError("is needed: the path of a CSV file or a workbook.", "table")
        return read_table(
            self.table,
            columns=columns,
            sheet=self.sheet,
            decimal=self.decimal,
            encoding=self.encoding,
            where=self.where,
            sentinels=self.sentinels,
        )
