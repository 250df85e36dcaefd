"""Text and numbers as Fortran programs write them."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from windrel import Array, InputError, decode_text, unit_factor

_EXPONENT = re.compile(r"(?<=[\d.])(?:[dD]|(?=[+-]\d{3}$))")


def label(data: bytes) -> str:
    """A name or a unit in a binary file, without its padding."""
    return decode_text(data.strip(b"\0"))[0].strip("\0 ")


def lines_of(data: bytes) -> list[str]:
    """The lines, whatever ends them. The last is empty if the file ends with a line end."""
    return decode_text(data)[0].replace("\r\n", "\n").replace("\r", "\n").split("\n")


def number(word: str) -> float:
    """Also 1.0D+02, 1.0-100 without its E, and the asterisks of a field that overflowed, which become NaN."""
    try:
        return float(word)
    except ValueError:
        return math.nan if set(word) == {"*"} else float(_EXPONENT.sub("e", word))


def numbers(lines: Sequence[str], columns: int | None = None, first_line: int = 1) -> Array:
    """Every number in the lines, in one row. With `columns`, each line that is not blank must hold that many."""
    if not any(line.strip() for line in lines):
        return np.empty(0)
    _refuse_cut_number(lines, first_line)
    with suppress(ValueError):
        table = np.loadtxt(lines, comments=None, ndmin=2)
        if columns in (None, table.shape[1]):
            return table.ravel()
    rows = []
    for at, line in enumerate(lines, first_line):
        words, row = line.split(), []
        if words and columns not in (None, len(words)):
            raise InputError(f"line {at} has {len(words)} values, not {columns}: the file is truncated or damaged.")
        for column, word in enumerate(words, 1):
            try:
                row.append(number(word))
            except ValueError:
                raise InputError(f"line {at}, column {column}: {word[:30]!r} is not a number.") from None
        rows.append(np.array(row))
    return np.concatenate(rows)


def _refuse_cut_number(lines: Sequence[str], first_line: int) -> None:
    """A file cut inside its last number still parses, so compare that number's length with those above it."""
    if lines[-1][-1:].strip():
        *above, last = (line.split()[-1].lstrip("+-") for line in lines[-50:] if line.strip())
        if above and len(last) < min(map(len, above)):
            message = f"is truncated: line {first_line + len(lines) - 1} stops inside a number, with no line end."
            raise InputError(message)


def require_size(found: int, promised: int, what: str) -> None:
    """Refuse data that is not as long as its header says."""
    if found != promised:
        fault = "is truncated" if found < promised else "does not match its header"
        raise InputError(f"{fault}: the header promises {promised} {what} and there are {found}.")


def seconds_in(unit: str) -> float | None:
    """The seconds in one of this unit, 1 if none is stated, and None if it is not a unit of time."""
    try:
        return unit_factor(unit.casefold() or "s", "s")
    except InputError:
        return None


def axis_notes(name: str, is_time: bool) -> list[str]:
    return [] if is_time else [f"The axis '{name}' is not time in seconds, so neither are the step and the duration."]
