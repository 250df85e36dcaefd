"""The wind speeds that were simulated, and bins around them."""

from collections.abc import Iterator, Sequence

import numpy as np

from windrel import Array, InputError

USUAL_EDGES = tuple(float(edge) for edge in range(3, 26, 2))
_GAPS = (0.45, 0.7, 1.0)  # m/s between the runs of two simulated speeds
_SCATTER = 0.7  # m/s by which a run's mean wind speed may miss the nominal one
_WIDEST_END = 2.0  # m/s beyond the first and the last speed
_ON_EDGE = 0.2  # m/s


def wind_bins(wind: Array, fewest: int = 1) -> tuple[float, ...]:
    """The edges of one bin for each simulated wind speed, given the runs' mean wind speeds in m/s.

    Bins are 2 m/s wide where the runs are scattered, or where fewer than `fewest` share a speed.
    """
    if wind.min() < 0:
        raise InputError(f"a run has a mean wind speed of {wind.min():.3g} m/s. Name the speed along the wind.", "wind")
    options = list(_options(wind))
    return next((edges for edges in options if np.histogram(wind, edges)[0].min() >= fewest), options[0])


def _options(wind: Array) -> Iterator[tuple[float, ...]]:
    even = 2 * np.floor(wind / 2 + 0.5)
    if np.abs(wind - even).max() <= _SCATTER:
        yield _around(np.unique(even))
    for gap in _GAPS:
        groups = _groups(wind, gap)
        if all(map(_is_one_speed, groups)):
            yield _around(np.array([_nominal(group) for group in groups]))
    if np.cos(np.pi * wind).mean() < -min(0.3, 2 / np.sqrt(len(wind))):  # nearer to odd speeds than by chance
        yield _around(np.unique(2 * np.floor(wind / 2) + 1))
        return
    if np.histogram(wind, USUAL_EDGES)[0].all():
        yield USUAL_EDGES
    yield _around(np.unique(even))


def _groups(wind: Array, gap: float) -> list[Array]:
    ordered = np.sort(wind)
    return np.split(ordered, np.flatnonzero(np.diff(ordered) > gap) + 1)


def _is_one_speed(group: Array) -> bool:
    return bool(np.ptp(group) <= 2 * _SCATTER)


def _nominal(group: Array) -> float:
    mean = float(group.mean())
    return round(mean, 0 if abs(mean - round(mean)) < 0.15 else 1)


def _around(speeds: Array) -> tuple[float, ...]:
    below, above = np.minimum(np.diff(speeds)[[0, -1]] / 2, _WIDEST_END) if len(speeds) > 1 else (1, 1)
    edges = [max(speeds[0] - below, 0), *(speeds[1:] + speeds[:-1]) / 2, speeds[-1] + above]
    return tuple(round(float(edge), 2) for edge in edges)


def edge_warnings(wind: Array, edges: Sequence[float]) -> list[str]:
    """A warning if simulated wind speeds lie on the edges between bins."""
    speeds = [group.mean() for group in _groups(wind, _GAPS[0]) if len(group) > 1 and _is_one_speed(group)]
    hit = [f"{edge:g}" for edge in edges[1:-1] if any(abs(speed - edge) < _ON_EDGE for speed in speeds)]
    if not hit:
        return []
    return [
        f"The runs at {', '.join(hit)} m/s lie on the edges of their bins, so a bin mixes wind speeds or is judged by "
        "its end. Put the edges halfway between the simulated speeds, or leave `bins` out."
    ]
