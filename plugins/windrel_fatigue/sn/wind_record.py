"""The order in which wind speeds follow each other: measured, or synthetic."""

import math
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import attrs
import numpy as np

from windrel import Array, InputError, as_declared, number
from windrel_loads import FromWindRecord

HOUR = 3600.0
YEAR = 365.25 * 86400
STEPS = 20 * 8766
"""How many steps of wind are counted: 20 years of hours."""

_SHORTEST_STEP = 600.0  # s; faster changes are turbulence, which the runs already hold
_FEWEST = 100


def synthetic_scores(correlation_hours: float) -> Array:
    """Hourly normal scores whose correlation is exp(−lag / correlation_hours). They are the same in every run."""
    kept = math.exp(-1 / correlation_hours)
    noise = np.random.default_rng(0).standard_normal(STEPS)
    noise[1:] *= math.sqrt(1 - kept**2)
    return np.array(list(accumulate(noise.tolist(), lambda last, new: kept * last + new)))


class _Record(NamedTuple):
    speeds: Array
    step: float
    warnings: tuple[str, ...]


@attrs.frozen(kw_only=True, slots=False)
class WindRecord(FromWindRecord):
    """Mean wind speeds in the column `wind` of a `table`, `time_step` seconds apart or at the stamps in `time`.

    Only their ranks are used: each stands for the same quantile of the site's climate, whatever the unit and height.
    Empty cells, `sentinels`, impossible speeds and a stuck sensor's are gaps, across which the record is joined.
    """

    time_step: float | None = attrs.field(
        default=None, converter=as_declared, validator=number(above=0), metadata={"unit": "s"}
    )

    def __attrs_post_init__(self) -> None:
        self._record  # noqa: B018 - reads, so that bad input is refused now

    @property
    def speeds(self) -> Array:
        """The usable speeds in the order of time, in the table's unit."""
        return self._record.speeds

    @property
    def step(self) -> float:
        """The seconds from one speed to the next."""
        return self._record.step

    @property
    def warnings(self) -> tuple[str, ...]:
        return self._record.warnings

    @cached_property
    def _record(self) -> _Record:
        found = self.examine(self.read(), time_step=self.time_step)
        speeds = found.speeds[found.rows]
        warnings = list(found.warnings)
        if found.stacked and found.stamped:
            raise InputError(found.stacked, "time")
        if found.stacked:
            warnings.append(found.stacked)
        if len(speeds) < _FEWEST or np.ptp(speeds) == 0:
            message = f"needs {_FEWEST} usable speeds, not all equal, but has {len(speeds)}."
            raise InputError(" ".join([message, *warnings]), "wind")
        if found.step < 0.99 * _SHORTEST_STEP:
            raise InputError(
                f"the record has a step of {found.step:g} s, and so holds turbulence that the runs hold too. Give "
                f"means over {_SHORTEST_STEP:g} s or more, and `time_step` in seconds."
            )
        if (missing := found.gap_share) > 0.1:
            warnings.append(f"{missing:.0%} of the wind record is missing or faulty, and it is joined across the gaps.")
        if found.duration < 0.9 * YEAR:
            warnings.append(
                f"The wind record has {found.duration / 86400:.0f} days of data. Give a whole year or more."
            )
        if found.step > 1.01 * HOUR:
            warnings.append(
                f"The wind record misses the cycles within its step of {found.step / HOUR:g} h. Give hourly data. "
                "Longer means understate the damage, which is non-conservative."
            )
        return _Record(speeds, found.step, (*found.table_warnings, *warnings))
