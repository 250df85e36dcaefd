"""Wind speeds between the runs that no run stands for."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from windrel import Array, RandomVariable

_WIDEST_STEP = 5.5  # m/s: a step of 5, and a little since a run's mean wind speed is seldom quite the nominal one
_REACH = 1.0  # m/s into a gap: half of the usual step
_NEGLIGIBLE = 1e-6  # the load in a gap is unknown, so even a small share counts


class WindGap(NamedTuple):
    """The mean wind speeds of the runs on either side."""

    below: float
    above: float

    def warnings(self, climate: RandomVariable | None = None, of: str = "the time") -> list[str]:
        """The warning, with the gap's share under a `climate`; none if that leaves the gap empty."""
        text = f"There is no run between {self.below:.3g} and {self.above:.3g} m/s"
        if climate is not None:
            low, high = self.below + _REACH, self.above - _REACH
            if (share := float(climate.sf(low) - climate.sf(high))) <= _NEGLIGIBLE:
                return []
            text += f", though {low:.3g} to {high:.3g} m/s hold {float(f'{100 * share:.2g}'):g} % of {of}"
        return [f"{text}. A peak of the load there is missed, so β may be too high. Add runs at those wind speeds."]


def wind_gaps(speeds: Array) -> list[WindGap]:
    """The steps of more than 5.5 m/s between the runs' mean wind speeds."""
    return [WindGap(low, high) for low, high in pairwise(np.sort(speeds).tolist()) if high - low > _WIDEST_STEP]
