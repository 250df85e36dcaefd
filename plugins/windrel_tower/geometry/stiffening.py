"""The lightest walls that reach a frequency: first as real numbers, and then in whole steps around those."""

import math

import numpy as np
from numpy.typing import NDArray

from windrel import Array, InputError
from windrel_tower.geometry.beam import Beam

_MOVES = (-2, -1, 0, 1, 2)
_KEPT = 1000  # designs carried from one can to the next
_TRIED = 40  # designs solved exactly below the one that bisection finds


def lightest_walls(beam: Beam, frequency: float, least: Array, most: Array, step: float) -> Array:
    """Multiples of `step` from `least` to `most` that give at least this frequency."""
    least = _in_steps(np.ceil(least / step * (1 - 1e-12)), step)
    most = np.maximum(_in_steps(np.floor(most / step + 1e-9), step), least)
    if beam.mode(least).frequency >= frequency:
        return least
    walls = _in_steps(np.round(_stepless(beam, frequency, least, most) / step), step)
    while True:
        better = _best_nearby(beam, frequency, walls, least, most, step)
        if _rank(beam, frequency, better) >= _rank(beam, frequency, walls):
            break
        walls = better
    if (reached := beam.mode(walls).frequency) < frequency:
        raise InputError(
            f"no walls reach {frequency:.4g} Hz: the best, of up to {1000 * most.max():g} mm, give {reached:.4g} Hz. "
            "That takes a wider or lower tower, a lighter top or a stiffer foundation.",
            "frequency",
        )
    return walls


def _in_steps(counts: Array, step: float) -> Array:
    return np.round(counts * step, 12)


def _rank(beam: Beam, frequency: float, walls: Array) -> tuple[float, float]:
    """The frequency that is lacking, and then the mass. Less is better."""
    mode = beam.mode(walls)
    return max(frequency - mode.frequency, 0.0), float(beam.shares(mode, walls)[2].sum())


def _stepless(beam: Beam, frequency: float, least: Array, most: Array) -> Array:
    """The optimum without steps, by bisection on the price of mass. If there is none, the stiffest walls."""
    mass = beam.shares(beam.mode(least), least)[2].sum()
    cheap = 1e-7 / mass
    dear = 1e4 / mass
    walls = _at_price(beam, 0.0, least, least, most)
    if beam.mode(walls).frequency < frequency:
        return walls
    while dear > 1.002 * cheap:
        price = math.sqrt(cheap * dear)
        trial = _at_price(beam, price, walls, least, most)
        if beam.mode(trial).frequency >= frequency:
            cheap = price
            walls = trial
        else:
            dear = price
    return walls


def _at_price(beam: Beam, price: float, walls: Array, least: Array, most: Array) -> Array:
    """The walls that minimise ln(1/ω²) + price · mass. A can's flexibility goes nearly as 1/t, and its mass as t."""
    for _ in range(100):
        mode = beam.mode(walls)
        flexibility, inertia, mass = beam.shares(mode, walls * 1.0001) - beam.shares(mode, walls)
        previous = walls
        walls = np.clip(walls * np.sqrt(-flexibility / (inertia + price * mass)), least, most)
        if np.abs(walls / previous - 1).max() < 1e-4:
            break
    return walls


def _best_nearby(beam: Beam, frequency: float, walls: Array, least: Array, most: Array, step: float) -> Array:
    """The lightest walls within two steps of these that reach the frequency, or else the stiffest."""
    options = np.array([np.clip(_in_steps(np.round(walls / step) + move, step), least, most) for move in _MOVES])
    mode = beam.mode(walls)
    shares = np.array([beam.shares(mode, option) for option in options])
    choices = _efficient(shares[:, 0] + shares[:, 1], shares[:, 2])
    designs = np.take_along_axis(options, choices, axis=0)
    low = 0
    high = len(designs) - 1
    while low < high:
        middle = (low + high) // 2
        if beam.mode(designs[middle]).frequency >= frequency:
            high = middle
        else:
            low = middle + 1
    tried: list[Array] = list(designs[max(high - _TRIED, 0) : high + 1])
    return min(tried, key=lambda design: _rank(beam, frequency, design))


def _efficient(costs: Array, masses: Array) -> NDArray[np.intp]:
    """The choices of one row for each column that no lighter choice beats in cost, from the lightest up."""
    choices = np.zeros((1, 0), dtype=np.intp)
    cost = np.zeros(1)
    mass = np.zeros(1)
    for can_costs, can_masses in zip(costs.T, masses.T, strict=True):
        cost = np.add.outer(cost, can_costs).ravel()
        mass = np.add.outer(mass, can_masses).ravel()
        order = np.argsort(mass, kind="stable")
        lowest = np.minimum.accumulate(cost[order])
        kept = order[np.diff(lowest, prepend=np.inf) < 0]
        if len(kept) > _KEPT:
            kept = kept[np.linspace(0, len(kept) - 1, _KEPT).astype(np.intp)]
        earlier, option = np.divmod(kept, len(can_costs))
        choices = np.column_stack([choices[earlier], option])
        cost = cost[kept]
        mass = mass[kept]
    return choices
