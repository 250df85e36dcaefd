"""The values in one row of a farm's table."""

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import windrel
from windrel import InputError, Template
from windrel_loads import DataTable

MARKER = "from_column"

_WORD = re.compile(r"(?!#[^a-z\d]*0?[!?]$|#N/A$|#NV$).*[^\W\d]", re.DOTALL)  # but no spreadsheet's error, such as #REF!


def column_values(table: DataTable, name: str, texts: list[str]) -> list[float | str | InputError]:
    """Each cell's number, or else its error, which fails its row. In a column of mostly words, a word is text."""
    cells: list[float | str | InputError] = []
    for row in range(len(table)):
        try:
            cells.append(table.number(row, name))
        except InputError as error:
            cells.append(InputError(str(error)))
    marked = [False] * len(table)
    with suppress(InputError):  # a misshapen row, which has its own error
        marked = table.sentinel_rows(name).tolist()
    words = [
        isinstance(cell, InputError) and bool(_WORD.match(text)) and not is_marked
        for cell, text, is_marked in zip(cells, texts, marked, strict=True)
    ]
    if sum(words) <= sum(isinstance(cell, float) for cell in cells):
        return cells
    return [text if word else cell for cell, text, word in zip(cells, texts, words, strict=True)]


class Cells(Mapping[str, Any]):
    """One row's values by column. A whole number is an int, and reading a faulty cell raises its error."""

    def __init__(self, cells: Mapping[str, tuple[float | str | InputError, str]]) -> None:
        self._cells = cells

    def __iter__(self) -> Iterator[str]:
        return iter(self._cells)

    def __len__(self) -> int:
        return len(self._cells)

    def __contains__(self, name: object) -> bool:
        return name in self._cells

    def __getitem__(self, name: str) -> Any:
        if isinstance(value := self._cell(name)[0], InputError):
            raise InputError(value.message)
        return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 2**31 else value

    def get(self, name: str, default: Any = None) -> Any:
        return self[name] if name in self else default  # noqa: SIM401 - this is that method

    def text(self, name: str) -> str:
        """The cell as it is written."""
        return self._cell(name)[1]

    def texts_for(self, template: Template) -> tuple[str, ...]:
        cells = [(blank.get("text"), *self._cells[blank[MARKER]]) for blank in template.blanks()]
        return tuple(text if asked or isinstance(value, str) else "" for asked, value, text in cells)

    def fills(self, template: Template) -> bool:
        """Whether no cell that it needs is faulty."""
        try:
            for blank in template.blanks():
                self.fill(blank)
        except InputError:
            return False
        return True

    def fill(self, blank: Mapping[str, Any]) -> Any:
        name, scale, as_text = blank[MARKER], blank.get("scale", 1), blank.get("text")
        value = (self.text(name) or self[name]) if as_text else self[name]
        if not isinstance(scale, int | float) or not math.isfinite(scale) or (isinstance(value, str) and scale != 1):
            raise InputError(f"{value!r} in the column '{name}' cannot be scaled by {scale!r}.")
        if not isinstance(value, str):
            return f"{float(value)!r} {blank['unit']}" if "unit" in blank else float(value) * scale
        return value if as_text else {"true": True, "false": False}.get(value.lower(), value)

    def _cell(self, name: str) -> tuple[float | str | InputError, str]:
        if name not in self:
            raise InputError(f"the table has no column '{name}'. {windrel.suggest(name, self)}")
        return self._cells[name]
