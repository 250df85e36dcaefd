"""Reading a table from wherever it is, and the fields that name one in a study."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import attrs

from windrel import Checked, InputError, as_declared, within
from windrel_loads.tables.files import read_file, read_frame
from windrel_loads.tables.frames import Frame, as_frame
from windrel_loads.tables.table import DataTable
from windrel_loads.tables.where import Where, as_values


def read_table(
    path: str | os.PathLike[str] | Any,
    *,
    columns: Iterable[str] = (),
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    where: Mapping[str, Any] | None = None,
    sentinels: Iterable[float | str] = (),
) -> DataTable:
    """Read delimited text, a workbook, a gzip or Parquet file, a DataFrame, or a mapping of names to arrays.

    `columns` must be there, and help to find the row of names and the sheet. `where` picks the rows that have, in each
    of its columns, a value, a pattern such as "DLC13*", or one of a list. `sentinels` mark missing values.
    """
    needed = [columns] if isinstance(columns, str) else list(columns)
    if decimal not in (None, ".", ","):
        raise InputError(f'must be "." or ",", not {decimal!r}.', "decimal")
    if where is not None and not (isinstance(where, Mapping) and all(isinstance(name, str) for name in where)):
        raise InputError(f"must map the names of columns to values, not be {where!r}.", "where")
    needed += [name for name in where or () if name not in needed]
    given = _path_or_frame(path)
    if isinstance(given, Frame):
        if sheet is not None:
            raise InputError("only a workbook has sheets. Leave it out.", "sheet")
        contents = read_frame(given, "the table")
    else:
        contents = read_file(Path(given), needed, sheet, decimal, encoding)
    table = DataTable(
        path=Path(contents.source if isinstance(given, Frame) else given),
        decimal=decimal,
        sentinels=as_values(sentinels, "sentinels"),
        **contents._asdict(),
    )
    for name in needed:
        table._index(name)  # refuses a name that fits no column, or two
    return table._where(where) if where else table


def _path_or_frame(given: Any) -> Any:
    if isinstance(given, str | os.PathLike):
        return given
    with within("table"):
        if (frame := as_frame(given)) is None:
            raise InputError(f"must be a path in quotes, a DataFrame or a mapping of columns, not {given!r:.80}.")
        return frame


if TYPE_CHECKING:  # type checkers follow only a plain function

    def _as_table(value: Any) -> Any: ...

else:
    _as_table = attrs.converters.pipe(attrs.converters.optional(_path_or_frame), as_declared)


@attrs.frozen(kw_only=True, slots=False)
class FromTable(Checked):
    """The fields of anything that reads a table. Mix it into an attrs class."""

    table: Path | Frame | None = attrs.field(default=None, converter=_as_table)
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
