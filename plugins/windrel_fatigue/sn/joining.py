"""A year's cycles from runs, counted one by one or joined in the order of the wind.

Rainflow counting leaves a residue of half cycles in each run. Counting the residues of consecutive runs as one signal
gives the cycles between them. In each stay of the wind in a bin, only the runs with the stay's highest and lowest
stress matter to other stays. Their residues are joined, and taken out of their own count.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from windrel import Array
from windrel_fatigue.sn.runs import Cycles, Run
from windrel_fatigue.sn.wind_record import STEPS, YEAR
from windrel_loads import count_cycles

Indices = NDArray[np.intp]

_HALF_CYCLES = 15  # the most of one residue that are joined, around its largest
_STEADY = 0.1  # of a run's typical largest range: a mean that moves less is taken as steady
_PATTERNS = 128  # ways to fill a time step with a bin's runs


class Bin(NamedTuple):
    """A bin's probability and runs. Each state of turbulence has a share, and a factor on the ranges of each run."""

    chance: float
    runs: Sequence[Run]
    shares: Array
    stretches: Sequence[Array]

    @property
    def repeats(self) -> float:
        """How often each run takes place in a year."""
        return self.chance * YEAR / sum(run.duration for run in self.runs)


def mean_moves(bins: Sequence[Bin]) -> bool:
    """Whether the mean stress differs enough between the bins, and from the 0 outside them, to make cycles."""
    means = [np.mean([run.mean for run in one.runs]) for one in bins]
    if sum(one.chance for one in bins) < 1:
        means.append(np.float64(0))
    typical = sum(one.chance * np.median([run.cycles.ranges.max(initial=0) for run in one.runs]) for one in bins)
    return bool(np.ptp(means) > _STEADY * typical)


def separate_cycles(bins: Sequence[Bin]) -> Cycles:
    """The cycles of a year if no cycle spans two runs."""
    parts = [
        Cycles(stretch * run.cycles.ranges, run.cycles.means, one.repeats * share * run.cycles.counts)
        for one in bins
        for run, stretches in zip(one.runs, one.stretches, strict=True)
        for stretch, share in zip(stretches, one.shares, strict=True)
    ]
    return Cycles(*np.concatenate(parts, axis=1))


def joined_cycles(bins: Sequence[Bin], below: float, winds: Array, time_step: float) -> Cycles:
    """The cycles of a year in which the wind follows the ranks of `winds`. The stress is 0 outside the bins.

    `below` is the probability of wind below the first bin.
    """
    rng = np.random.default_rng(1)
    visited = _bins_visited(winds, below + np.cumsum([0, *(one.chance for one in bins)]))
    years = len(visited) * time_step / YEAR
    # A row is the residue of one piece of a run in one state of turbulence. Row 0 is the stress outside the bins.
    residues = [np.zeros((1, _HALF_CYCLES + 1))]
    extreme_rows = np.zeros((len(visited), 2), np.intp)
    for index, one in enumerate(bins):
        steps = np.flatnonzero(visited == index)
        own = _residues(one)
        extreme_rows[steps] = sum(map(len, residues)) + _extreme_rows(one, own, len(steps), time_step, rng)
        residues.append(own.reshape(-1, _HALF_CYCLES + 1))
    table = np.concatenate(residues)
    rows = _rows_to_join(visited, extreme_rows, table)
    joined = Cycles(*count_cycles(table[rows].ravel()))
    uses = iter(np.bincount(rows, minlength=len(table))[1:] / years)
    parts = [joined._replace(counts=joined.counts / years)]
    for one in bins:
        repeats = one.repeats
        for run, stretches in zip(one.runs, one.stretches, strict=True):
            for piece in run.pieces:
                halves = _largest_halves(piece)
                for stretch, share in zip(stretches, one.shares, strict=True):
                    counts = repeats * share * piece.counts
                    counts[halves] -= next(uses) / 2
                    parts.append(Cycles(stretch * piece.ranges, piece.means, counts.clip(0)))
    return Cycles(*np.concatenate(parts, axis=1))


def _bins_visited(winds: Array, quantiles: Array) -> Indices:
    """The bin of each time step, given the quantiles of the edges. A short record is repeated."""
    winds = np.tile(winds, -(-STEPS // len(winds)))
    ranks = np.empty(len(winds))
    ranks[np.argsort(winds, kind="stable")] = (np.arange(len(winds)) + 0.5) / len(winds)
    return np.searchsorted(quantiles, ranks) - 1


def _largest_halves(piece: Cycles) -> Indices:
    """The indices of the half cycles that are joined, in the order of time."""
    halves = np.flatnonzero(piece.counts == 0.5)
    first = max(int(piece.ranges[halves].argmax()) - _HALF_CYCLES // 2, 0) if halves.size else 0
    return halves[first : first + _HALF_CYCLES]


def _turning_points(piece: Cycles, mean: float) -> Array:
    """The ends of those half cycles, padded to one length. A piece without any stays at the `mean` of its run."""
    halves = _largest_halves(piece)
    if not halves.size:
        return np.full(_HALF_CYCLES + 1, mean)
    means = piece.means[halves]
    rises = piece.ranges[halves] / 2 * (-1) ** np.arange(len(halves))
    if np.diff(means) @ (rises[:-1] + rises[1:]) < 0:  # each half cycle starts where the last one ends
        rises = -rises
    return np.pad(np.append(means[0] - rises[0], means + rises), (0, _HALF_CYCLES - len(halves)), "edge")


def _residues(one: Bin) -> Array:
    """Turning points by piece and state of turbulence, which stretches them about the mean of their run."""
    return np.array(
        [
            run.mean + np.outer(stretches, _turning_points(piece, run.mean) - run.mean)
            for run, stretches in zip(one.runs, one.stretches, strict=True)
            for piece in run.pieces
        ]
    )


def _extreme_rows(one: Bin, residues: Array, steps: int, time_step: float, rng: np.random.Generator) -> Indices:
    """For each time step in a bin, the rows of its residues with the highest and with the lowest stress.

    A step has one state of turbulence, and is filled by systematic sampling of the pieces. A state that is too rare
    to get a step is counted within its runs alone.
    """
    pieces, states, _ = residues.shape
    per_step = time_step / sum(run.duration for run in one.runs)
    marks = per_step * np.arange(pieces + 1) + (np.arange(_PATTERNS)[:, None] + 0.5) / _PATTERNS
    present = np.diff(np.floor(marks))[:, :, None] > 0
    highest = np.where(present, residues.max(axis=2), -np.inf).argmax(axis=1)
    lowest = np.where(present, residues.min(axis=2), np.inf).argmin(axis=1)
    counts = (one.shares * steps).astype(int)
    counts[counts.argmax()] += steps - counts.sum()
    state = np.repeat(np.arange(states), counts)
    pattern = np.resize(rng.permutation(_PATTERNS), steps)
    rows = np.column_stack([highest[pattern, state], lowest[pattern, state]]) * states + state[:, None]
    return rng.permutation(rows)


def _rows_to_join(visited: Indices, extreme_rows: Indices, table: Array) -> Indices:
    """The one or two rows with the extremes of each stay in a bin, in the order of time."""
    starts = np.flatnonzero(np.append(True, visited[1:] != visited[:-1]))
    high_rows, low_rows = extreme_rows.T
    high = _first_largest(table.max(axis=1)[high_rows], starts)
    low = _first_largest(-table.min(axis=1)[low_rows], starts)
    places = np.union1d(2 * high, 2 * low + (low_rows[low] != high_rows[low]))
    return extreme_rows.ravel()[places]


def _first_largest(values: Array, starts: Indices) -> Indices:
    """The index of the largest value from each of the `starts` up to the next."""
    largest = np.repeat(np.maximum.reduceat(values, starts), np.diff(starts, append=len(values)))
    found = np.flatnonzero(values == largest)
    return found[np.searchsorted(found, starts)]
