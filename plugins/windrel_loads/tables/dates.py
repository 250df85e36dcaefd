"""Time stamps, with the year first or last."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from windrel_loads.tables.cells import CellError

_STAMP = re.compile(
    r"(\d{4}(?=\d{4})|\d{1,4}(?=[-/.]))[-/.]?(\d\d?)[-/.]?((?<=[-/.])\d{4}|\d\d?)"
    r"(?:[-T_, ]*(\d\d?)(?:[:.]?(\d\d))?(?::?(\d\d)(?:\.\d+)?)? ?([AP]M)?)?"
    r" ?(Z|UTC|GMT)?(?:([-+])(\d\d?)(?::?(\d\d))?)?",
    re.ASCII | re.IGNORECASE,
)
_HALF_DAY, _UTC, _SIGN = 7, 8, 9  # the groups that are no numbers
_LONGEST = 60
_AS_ZEROS = bytes.maketrans(b"123456789", b"0" * 9)
_CLOCK = re.compile(r"\d\d?:\d\d")
_CLOCK_NAME = re.compile(r"time|hour|clock|zeit|tid|tijd|heure|h?ora\b|hh|utc", re.IGNORECASE)
_MIDNIGHT = re.compile(r"[T ]00:00(?::00(?:\.0+)?)?$")

Whole = NDArray[np.int64]


def is_clock(name: str, cell: str) -> bool:
    """Whether a column with this name and cell holds the time of day."""
    return bool(_CLOCK.match(cell) and _CLOCK_NAME.search(name))


def is_date(cell: str) -> bool:
    """Whether it is a date without a time of day."""
    match = _STAMP.fullmatch(_MIDNIGHT.sub("", cell))
    return bool(match and not match[4]) and not re.fullmatch(r"\d+\.\d+", cell)  # such as 41.25


def with_clock(dates: Sequence[str], clocks: Sequence[str]) -> list[str]:
    days = {date: _MIDNIGHT.sub("", date) for date in set(dates)}
    return [f"{days[date]} {clock or '?'}" for date, clock in zip(dates, clocks, strict=True)]


def read_times(cells: NDArray[np.bytes_]) -> NDArray[np.datetime64]:
    """UTC where the stamps have offsets. Day and month take the order that makes all dates and runs most smoothly."""

    def shown(row: int) -> str:
        return str(cells[row].decode(errors="replace")[:80])

    seconds = np.zeros((2, len(cells)), np.int64)  # with the day first, and with the month first
    valid = np.zeros((2, len(cells)), bool)
    zoned = np.zeros(len(cells), bool)
    is_shifted = False
    for rows, match, digits in _layouts(cells):
        zoned[rows] = bool(match[_UTC] or match[_SIGN])
        is_shifted |= bool(match[_SIGN] and digits[slice(*match.span(_SIGN + 1))].any())
        for way, (found, is_valid) in enumerate(_readings(match, digits)):
            seconds[way:, rows] = found
            valid[way:, rows] = is_valid
    whole = [seconds[way] for way in (0, 1) if valid[way].all()]
    if not whole:
        row = int(valid.argmin(axis=1).max())
        raise CellError(f"'{shown(row)}' is not a time stamp such as 2024-03-31 14:10.", row)
    if is_shifted and not zoned.all():
        row = int((zoned != zoned[0]).argmax())
        raise CellError(f"only one of '{shown(row)}' and '{shown(0)}' has a UTC offset. Give it in all or none.", row)
    if len(whole) == 2 and (differ := whole[0] != whole[1]).any():
        whole.sort(key=lambda times: np.abs(np.diff(times)).sum())
        steps = np.abs(np.diff(whole))
        if not steps.size or steps[0].sum() == steps[1].sum() or np.median(steps[0]) >= 86400:
            row = int(differ.argmax())
            raise CellError(f"'{shown(row)}' could be two dates. Write the year first.", row)
    return np.asarray(whole[0], "datetime64[s]")


def _layouts(cells: NDArray[np.bytes_]) -> Iterator[tuple[slice | NDArray[np.intp], re.Match[str], NDArray[np.uint8]]]:
    """The rows of stamps that differ only in their digits, which the pattern therefore parts alike, and the digits.

    Those have a row for each place in the stamp.
    """
    digits = np.ascontiguousarray(cells).view(np.uint8).reshape(len(cells), -1).T.copy()
    digits -= np.uint8(ord("0"))
    highest = digits.max(axis=1)
    groups: list[slice | NDArray[np.intp]] = [slice(None)]
    if ((highest > 9) & (digits.min(axis=1) < highest)).any():
        layouts = np.frombuffer(cells.tobytes().translate(_AS_ZEROS), cells.dtype)
        order = np.argsort(layouts, kind="stable")
        groups = list(np.split(order, np.flatnonzero(layouts[order[1:]] != layouts[order[:-1]]) + 1))
    for rows in groups:
        layout = cells[rows][0].translate(_AS_ZEROS).decode(errors="replace")
        if len(layout) <= _LONGEST and (match := _STAMP.fullmatch(layout)):
            yield rows, match, digits[:, rows]


def _readings(match: re.Match[str], digits: NDArray[np.uint8]) -> Iterator[tuple[Whole, NDArray[np.bool_]]]:
    """The seconds since 1970, and which are valid: with the day first and, if it may be, with the month first."""

    def number(group: int) -> NDArray[np.int32]:
        value = np.zeros(digits.shape[1], np.int32)
        for place in range(*match.span(group)):
            value *= 10
            value += digits[place]
        return value

    a, b, c, hour, minute, second = map(number, range(1, 7))
    if match[_HALF_DAY]:
        hour = hour % 12 + 12 * (match[_HALF_DAY].upper() == "PM")
    clock = 3600 * hour + 60 * minute + second
    is_clock = (minute < 60) & (second <= 60) & (60 * hour + minute <= 24 * 60)
    if match[_SIGN]:
        hours, minutes = number(_SIGN + 1), number(_SIGN + 2)
        clock -= (3600 * hours + 60 * minutes) * (-1 if match[_SIGN] == "-" else 1)
        is_clock &= (hours <= 14) & (minutes < 60)
    if len(match[1]) == 4:
        orders = [(a, b, c)]
    elif "." in match[0][:3]:  # 01.03.2024 always has the day first
        orders = [(c, b, a)]
    else:
        orders = [(c, b, a), (c, a, b)]
    for year, month, day in orders:
        if year.min() < 100:
            year = year + np.select([year < 69, year < 100], [2000, 1900])
        months = 12 * (year - 1970) + month - 1
        firsts = np.arange(months.min(), months.max() + 2).astype("datetime64[M]").astype("datetime64[D]").astype(int)
        months -= months.min()
        is_day = (month >= 1) & (month <= 12) & (day >= 1) & (day <= np.diff(firsts).take(months))
        yield 86400 * (firsts.take(months) + day - 1) + clock, is_clock & is_day
