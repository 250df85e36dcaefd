"""Sums over a turbine's periods. They take little memory however long the record is, and those of files add up."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import attrs
import numpy as np

from windrel import Array, Context, InputError
from windrel_site.conditions.exposure import Exposure
from windrel_site.records.record import OperatingRecord, Periods

DAY = 86400
SPEEDS = np.arange(501) / 10
"""The middles of the bins of wind speed, in m/s."""

LEVELS = np.exp(np.arange(-800, 401) / 100)
"""Those of the load over the class's at 15 m/s. Binning changes the damage by 0.04 % at a slope of 10."""

VALID, PRODUCING, WIND, DAMAGE = range(4)
"""The rows of a tally: counts of periods, the sum of the wind speeds, and from there the damage for each slope."""


@attrs.define(kw_only=True, eq=False)
class Tally:
    """`by_day`, from `first_day` since 1970, and `by_speed` have the rows above. `by_level` has one for each slope.

    `extent` is the first slot and the one after the last, and `spans` holds those of each stretch of valid rows.
    `intensity` is the sum of any measured σ / V over the producing periods in `measured`. `by_sector` counts those
    periods by any measured direction, and `beside_gaps` holds the number of gaps and the sum of the winds before them.
    """

    step: int
    first_day: int
    by_day: Array
    by_speed: Array
    by_level: Array
    by_sector: Array
    beside_gaps: Array
    extent: tuple[int, int]
    spans: Array
    measured: int
    intensity: float
    left_out: Counter[str]
    warnings: list[str]

    @classmethod
    def of(cls, name: str, periods: Periods, exposure: Exposure, taken: "Tally | None") -> "Tally":
        """The first row of a slot counts, unless an earlier file has a valid one, in `taken`."""
        slot = periods.slot
        is_new = np.diff(slot, prepend=slot[0] - 1) > 0
        is_taken = is_new & taken.holds(slot) if taken else np.zeros(len(slot), bool)
        left_out = Counter({"repeated stamp": int((~is_new).sum()), "in an earlier file": int(is_taken.sum())})
        is_valid = is_new & ~is_taken
        for reason, is_faulty in periods.faults.items():
            left_out[reason] = int((is_valid & is_faulty).sum())
            is_valid &= ~is_faulty
        wind = periods.wind[is_valid]
        low, high = exposure.wind_range
        is_loaded = is_valid & periods.producing & (periods.wind >= low) & (periods.wind <= high)
        loads = exposure.loads_in(name, periods, is_loaded)
        rows = np.zeros((DAMAGE + len(exposure.slopes), len(wind)))
        rows[:DAMAGE] = np.ones(len(wind)), periods.producing[is_valid], wind
        rows[DAMAGE:, is_loaded[is_valid]] = loads.damages
        days = slot * periods.step // DAY
        sigma = np.empty(0) if periods.sigma is None else periods.sigma[is_loaded] / periods.wind[is_loaded].clip(1)
        directions = np.empty(0) if periods.direction is None else periods.direction[is_loaded]
        before_gaps = wind[:-1][np.diff(slot[is_valid]) > 1]
        return cls(
            step=periods.step,
            first_day=int(days[0]),
            by_day=_sums(days[is_valid] - days[0], rows, days[-1] - days[0] + 1),
            by_speed=_sums(np.round(10 * wind).astype(int), rows, len(SPEEDS)),
            by_level=np.array([_levels(own, loads.weights) for own in loads.states]),
            by_sector=np.histogram(directions[~np.isnan(directions)] % 360, 12, (0, 360))[0],
            beside_gaps=np.array([len(before_gaps), before_gaps.sum()]),
            extent=(int(slot[0]), int(slot[-1]) + 1),
            spans=_joined(slot[is_valid, None] + np.array([0, 1])),
            measured=len(sigma),
            intensity=float(sigma.sum()),
            left_out=+left_out,
            warnings=periods.warnings,
        )

    @property
    def slots(self) -> int:
        """From the first stamp to the last."""
        return self.extent[1] - self.extent[0]

    def holds(self, slots: Array) -> Array:
        """Which of these slots have a valid row."""
        return np.asarray(np.searchsorted(self.spans.ravel(), slots, side="right") % 2 == 1)

    def overlaps(self, other: "Tally") -> bool:
        return bool(self.holds(other.spans[:, 0]).any() or other.holds(self.spans[:, 0]).any())

    def add(self, other: "Tally") -> None:
        first = min(self.first_day, other.first_day)
        by_day = np.zeros((len(self.by_day), max(one.first_day + one.by_day.shape[1] for one in (self, other)) - first))
        for one in (self, other):
            by_day[:, one.first_day - first :][:, : one.by_day.shape[1]] += one.by_day
        self.first_day, self.by_day = first, by_day
        self.by_speed = self.by_speed + other.by_speed
        self.by_level = self.by_level + other.by_level
        self.by_sector = self.by_sector + other.by_sector
        self.beside_gaps = self.beside_gaps + other.beside_gaps
        self.extent = min(self.extent[0], other.extent[0]), max(self.extent[1], other.extent[1])
        self.spans = _joined(np.vstack([self.spans, other.spans]))
        self.measured += other.measured
        self.intensity += other.intensity
        self.left_out += other.left_out
        self.warnings = list(dict.fromkeys([*self.warnings, *other.warnings]))


def _sums(places: Array, rows: Array, count: int) -> Array:
    return np.array([np.bincount(places, row, count) for row in rows])


def _levels(states: Array, weights: Array) -> Array:
    """How many periods have each of the LEVELS. `states` has a row for each of the `weights`."""
    places = np.round(100 * np.log(states.clip(LEVELS[0], LEVELS[-1]) / LEVELS[0])).astype(int)
    return np.asarray(weights @ np.array([np.bincount(row, minlength=len(LEVELS)) for row in places]))


def _joined(spans: Array) -> Array:
    """In order, with those that touch made one."""
    if not len(spans):
        return spans
    spans = spans[np.argsort(spans[:, 0], kind="stable")]
    ends = np.maximum.accumulate(spans[:, 1])
    is_first = np.append(True, spans[1:, 0] > ends[:-1])
    return np.column_stack([spans[is_first, 0], ends[np.roll(is_first, -1)]])


class _File(NamedTuple):
    record: OperatingRecord
    tallies: dict[str, Tally]


def _read(exposure: Exposure, taken: Mapping[str, Tally], record: OperatingRecord) -> _File:
    found = {name: Tally.of(name, periods, exposure, taken.get(name)) for name, periods in record.turbines()}
    return _File(record, found)


def tallies_of(records: Sequence[OperatingRecord], exposure: Exposure, context: Context) -> dict[str, Tally]:
    """By turbine. The workers read a file each, and one that overlaps earlier files is read again without that."""
    parts = [part for record in records for part in record.parts()]
    read = partial(_read, exposure, {})
    files: Iterator[_File] = context.map(read, parts) if len(parts) > 1 else map(read, parts)
    found: dict[str, Tally] = {}
    for done, (record, tallies) in enumerate(files):
        context.progress("reading records", done / len(parts))
        known = [name for name in tallies if name in found]
        for name in known:
            if (step := tallies[name].step) != found[name].step:
                raise InputError(f"{record.table}: the stamps are {step} s apart, but {found[name].step} s before.")
        if any(found[name].overlaps(tallies[name]) for name in known):
            tallies = _read(exposure, found, record).tallies
        for name, tally in tallies.items():
            if found.setdefault(name, tally) is not tally:
                found[name].add(tally)
    return found
