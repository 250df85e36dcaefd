"""What can go wrong, and the words to say so."""

import datetime
import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class WindrelError(Exception):
    """The base of every error that windrel raises on purpose."""


class InputError(WindrelError, ValueError):
    """The input is wrong. `place` is the path of field names and list positions that leads to the fault."""

    def __init__(self, message: str, *place: str | int) -> None:
        super().__init__(message)
        self.message = message
        self.place = place

    def __str__(self) -> str:
        path = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in self.place).lstrip(".")
        return f"{path}: {self.message}" if path else self.message


class AnalysisError(WindrelError, RuntimeError):
    """The input is legal, but no trustworthy answer was found."""


class ResultWarning(UserWarning):
    """A result's warning, repeated through Python's `warnings` so that a script cannot overlook it."""


@contextmanager
def within(*place: str | int) -> Iterator[None]:
    """Put `place` in front of the place of any InputError raised in the block."""
    try:
        yield
    except InputError as error:
        error.place = (*place, *error.place)
        raise


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the known name nearest to `name`, or else lists them."""
    names = list(known)
    folded = {option.casefold(): option for option in names}
    longer = [f"'{option}'" for option in names if option.startswith(f"{name}_")]
    if longer:
        return f"Did you mean {' or '.join(longer)}?"
    if close := difflib.get_close_matches(name.casefold(), folded, n=1):
        return f"Did you mean '{folded[close[0]]}'?"
    if not names:
        return "There are none to choose from."
    return f"Choose from: {', '.join(names[:30])}{', ...' if len(names) > 30 else ''}."


def shown(value: object) -> str:
    """A value as a message quotes it."""
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    try:
        text = f"{value:.10g}" if isinstance(value, float) else repr(value)
    except (ValueError, RecursionError):  # an integer of thousands of digits, or lists nested as deep
        return "a value too large to show"
    return text if len(text) <= 80 else f"{text[:77]}..."


def texts(warnings: str | Iterable[str] | None) -> tuple[str, ...]:
    """Warnings without repeats. A single text is one warning, and not its letters."""
    return (warnings,) if isinstance(warnings, str) else tuple(dict.fromkeys(warnings or ()))
