"""A year's cycles from runs, counted one by one or joined in the order of the wind.

Rainflow counting leaves a residue of half cycles in each run. Counting the residues of consecutive runs as one signal
gives the cycles between them. That is done twice: a bin's runs are joined into blocks that last one time step of the
wind, and the blocks' residues are joined in the order of the wind. Each bin plays its runs on as a loop.
"""

from collections.abc import Iterator, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from windrel import Array
from windrel_fatigue.sn.runs import Cycles, Piece, Run
from windrel_fatigue.sn.wind_record import STEPS, YEAR

Indices = NDArray[np.intp]

_PAIRS = 6  # the most peaks, each with its valley, that a block hands on between its first and its last point
_POINTS = 2 * _PAIRS + 3
_MISFIT = 0.01  # how far the mean length of a bin's blocks may be from the time step


class Bin(NamedTuple):
    """A bin's probability and runs. Each state of turbulence has a share, and a factor on the ranges of each run."""

    chance: float
    runs: Sequence[Run]
    shares: Array
    stretches: Sequence[Array]

    @property
    def duration(self) -> float:
        return sum(run.duration for run in self.runs)

    @property
    def repeats(self) -> float:
        """How often each run takes place in a year."""
        return self.chance * YEAR / self.duration


def separate_cycles(bins: Sequence[Bin]) -> Cycles:
    """The cycles of a year if no cycle spans two runs."""
    return Cycles.together(
        [
            _in_states(run.cycles, stretches, one.repeats * one.shares)
            for one in bins
            for run, stretches in zip(one.runs, one.stretches, strict=True)
        ]
    )


def joined_cycles(bins: Sequence[Bin], below: float, winds: Array, time_step: float) -> Cycles:
    """The cycles of a year in which the wind follows the ranks of `winds`. The stress is 0 outside the bins.

    `below` is the probability of wind below the first bin.
    """
    rng = np.random.default_rng(1)
    visited = _bins_visited(winds, below + np.cumsum([0, *(one.chance for one in bins)]))
    years = len(visited) * time_step / YEAR
    history = np.zeros((len(visited), _POINTS))
    parts = [
        _in_states(piece.cycles.closed, stretches, one.repeats * one.shares)
        for one in bins
        for run, stretches in zip(one.runs, one.stretches, strict=True)
        for piece in run.pieces
    ]
    for index, one in enumerate(bins):
        steps = np.flatnonzero(visited == index)
        states = _states(one.shares, len(steps), rng)
        mean = np.average([run.mean for run in one.runs], weights=[run.duration for run in one.runs])
        stretches = np.mean([own / (one.shares @ own) for own in one.stretches], axis=0)
        loops, blocks = _loops_and_blocks(one.duration / time_step)
        yearly = one.repeats / loops * one.shares
        for first, block in enumerate(_blocks(one, loops, blocks)):
            points, small = _shortened(block.residue)
            own_steps, own_states = steps[first::blocks], states[first::blocks]
            padded = np.pad(points, (0, _POINTS - len(points)), "edge")
            history[own_steps] = mean + np.outer(stretches[own_states], padded - mean)
            # A state of turbulence that is too rare for its share of the steps is counted within the block alone.
            unjoined = (yearly - np.bincount(own_states, minlength=len(yearly)) / years).clip(0)
            parts.append(_in_states(Cycles.together([block.cycles.closed, small]), stretches, yearly))
            parts.append(_in_states(Cycles.of(points), stretches, unjoined))
    joined = Cycles.of(history.ravel())
    return Cycles.together([*parts, joined._replace(counts=joined.counts / years)])


def _in_states(cycles: Cycles, stretches: Array, repeats: Array) -> Cycles:
    """The cycles in all states of turbulence, each of which has its factor on the ranges and its repeats."""
    return Cycles(
        np.outer(stretches, cycles.ranges).ravel(),
        np.tile(cycles.means, len(stretches)),
        np.outer(repeats, cycles.counts).ravel(),
    )


def _bins_visited(winds: Array, quantiles: Array) -> Indices:
    """The bin of each time step, given the quantiles of the edges. A short record is repeated."""
    winds = np.tile(winds, -(-STEPS // len(winds)))
    ranks = np.empty(len(winds))
    ranks[np.argsort(winds, kind="stable")] = (np.arange(len(winds)) + 0.5) / len(winds)
    return np.searchsorted(quantiles, ranks) - 1


def _states(shares: Array, steps: int, rng: np.random.Generator) -> Indices:
    """A state of turbulence for each step, in these shares and in random order."""
    counts = (shares * steps).astype(int)
    counts[counts.argmax()] += steps - counts.sum()
    return rng.permutation(np.repeat(np.arange(len(shares)), counts))


def _loops_and_blocks(steps: float) -> tuple[int, int]:
    """The fewest loops through runs that last this many `steps` which fill a whole number of steps, and that number."""
    loops = next(n for n in count(1) if abs(n * steps - round(n * steps)) <= _MISFIT * n * steps)
    return loops, round(loops * steps)


def _blocks(one: Bin, loops: int, blocks: int) -> Iterator[Piece]:
    """The residues of the bin's runs, at the mean of its turbulence, looped and counted in consecutive blocks."""
    residues = loops * [
        run.mean + (one.shares @ stretches) * (piece.residue - run.mean)
        for run, stretches in zip(one.runs, one.stretches, strict=True)
        for piece in run.pieces
    ]
    for block in range(blocks):
        first, last = block * len(residues) // blocks, (block + 1) * len(residues) // blocks
        yield Piece.of(np.concatenate(residues[first : max(last, first + 1)]))


def _shortened(residue: Array) -> tuple[Array, Cycles]:
    """The residue with its ends, its extremes and its largest swings; and its other swings, as full cycles."""
    firsts = np.arange(1, len(residue) - 2, 2)
    pairs = np.column_stack([firsts, firsts + 1])
    ranges = np.ptp(residue[pairs], axis=1)
    extreme = np.isin(pairs, [residue.argmax(), residue.argmin()]).any(axis=1)
    small = np.lexsort((ranges, extreme))[:-_PAIRS]
    cycles = Cycles(ranges[small], residue[pairs[small]].mean(axis=1), np.ones(len(small)))
    return np.delete(residue, pairs[small].ravel()), cycles
