"""The mean and scatter of angles that wrap, such as a wind direction around north or an azimuth."""

import numpy as np

from windrel import Array, InputError, unit_factor


def full_turn(angles: Array, unit: str) -> float | None:
    """A full turn in this unit, if it is one of angles and these wrap: they jump by more than half a turn."""
    try:
        turn = 360 * unit_factor("deg", unit)
    except InputError:
        return None
    wraps = np.abs(np.diff(angles)).max() > turn / 2 and np.ptp(angles) < 1.01 * turn
    return turn if wraps else None


def circular_statistics(angles: Array, turn: float) -> tuple[float, float]:
    """The direction of the mean unit vector, and the root mean square of the shortest arcs from it.

    The mean lies within half a turn of 0 if the angles do, and otherwise between 0 and a full turn.
    """
    radians = 2 * np.pi * angles / turn
    mean = float(np.arctan2(np.sin(radians).mean(), np.cos(radians).mean()) * turn / (2 * np.pi))
    arcs = (angles - mean + turn / 2) % turn - turn / 2
    if angles.min() > -turn / 4:
        mean = round(mean, 12) % turn  # so that north, less a rounding error, is 0 and not 360
    return mean, float(np.sqrt(np.square(arcs).mean()))
