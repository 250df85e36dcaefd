"""The failure modes of a deteriorating component, and a direction in which lines cross them all."""

from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

import attrs
import numpy as np

from windrel import AnalysisError, Array, Context, Evaluator, Problem
from windrel_solvers import Search, every_plane

_FARTHEST = 9.0
_MOST_CENTRES = 16
_CROSSING = 0.1  # the least cosine between the lines and a mode's α
_GRAZING = 0.01
_STREAM = 2**31 + 3


class Modes(NamedTuple):
    """Lines run along the coordinate `axis`, with failure at the end `sign`.

    The coordinates are those of the problem, or where no one of them crosses every mode, the columns of `frame`.
    `centres` are the modes' most likely points in those coordinates. `several` says for each age whether it has two.
    """

    axis: int
    sign: float
    frame: Array | None
    centres: Array
    several: dict[int, bool]
    calls: int


def find_modes(problem: Problem, ages: Iterable[int], context: Context) -> list[Modes]:
    """The modes at these ages, once for each direction worth trying, with the best first.

    There is none if there is no design point, or there are too many modes to sample around.
    """
    centres, directions, several, calls = [], [], {}, 0
    for age in ages:
        search = Search(Evaluator(attrs.evolve(problem.at(age), observations=()), context))
        planes, strays = every_plane(search, context.rng(_STREAM, age), 1024)
        if not planes:
            with suppress(AnalysisError):
                planes = [search.first()]
        planes.sort(key=lambda plane: abs(plane.beta))
        planes[1:] = [plane for plane in planes[1:] if abs(plane.beta) < _FARTHEST]
        found = [plane.u for plane in planes]
        for u in strays[np.argsort(np.linalg.norm(strays, axis=1))]:  # regions with a corner, and so no design point
            if np.linalg.norm(u) < _FARTHEST and all(np.linalg.norm(u - known) > 3 for known in found):
                found.append(u)
        centres += found
        directions += [plane.direction for plane in planes]
        several[age], calls = len(found) > 1, calls + search.g.calls
    if not directions or len(centres) > _MOST_CENTRES:
        return []
    alphas = np.array(directions)
    axis = int((alphas**2).sum(axis=0).argmax())
    sign = 1.0 if alphas[:, axis].sum() > 0 else -1.0
    plain, crossing = Modes(axis, sign, None, np.array(centres), several, calls), (sign * alphas[:, axis]).min()
    if not any(several.values()) or crossing > _CROSSING:
        return [plain]
    between = np.linalg.lstsq(alphas, np.ones(len(alphas)), rcond=0.2)[0]  # at about the same angle to each
    frame = np.linalg.qr(np.column_stack([between, np.eye(problem.dimension)]))[0]
    sign = 1.0 if frame[:, 0] @ between > 0 else -1.0
    turned = Modes(0, sign, frame, plain.centres @ frame, several, calls)
    # Lines that only graze a mode still count it without bias, but with more scatter.
    found_modes = [turned] if (sign * alphas @ frame[:, 0]).min() > _CROSSING else []
    return [*found_modes, plain] if crossing > _GRAZING else found_modes
