"""What one turbine's record says of its damage, then and in the long term."""

from functools import cached_property

import attrs
import numpy as np

from windrel import Array
from windrel_site.conditions.exposure import Exposure
from windrel_site.conditions.reference import Reference, months_of, yearly_means
from windrel_site.records.tally import DAMAGE, DAY, LEVELS, PRODUCING, SPEEDS, VALID, WIND, Tally

YEAR = 365.25 * DAY
USUAL_SCATTER = 0.06
"""The cov of a year's mean wind that energy assessments usually take."""

_ENOUGH_YEARS = 5
_ENOUGH_PERIODS = 6  # in a bin of 1 m/s


@attrs.frozen(kw_only=True, eq=False, slots=False)
class Usage:
    """A ratio is a rate of damage over the class's. Missing time has the mean rate of the valid periods."""

    tally: Tally
    exposure: Exposure
    reference: Reference | None

    @property
    def valid(self) -> float:
        return float(self.tally.by_speed[VALID].sum())

    @property
    def hours(self) -> dict[str, float]:
        producing = float(self.tally.by_speed[PRODUCING].sum())
        periods = {"producing": producing, "idle": self.valid - producing, "missing": self.tally.slots - self.valid}
        return {name: count * self.tally.step / 3600 for name, count in periods.items()}

    @property
    def years(self) -> float:
        """From the first stamp to the last."""
        return self.tally.slots * self.tally.step / YEAR

    @property
    def dates(self) -> str:
        first, last = (np.datetime64(slot * self.tally.step - i, "s") for i, slot in enumerate(self.tally.extent))
        return f"from {first.astype('datetime64[D]')} to {last.astype('datetime64[D]')}"

    @property
    def mean_wind(self) -> float:
        return float(self.tally.by_speed[WIND].sum() / self.valid)

    @cached_property
    def compared(self) -> tuple[float, float | None]:
        """The long-term wind over the record's, and the record's correlation with the reference."""
        tally = self.tally
        if self.reference is None:
            return 1.0, None
        return self.reference.compared(tally.first_day, tally.by_day[VALID], tally.by_day[WIND])

    @cached_property
    def scatter(self) -> float:
        """The cov of a year's mean wind."""
        if self.reference is not None:
            return self.reference.scatter
        means = yearly_means(self.tally.first_day, *self.tally.by_day[[WIND, VALID]] * self.tally.step / DAY)
        return float(means.std(ddof=1) / means.mean()) if len(means) >= _ENOUGH_YEARS else USUAL_SCATTER

    @property
    def long_term_error(self) -> float:
        """The cov of the long-term mean wind. A reference leaves what it does not explain of the record."""
        own = self.scatter**2 / (self.valid * self.tally.step / YEAR)
        if self.reference is None:
            return float(np.sqrt(own))
        explained = max(self.compared[1] or 0, 0) ** 2
        return float(np.sqrt(self.scatter**2 / len(self.reference.years) + (1 - explained) * own))

    def ratio(self, m: float) -> float:
        return float(self.tally.by_speed[self._row(m)].sum() / self.valid)

    def long_term_ratio(self, m: float, on_wind: float = 1.0) -> float:
        """With each wind speed times the long-term factor, and `on_wind`."""
        now = self._rate(m, 1.0)
        return self.ratio(m) * self._rate(m, self.compared[0] * on_wind) / now if now else 0.0

    def elasticity(self, m: float) -> float:
        """Of the long-term damage to the wind speed."""
        low, high = (self.long_term_ratio(m, factor) for factor in (1 / 1.05, 1.05))
        return float(np.log(high / low) / (2 * np.log(1.05))) if low * high else 0.0

    def states(self, m: float) -> tuple[Array, Array]:
        """The long-term loads, over the class's at 15 m/s, and their shares of the time."""
        on_load = (self.long_term_ratio(m) / self.ratio(m)) ** (1 / m) if self.ratio(m) else 1.0
        return on_load * LEVELS, self.tally.by_level[self._row(m) - DAMAGE] / self.valid

    def monthly(self, m: float) -> tuple[int, Array, Array]:
        """The first month since 1970; and for each, the share of it with data and the years of the class used."""
        tally = self.tally
        months = months_of(tally.first_day, tally.by_day.shape[1])
        starts = np.arange(months[0], months[-1] + 2).astype("datetime64[M]").astype("datetime64[s]").astype(float)
        valid, damage = (np.bincount(months - months[0], tally.by_day[row]) for row in (VALID, self._row(m)))
        slots = np.diff(starts.clip(*(tally.step * np.array(tally.extent)))) / tally.step
        used = (damage + (slots - valid) * self.ratio(m)) * tally.step / YEAR
        return int(months[0]), valid * tally.step / np.diff(starts), used

    def _row(self, m: float) -> int:
        return DAMAGE + self.exposure.slopes.index(m)

    def _rate(self, m: float, on_wind: float) -> float:
        """In any unit. At each speed, the damage keeps its ratio to the class's: turbulence, wakes and stops stay."""
        counts = self.tally.by_speed[VALID]
        bins = np.round(SPEEDS).astype(int)
        own, usual, periods = (
            np.bincount(bins, values)
            for values in (self.tally.by_speed[self._row(m)], counts * self._class_damage(m, 1.0), counts)
        )
        seen = (usual > 0) & (periods >= min(_ENOUGH_PERIODS, periods[usual > 0].max(initial=0)))
        if not seen.any():
            return 0.0
        ratios = np.interp(on_wind * SPEEDS, np.flatnonzero(seen), own[seen] / usual[seen])
        return float(counts @ (ratios * self._class_damage(m, on_wind)))

    def _class_damage(self, m: float, on_wind: float) -> Array:
        """That of each bin at the scaled speed, for the part of it that is within the range."""
        low, high = self.exposure.wind_range
        within = np.diff(np.clip(on_wind * (SPEEDS + np.array([[-0.05], [0.05]])), low, high), axis=0)[0]
        return np.asarray(self.exposure.class_damage(m, on_wind * SPEEDS) * within / (0.1 * on_wind))
