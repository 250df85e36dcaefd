"""What the text of one cell can mean: a name, a unit, a number or a flag."""

import math
import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple


class Stored(str):
    """A number that a workbook stores as a number, so that its decimal mark is beyond doubt."""


class CellError(Exception):
    """What is wrong with a cell, and perhaps its place among the rows. The table adds its file, row and column."""

    def __init__(self, fault: str, row: int | None = None) -> None:
        super().__init__(fault)
        self.row = row


class Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]


MISSING = frozenset({"", "nan", "-nan", "na", "n/a", "n.a.", "#n/a", "#nv", "null", "none", "-", "--", "---", "–", "—"})
FLAGS = dict.fromkeys(("true", "yes", "y", "t", "x", "ja", "wahr", "runout", "censored", "suspended"), True)
FLAGS |= dict.fromkeys(("false", "no", "n", "f", "nein", "falsch", "failure", "failed", "fracture"), False)

STATISTIC = (
    r"mean|average|avg|median|min(?:imum)?|max(?:imum)?|count|std?\.? ?(?:dev)?|standard deviation|cov|variance"
    r"|mittel(?:wert)?|moyenne|gennemsnit"
)

_ERROR = re.compile(r"#(?:N/A|NV|[A-ZÆØÅ¡¿/0_]+[!?])|Err:\d{3}")
_DATE = re.compile(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}")
COMMENT = re.compile(rf"\s*(?!{_ERROR.pattern})(?:#+|%+|//|!)\s*")  # but not a spreadsheet's error value
_BRACKETED = re.compile(r"(.*?)(?:\[([^\[\]]*)\]|\(([^()]*)\))", re.DOTALL)
_SYMBOL = r"(?:[kmgcµμ]?(?:nm|n|pa|wh?|m|g|s|hz|j|v)|mph|kph|kn?ts?|knots|ft|h|min|sec|deg|rad|rpm|°c?|%|t|y(?:ea)?rs?)"
_UNIT = re.compile(rf"cycles|[kmg]?eur|usd|€|(?:1/)?{_SYMBOL}(?:\^?-?[1-4²³]|[-·*/. ]{_SYMBOL})*", re.IGNORECASE)
_PLAIN = re.compile(r"[-+]?[0-9]+(?:\.[0-9]*)?(?:[eE][-+]?[0-9]+)?")
_SPELLING = str.maketrans("−–dD\u00a0\u202f\u2009’", "--ee   '")
_NUMBERS = {
    mark: re.compile(
        rf"([-+]?)(?=[{mark}]?\d)(\d*|[1-9]\d{{0,2}}([ '{group}])\d{{3}}(?:\3\d{{3}})*)"
        rf"(?:[{mark}](\d*))?([eE][-+]?\d{{1,4}})?( ?%)?",
        re.ASCII,
    )
    for mark, group in (".,", ",.")
}


def read_number(cell: str, mark: str) -> float | None:
    """The finite number that `cell` is, where `mark` is the decimal mark. The other mark may group thousands."""
    if isinstance(cell, Stored) or (mark == "." and _PLAIN.fullmatch(cell)):
        value = float(cell)
    elif match := _NUMBERS[mark].fullmatch(cell.translate(_SPELLING).removeprefix("'")):
        sign, whole, group, fraction, exponent, percent = match.groups("")
        if group and exponent:
            return None
        value = float(f"{sign}0{whole.replace(group, '')}.{fraction}{exponent}") / (100 if percent else 1)
    else:
        return None
    return value if math.isfinite(value) else None


def is_number(cell: str) -> bool:
    return read_number(cell, ".") is not None or read_number(cell, ",") is not None


def is_error(cell: str) -> bool:
    """Whether it is a spreadsheet's error value, such as #REF!."""
    return bool(_ERROR.fullmatch(cell))


def has_values(cells: Sequence[str]) -> bool:
    return any(is_number(cell) or _DATE.match(cell) for cell in cells)


def cell_text(value: object) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Stored(repr(value).removesuffix(".0"))
    return str(value).strip()


def listed(lines: Sequence[int]) -> str:
    """Such as "rows 4, 9 and 2 more"."""
    more = f" and {len(lines) - 5} more" if len(lines) > 5 else ""
    return f"row{'s' * (len(lines) > 1)} {', '.join(map(str, lines[:5]))}{more}"


def is_unit(cell: str) -> bool:
    """Whether this is a familiar unit, or anything in brackets."""
    name, unit = split_unit(cell)
    return bool(_UNIT.fullmatch(cell) or (unit and not name))


def split_unit(title: str) -> tuple[str, str]:
    """("Wind", "m/s") from "Wind [m/s]", "Wind (m/s)" or "Wind, m/s"."""
    if match := _BRACKETED.fullmatch(title):
        return match[1].rstrip(), (match[2] or match[3] or "").strip()
    name, _, unit = title.rpartition(", ")
    return (name, unit) if name and _UNIT.fullmatch(unit) else (title, "")


def bare_unit(cell: str) -> str:
    """A cell in a row of units, without its brackets."""
    name, unit = split_unit(cell)
    return cell if name else unit


def _key(name: str) -> str:
    return re.sub(r"[\s_]", "", unicodedata.normalize("NFKC", name).casefold())


def matching(name: str, titles: Sequence[str], units: Sequence[str] = ()) -> list[int]:
    """Where `name` is among the titles: as written, or else in any case and spacing, or else apart from a unit."""
    key, (stem, unit) = _key(name), split_unit(name)
    if not key:
        return []
    if exact := [i for i, title in enumerate(titles) if title == name]:
        return exact
    if loose := [i for i, title in enumerate(titles) if _key(title) == key]:
        return loose
    return [
        i
        for i, title in enumerate(titles)
        if (bare := _key(split_unit(title)[0])) == key or (units and unit and (bare, units[i]) == (_key(stem), unit))
    ]
