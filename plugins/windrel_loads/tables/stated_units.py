"""The unit that a table states for a column: anywhere in its name, in a column of units, or in a title."""

import re
from collections.abc import Callable, Iterable, Sequence

from windrel import InputError, is_unit, unit_factor
from windrel_loads.tables.cells import STATISTIC, is_number, split_unit

_LOAD = r"[kM]N[-·]?m|[kM]N|[kMG]Pa|N/mm[2²]"
_SURE = rf"{_LOAD}|Nm|mm|m/s|mph|km/h|knots"  # which can mean nothing else
_SUFFIX = re.compile(rf"(?:(?<=\w[_ ])|(?<=\w/)(?=[kMG][NP]))({_SURE})(?:[_ ](?i:{STATISTIC}))?$")
_BRACKETS = re.compile(r"\[([^\[\]]*)\]|\(([^()]{2,})\)|\{([^{}]*)\}")
_AFTER_SLASH = re.compile(rf"\S / ((?i:{_SURE})|m|N[-· ]m|kN m|Pa|deg|rpm|kW|MW)(?: \(?\w+\)?)?$")
_IN_TITLE = re.compile(rf"(?:\bin |\bunits?\b\W*|[\[(])({_LOAD})(?![\w/])", re.IGNORECASE)
_UNIT_COLUMN = re.compile(r"(?:(.+)[_ .])?units?|units?[_ ](?:of[_ ])?(.+)", re.IGNORECASE)
_VALUE = re.compile(
    rf"(?<![a-z])(?:{STATISTIC}|val(?:ue)?|abs(?:max)?|del|load|result|extreme|peak|range|amplitude|magnitude"
    r"|characteristic|moment|force|torque|stress|strength)s?(?<!count)(?<!counts)(?<!cov)(?![a-z])"
    r"|(?-i:[MF][xyz]|^[MF]$)",
    re.IGNORECASE,
)
_OTHER = re.compile(r"wind|wsp|speed|angle|time|year|duration|case|factor|cycles|turb|\bratio", re.IGNORECASE)


def unit_of(title: str) -> str:
    """That of "M [kNm]", "M (kNm) max", "M [kNm] (factored)", "M {kNm}", "M / kNm" or "moment_kNm"."""
    last = split_unit(title)[1]
    bracketed = ["".join(groups).strip() for groups in _BRACKETS.findall(title)]
    others = [found[1] for pattern in (_AFTER_SLASH, _SUFFIX) if (found := pattern.search(title))]
    known = (unit for unit in (last, *bracketed, *others) if is_unit(unit) and unit.casefold() != "min")
    return next(known, last)


def unit_column(names: Sequence[str], column: int, cells: Callable[[int], Sequence[str]]) -> int | None:
    """The column that holds the units of this one, if any. `cells` gives the distinct cells of a column.

    That is one named after it. Or else a general one, which serves the columns that are named as values, such as
    "max" and not "angle". If there are none, it serves the nearest numbers, first to its left.
    """
    folded = [name.casefold() for name in names]
    owners = {
        place: (found[1] or found[2] or "").casefold()
        for place, name in enumerate(names)
        if (found := _UNIT_COLUMN.fullmatch(name)) and any(is_unit(c) and not is_number(c) for c in cells(place))
    }
    if not owners:
        return None
    numeric = [place for place in range(len(names)) if any(map(is_number, cells(place)))]
    named = [place for place, owner in owners.items() if owner == folded[column]]
    general = [place for place, owner in owners.items() if owner not in (folded[other] for other in numeric)]
    if named or not general:
        return next(iter(named), None)
    nearest = min(general, key=lambda place: (abs(place - column), -place))
    candidates = [place for place in numeric if not _OTHER.search(names[place])] or numeric
    values = [place for place in candidates if _VALUE.search(names[place])]
    values = values or sorted(candidates, key=lambda place: (place > nearest, abs(place - nearest)))[:1]
    return nearest if column in values else None


def distinct_units(cells: Iterable[str]) -> list[str]:
    """One spelling of each unit among the cells."""
    found: list[str] = []
    for cell in cells:
        if cell and not any(_is_same(cell, unit) for unit in found):
            found.append(cell)
    return found


def _is_same(unit: str, other: str) -> bool:
    try:
        return unit_factor(unit, other) == 1
    except InputError:
        return False


def unit_in_title(name: str, preamble: Sequence[str]) -> str:
    """The unit of loads that a line above the names gives, unless this column is plainly no load."""
    found = None if _OTHER.search(name) else _IN_TITLE.search("\n".join(preamble))
    return found[1] if found else ""
