"""A load in one direction of a plane."""

import numpy as np
from numpy.typing import ArrayLike

from windrel import Array


def projected(x: ArrayLike, y: ArrayLike, degrees: float) -> Array:
    """x cos a + y sin a: the moment or force along the axis that lies at the angle a from that of x, towards y."""
    angle = np.radians(degrees)
    return np.asarray(np.asarray(x, float) * np.cos(angle) + np.asarray(y, float) * np.sin(angle))
