"""The transient with which a simulation starts."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from windrel import Array

_FEWEST_SAMPLES = 40
_EARLY, _VERY_EARLY = 0.1, 0.025  # shares of a run
_MARGIN = 0.02  # of the later range: less is the rounding of a periodic load
_PLAIN = 0.5  # of the later range: a stationary load does not go this far beyond it
_LONE = 0.05  # among many runs, fewer than this share may do so by chance
_CHANCE = 1e-4
_SKIPS = (1, 2, 5, 10, 20, 30, 60, 100, 200, 400, 600, 1000, 2000)


class Start(NamedTuple):
    """How far a load goes above and below its later range, in shares of that range, `early` and `very_early` in a run.

    It is `settled` within that range after so many seconds.
    """

    early: tuple[float, float] = (0.0, 0.0)
    very_early: tuple[float, float] = (0.0, 0.0)
    settled: float = 0.0

    @classmethod
    def of(cls, time: Array, load: Array) -> "Start":
        if len(load) < _FEWEST_SAMPLES:
            return cls()
        later = load[round(_EARLY * len(load)) :]
        if not (size := np.ptp(later)) > 0:
            return cls()
        beyond = np.flatnonzero(np.maximum(load - later.max(), later.min() - load) > _MARGIN * size)
        settled = time[beyond[-1] + 1] - time[0] if beyond.size else 0.0
        return cls(_overshoots(load, _EARLY), _overshoots(load, _VERY_EARLY), float(settled))


def _overshoots(load: Array, share: float) -> tuple[float, float]:
    first, later = np.split(load, [round(share * len(load))])
    return float((first.max() - later.max()) / np.ptp(later)), float((later.min() - first.min()) / np.ptp(later))


def with_transient(starts: Sequence[Start], *, events: bool) -> list[int]:
    """The runs that start far beyond their later range, or beyond it more often than chance explains.

    An event may itself come early, so there only the very start counts.
    """
    windows = {_VERY_EARLY: np.array([start.very_early for start in starts])}
    if not events:
        windows[_EARLY] = np.array([start.early for start in starts])
    found = np.zeros(len(starts), bool)
    for share, overshoots in windows.items():
        for side in overshoots.T:
            beyond = side > _MARGIN
            # Runs share their seeds, so a small excess among many runs is less rare than it seems.
            is_many = beyond.mean() > share + 0.3 and beyond.sum() > 2
            is_rare = is_many and scipy.special.bdtrc(beyond.sum() - 1, len(starts), share) < _CHANCE
            is_lone = np.mean(side > _PLAIN) < _LONE
            found |= beyond if is_rare else side > (2 * _PLAIN if is_lone else _PLAIN)
    return [int(i) for i in np.flatnonzero(found)]


def seconds_to_skip(starts: Sequence[Start], duration: float) -> float:
    """A round time, well beyond that in which most of these runs settle: a transient outlasts its overshoot."""
    wanted = 3 * np.quantile([start.settled for start in starts], 0.75)
    return min(next((skip for skip in _SKIPS if skip >= wanted), wanted), float(f"{duration / 2:.2g}"))
