"""Channels on one time axis."""

import re
from collections import Counter
from collections.abc import Iterable
from functools import cached_property

import attrs
import numpy as np
from numpy.typing import ArrayLike

import windrel
from windrel import Array, InputError
from windrel_loads.simulation.expression import ChannelExpression, is_expression

_MOMENT = re.compile(r"^([kM]?N)[·⋅*. ]?m$")


def _numbered(given: Iterable[str]) -> tuple[str, ...]:
    """The names, with #1, #2, ... after those that repeat."""
    names = list(given)
    total, seen = Counter(name.casefold() for name in names), Counter[str]()
    if len(total) == len(names):
        return tuple(names)
    for i, key in enumerate([name.casefold() for name in names]):
        if total[key] > 1:
            seen[key] += 1
            names[i] += f"#{seen[key]}"
    return _numbered(names)


def _units(units: Iterable[str]) -> tuple[str, ...]:
    """The units, with one spelling for a moment."""
    return tuple(_MOMENT.sub(r"\1-m", unit) for unit in units)


def _texts(texts: Iterable[str]) -> tuple[str, ...]:
    return tuple(texts)


def _floats(values: ArrayLike) -> Array:
    view = np.asarray(values, dtype=np.float64, order="F").view()
    view.flags.writeable = False
    return view


def require_valid(name: str, unit: str) -> str:
    """The unit, unless it is OpenFAST's mark of a channel that it could not compute and has filled with zeros."""
    if unit.casefold() == "invalid":
        raise InputError(f"the channel '{name}' is marked INVALID and holds no data. Correct the list of outputs.")
    return unit


@attrs.frozen(kw_only=True, eq=False)
class TimeSeries:
    """`values` has a row for each `time`, in seconds, and a column for each of `names`. Time is not a channel.

    Names that repeat are numbered in the order of the file: `Mx#1`, `Mx#2`. `notes` are the reader's own warnings.
    """

    time: Array = attrs.field(converter=_floats, repr=False)
    values: Array = attrs.field(converter=_floats, repr=False)
    names: tuple[str, ...] = attrs.field(converter=_numbered)
    units: tuple[str, ...] = attrs.field(converter=_units)
    descriptions: tuple[str, ...] = attrs.field(default=(), converter=_texts, repr=False)
    notes: tuple[str, ...] = attrs.field(default=(), converter=_texts)

    def __attrs_post_init__(self) -> None:
        time, channels = self.time, len(self.names)
        if time.ndim != 1 or self.values.shape != (time.size, channels):
            raise InputError(f"{time.size} times and {channels} names do not fit values of shape {self.values.shape}.")
        if len(self.units) != channels or len(self.descriptions) not in (0, channels):
            raise InputError(f"the units or descriptions do not match the {channels} names.")
        if time.size < 2 or not channels:
            raise InputError(f"a time series needs two samples and a channel, not {time.size} and {channels}.")
        if not (sound := np.abs(time) < 1e100).all():
            raise InputError(f"the time of sample {sound.argmin() + 1} is {time[sound.argmin()]}.")
        if (back := time[1:] < time[:-1]).any():
            i = int(back.argmax())
            raise InputError(f"time runs backwards at sample {i + 2}, from {time[i]:g} to {time[i + 1]:g} s.")
        if self.dt == 0:
            raise InputError(f"time stands still at {time[0]:g} s.")

    @property
    def duration(self) -> float:
        """The seconds from the first sample to the last."""
        return float(self.time[-1] - self.time[0])

    @property
    def dt(self) -> float:
        """The mean time step."""
        return self.duration / (self.time.size - 1)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """The reader's notes, uneven time steps, and channels that hold NaN or infinity."""
        found, steps = list(self.notes), np.diff(self.time)
        if np.ptp(steps) > self.dt / 2:
            found.append(
                f"The time step varies from {steps.min():g} to {steps.max():g} s. Every sample has the same weight."
            )
        bad = ~np.isfinite(self.values)
        for i in np.flatnonzero(bad.any(axis=0)):
            found.append(
                f"Channel '{self.names[i]}' is NaN or infinite in {bad[:, i].sum()} of {self.time.size} samples, "
                f"first at {self.time[bad[:, i].argmax()]:g} s."
            )
        return tuple(found)

    def index(self, name: str) -> int:
        """The column of the channel of this name, in any letter case."""
        key, keys = name.strip().casefold(), [known.casefold() for known in self.names]
        if key in keys:
            return keys.index(key)
        if repeats := [i for i, known in enumerate(keys) if re.fullmatch(rf"{re.escape(key)}(#\d+)+", known)]:
            notes = [f" ({text})" if text else "" for text in self.descriptions or [""] * len(keys)]
            choices = ", ".join(f"'{self.names[i]}'{notes[i]}" for i in repeats[:6])
            more = ", ..." if len(repeats) > 6 else "."
            raise InputError(f"{len(repeats)} channels are called '{name}'. Choose one: {choices}{more}")
        raise InputError(f"there is no channel called '{name}'. {windrel.suggest(name, self.names)}")

    def channel(self, name: str) -> Array:
        """A copy of one channel's values, or those of an expression of channels such as `hypot(Mx, My)`."""
        if is_expression(name, self._has):
            return ChannelExpression(name, self._operand_unit)(lambda part: self.values[:, self.index(part)])
        return self.values[:, self.index(name)].copy()

    def unit(self, name: str) -> str:
        """The unit of a channel or of an expression; "" if it is not known."""
        if is_expression(name, self._has):
            return ChannelExpression(name, self._operand_unit).unit
        return self.units[self.index(name)]

    def _has(self, name: str) -> bool:
        pattern = re.compile(rf"{re.escape(name.strip().casefold())}(#\d+)*")
        return any(pattern.fullmatch(known.casefold()) for known in self.names)

    def _operand_unit(self, name: str) -> str:
        return require_valid(name, self.units[self.index(name)])

    def after(self, seconds: float) -> "TimeSeries":
        """The series without its first `seconds`, counted from the first sample."""
        if not seconds >= 0:
            raise InputError(f"the start-up time to skip must be at least 0 s, not {seconds:g}.")
        # A step stored in single precision puts a sample slightly before its nominal time.
        first = int(np.searchsorted(self.time, self.time[0] + seconds - self.dt / 20))
        if first > self.time.size - 2:
            raise InputError(f"skipping {seconds:g} s leaves nothing of a series that lasts {self.duration:g} s.")
        return attrs.evolve(self, time=self.time[first:], values=self.values[first:]) if first else self
