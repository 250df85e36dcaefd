"""Numbers that loggers and data services write where they have no value."""

import numpy as np

from windrel import Array

_NINES = (99, 99.9, 99.99, 99.999, 999, 999.9, 999.99, 999.999, 9999, 9999.9, 9999.99, 99999, 999999, 9999999)
_CODES = (*_NINES, 999.25, 6999, 7999, 8888, 32767, 32768, 65535, 2**31 - 1, 2**31, 1e20)
_HUGE = 1e30  # as netCDF's 9.97e36


def fill_values(values: Array) -> list[float]:
    """The usual fill values that lie far from all other values of a column."""
    size = np.abs(values)
    if not (size >= min(_CODES)).any():
        return []
    is_code = np.isin(size, _CODES) | (size >= _HUGE)
    if not is_code.any():
        return []
    others = values[~is_code & ~np.isnan(values)]
    if not others.size:
        return []
    low, high = others.min(), others.max()
    are_several = len(others) > 3

    def is_far(code: float) -> bool:
        gap = max(low - code, code - high)
        spreads = 3 if abs(code) < 100 else 1.5  # 999 is 1.8 spreads from the directions of the compass
        if code < 0 <= low and (code < -100 or are_several):
            return True
        if are_several:
            return bool(gap > spreads * (high - low) and gap > abs(code) / 4)
        return bool(abs(code) > 900 and abs(code) > 5 * np.abs(others).max())

    return [float(code) for code in np.unique(values[is_code]) if is_far(code)]
