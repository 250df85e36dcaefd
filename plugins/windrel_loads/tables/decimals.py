"""Which mark is the decimal one. "1,5" and "1,234.5" show it themselves; "1,234" needs its neighbours."""

import re
from collections.abc import Iterable

from windrel_loads.tables.cells import Stored, read_number

_EITHER = re.compile(r"'?[-+−–]?[1-9]\d{0,2}([.,])\d{3}(?: ?%)?")
_GROUPED = re.compile(r"[.,].*[.,]")


def doubtful_mark(cell: str) -> str | None:
    """The mark in a cell that is one number with a decimal point and another with a decimal comma."""
    match = None if isinstance(cell, Stored) else _EITHER.fullmatch(cell)
    return match[1] if match else None


def shown_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that these cells prove."""
    marks: set[str] = set()
    for cell in cells:
        if "." in marks and "," not in cell and cell.count(".") == 1:
            continue
        if ("." in cell or "," in cell) and not isinstance(cell, Stored) and not doubtful_mark(cell):
            marks.update(mark for mark in ".," if read_number(cell, mark) is not None)
    return marks


def may_group(cells: Iterable[str], decimal: str) -> bool:
    """Whether a column can be one with grouped thousands: it proves so, or has only whole numbers below 1000."""
    values = {c: x for c in cells if not doubtful_mark(c) and (x := read_number(c, decimal)) is not None}
    return any(map(_GROUPED.search, values)) or all(x.is_integer() and abs(x) < 1000 for x in values.values())
