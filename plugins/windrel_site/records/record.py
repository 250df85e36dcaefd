"""Operating records as they are exported."""

import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import attrs
import numpy as np

from windrel import Array, InputError, unit_factor, within
from windrel_loads import DataTable, FromTable, as_paths, find_files, stuck_rows

_CODES = (-99.0, -99.9, -99.99, -999.0, -999.9, -999.99, -9999.0, -99999.0, -32768.0)  # no sensor reads these
_HIGH_CODES = (999.0, 999.9, 9999.0, 9999.9, 32767.0, 65535.0, 99999.0)  # a power may, if the turbine is that large
_FASTEST = 50.0  # m/s
_MOST_GUSTY = 15.0  # m/s of σ
_CALM = 1.0  # m/s
_FRESH = 4.0  # m/s
_SPELL = 6  # rows
_USUAL_STEP = 600


class Periods(NamedTuple):
    """One turbine's rows of one file, in the order of time. A `slot` counts the periods of `step` seconds since 1970.

    `wind` and `sigma` are in m/s and `direction` in degrees, or None without such a column. `faults` holds, for each
    reason, the rows that cannot be used.
    """

    step: int
    slot: Array
    wind: Array
    sigma: Array | None
    direction: Array | None
    producing: Array
    faults: dict[str, Array]
    warnings: list[str]


@attrs.frozen(kw_only=True, slots=False)
class OperatingRecord(FromTable):
    """Mean values of each period, in a `table` or in many `files`. The fields from `time` to `turbine` name columns.

    Without a column `turbine`, the rows are those of the turbine `name`, or of the one that the pattern
    `turbine_in_path` finds in each file's path. `unit` is that of the wind, if its column states none.
    """

    files: tuple[Path, ...] = attrs.field(default=(), converter=as_paths)
    time: str
    wind: str
    power: str
    wind_std: str | None = None
    direction: str | None = None
    turbine: str | None = None
    name: str = ""
    turbine_in_path: str | None = None
    unit: str | None = None

    def __attrs_post_init__(self) -> None:
        if (self.table is None) == (not self.files):
            raise InputError("give either `table` or `files`.")
        if sum(map(bool, (self.turbine, self.name, self.turbine_in_path))) > 1:
            raise InputError("give only one of `turbine`, `name` and `turbine_in_path`.")
        try:
            re.compile(self.turbine_in_path or "")
        except re.error as error:
            raise InputError(f"is no regular expression: {error}.", "turbine_in_path") from None
        with within("unit"):
            unit_factor(self.unit or "m/s", "m/s")

    def input_files(self) -> list[Path]:
        return find_files(self.files) if self.files else []

    def parts(self) -> list["OperatingRecord"]:
        """A record for each file."""
        with within("files"):
            return [attrs.evolve(self, table=file, files=()) for file in self.input_files()] or [self]

    def turbines(self) -> Iterator[tuple[str, Periods]]:
        """Those in the `table`, one at a time."""
        columns = (self.time, self.wind, self.power, self.wind_std, self.direction, self.turbine)
        table = attrs.evolve(self, sentinels=(*self.sentinels, *_CODES)).read(*filter(None, columns))
        seconds = table.times(self.time).astype("datetime64[s]").astype(np.int64)
        wind = self._speeds(table, self.wind)
        sigma = self._speeds(table, self.wind_std) if self.wind_std else None
        power = table.numbers(self.power, missing=True)
        direction = None
        if self.direction:
            direction = table.numbers(self.direction, missing=True) * table.factor(self.direction, "deg")
        groups = self._groups(table)
        warnings = [text for text in table.warnings if not _is_about_a_code(text)]
        for name, rows in groups.items():
            rows = rows[np.argsort(seconds[rows], kind="stable")]
            steps = np.diff(seconds[rows])
            step = 60 * round(np.median(steps[steps > 0]) / 60) if steps.any() else _USUAL_STEP
            if not 60 <= step <= 3600:
                spacing = f"{np.median(steps[steps > 0]):g} s"
                raise InputError(f"{table.path}: the stamps are {spacing} apart. Give ten-minute means.", "time")
            own: Any = _Rows(table, rows)
            stuck, spells = stuck_rows(own, self.wind, wind[rows], seconds[rows])
            if sigma is not None:
                frozen, more = stuck_rows(own, str(self.wind_std), np.where(stuck, np.nan, sigma[rows]), seconds[rows])
                stuck, spells = stuck | frozen, spells + more
            faults = _faults(wind[rows], None if sigma is None else sigma[rows], power[rows], stuck)
            yield (
                name,
                Periods(
                    step=step,
                    slot=_slots(seconds[rows], step),
                    wind=wind[rows],
                    sigma=None if sigma is None else sigma[rows],
                    direction=None if direction is None else direction[rows],
                    producing=power[rows] > 0,
                    faults=faults,
                    warnings=[*warnings, *spells],
                ),
            )

    def _speeds(self, table: DataTable, name: str) -> Array:
        """σ has the wind's unit unless it states its own."""
        stated = table.factor(name, "m/s") if table.unit(name) else None
        given = unit_factor(self.unit, "m/s") if self.unit else None
        if stated and given and not np.isclose(stated, given) and name == self.wind:
            raise InputError(f"is {self.unit}, but the column '{name}' is in {table.unit(name)}.", "unit")
        return table.numbers(name, missing=True) * (stated or given or table.factor(self.wind, "m/s"))

    def _groups(self, table: DataTable) -> dict[str, Array]:
        if self.turbine is None:
            return {self._named(str(table.path)): np.arange(len(table))}
        names = table.texts(self.turbine)
        counts = Counter(names)
        if "" in counts:
            raise InputError(f"{table.path}, row {table.lines[names.index('')]}: the turbine has no name.", "turbine")
        codes = {name: code for code, name in enumerate(counts)}
        order = np.argsort(np.fromiter(map(codes.__getitem__, names), np.int32, len(names)), kind="stable")
        return dict(zip(counts, np.split(order, np.cumsum(list(counts.values()))[:-1]), strict=True))

    def _named(self, path: str) -> str:
        if self.turbine_in_path is None:
            return self.name
        matches = list(re.finditer(self.turbine_in_path, Path(path).as_posix()))
        if not matches:
            raise InputError(f"finds no name in {path}.", "turbine_in_path")
        return matches[-1][matches[-1].lastindex or 0]


@attrs.frozen
class _Rows:
    """What a message needs of some of a table's rows."""

    table: DataTable
    rows: Array

    @property
    def path(self) -> object:
        return self.table.path

    @property
    def lines(self) -> Array:
        return np.asarray(np.array(self.table.lines)[self.rows])


def _is_about_a_code(warning: str) -> bool:
    """The table warns that such a number is used. Here it is not."""
    return any(f"sentinels = [{code:g}]" in warning for code in (*_HIGH_CODES, 99, 99.9, 99.99))


def _slots(seconds: Array, step: int) -> Array:
    """Stamps may be a little off, or stand in the middle of their periods."""
    return np.asarray((seconds + step // 4) // step)


def _sudden_zeros(wind: Array) -> Array:
    """Spells of exactly 0 m/s that begin or end in a fresh wind. A calm comes and goes gently."""
    starts, ends = np.flatnonzero(np.diff(wind == 0, prepend=False, append=False)).reshape(-1, 2).T
    beside = np.pad(wind, 1)
    is_sudden = (ends - starts >= _SPELL) & (np.fmax(beside[starts], beside[ends + 1]) > _FRESH)
    found = np.zeros(len(wind), bool)
    found[wind == 0] = np.repeat(is_sudden, ends - starts)
    return found


def _faults(wind: Array, sigma: Array | None, power: Array, stuck: Array) -> dict[str, Array]:
    """A row counts under the first reason that it has."""
    is_code = np.isin(power, _HIGH_CODES)
    plain = power[~is_code & ~np.isnan(power)]
    rated = np.quantile(plain, 0.999) if len(plain) else 0.0
    gusts = np.ones(len(wind)) if sigma is None else sigma
    is_running = power > 0.05 * rated
    return {
        "empty or a sentinel": np.isnan(wind + gusts + power) | (is_code & (power > 1.2 * rated)),
        "impossible wind": (wind < 0) | (wind > _FASTEST) | (gusts < 0) | (gusts > _MOST_GUSTY),
        "impossible power": power < -0.25 * rated if rated > 0 else np.zeros(len(wind), bool),
        "stuck anemometer": stuck,
        "zeros for no data": _sudden_zeros(wind),
        "power without wind": is_running & ((wind < _CALM) | (gusts == 0)),
    }
