"""Calling a limit state: counting, checking and spreading the calls."""

import hashlib
import math
import threading
import time
from collections.abc import Callable, Hashable, Mapping
from contextlib import AbstractContextManager, closing, nullcontext
from functools import cached_property, lru_cache, partial
from typing import Any

import attrs
import numpy as np

from windrel.cache.fingerprint import fingerprint
from windrel.cache.implicit import BY_NAME
from windrel.cache.seals import Sealed
from windrel.cache.store import Store
from windrel.errors import AnalysisError, InputError, WindrelError
from windrel.model.expression import Expression
from windrel.model.limit_state import TIME, Function, LimitState
from windrel.model.problem import Problem
from windrel.parallel.context import Context
from windrel.parallel.pool import Pool
from windrel.parallel.scheduling import NeedsMainProcess, in_worker
from windrel.parallel.transport import UnsendableError
from windrel.reads import Reads, recording
from windrel.variables.standard_normal import Array

_SLOW_RUN = 1.0  # seconds of scalar calls that make it worth starting processes
_SLOW_CALL = 2e-3
_TIMED_ENOUGH = 0.2  # seconds; less may be a single pause
_BYTES_A_SECOND = 1e8  # of sending a limit state to a worker
_ENDS = (slice(1), slice(-1, None))

_Point = dict[str, Any]
_Called = tuple[float, float, Reads | None]
"""The margin, the seconds that it took, and what it read if it is to be kept."""


@attrs.define
class _Cost:
    """The time that the scalar calls of one piece of code have taken. It decides where they run, and no number."""

    seconds: float = 0.0
    calls: int = 0

    def add(self, seconds: float) -> None:
        self.seconds += seconds
        self.calls += 1

    def worth_spreading(self, calls: int, least: float = _SLOW_CALL) -> bool:
        each = self.seconds / max(self.calls, 1)
        return calls > 1 and self.seconds > _TIMED_ENOUGH and each > least and self.seconds + each * calls > _SLOW_RUN


@lru_cache(maxsize=256)
def _cost_of(code: Hashable) -> _Cost:
    """Evaluators share it, so that only the first one holds up the other cores to time a call."""
    return _Cost()


def _code_of(state: LimitState) -> Hashable:
    function: Any = state.function if isinstance(state, Function) else state.margin
    function = function.func if isinstance(function, partial) else function
    return getattr(function, "__code__", None) or type(function).__qualname__


class Evaluator:
    """The margin of a problem as a function of points in standard normal space, one row a point.

    A margin may come back as NaN. Test for failure with `~(margin > 0)`, so that a NaN is never safe.
    `calls` counts the calls that were read from the context's `keep` folder too.
    """

    def __init__(self, problem: Problem, context: Context | None = None) -> None:
        self.problem = problem
        self.context = context or Context()
        self.calls = 0
        state = problem.limit_state
        if not state.thread_safe and in_worker.get():
            raise NeedsMainProcess
        self.vectorized = state.vectorized
        self._inputs = (*state.inputs, *state.optional_inputs)
        self._timed = problem.time_dependent
        self._trusted = isinstance(state, Expression) or problem.closed_form
        self._warnings: list[str] = []
        self._counting = threading.Lock()
        self._calling: AbstractContextManager[Any] = nullcontext() if state.thread_safe else threading.Lock()
        self._sendable = True

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy in another process works alone, and counts its own calls."""
        known = {"vectorized": self.vectorized, "_trusted": self._trusted}
        return type(self), (self.problem, Context(seed=self.context.seed, workers=1)), known

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(self._warnings)

    def __call__(self, u: Array, time: float | None = None) -> Array:
        ageing = {TIME: time} if self.problem.ageing and time is not None else None
        with np.errstate(all="ignore"):
            return self._margin(self.problem.joint.from_normal(u, ageing), time)

    def margin(self, x: Mapping[str, Array], time: float | None = None) -> Array:
        """The margin at values of the variables. A limit state that depends on time needs `time` too."""
        with np.errstate(all="ignore"):
            return self._margin(x, time)

    def grid(self, x: Mapping[str, Array], time: Array) -> Array:
        """The margin at arrays that broadcast, such as a row of points against a column of ages."""
        inputs = {name: x[name] for name in self._inputs if name in x} | ({TIME: time} if self._timed else {})
        shapes = {values.shape: values for values in (*x.values(), *inputs.values())}
        shape = np.broadcast(*shapes.values()).shape
        with np.errstate(all="ignore"):
            if self.problem.closed_form:
                self.calls += math.prod(shape)
                margins = self.problem.limit_state.margin(inputs)
                return margins if margins.shape == shape else np.broadcast_to(margins, shape)
            flat = {name: np.broadcast_to(values, shape).ravel() for name, values in inputs.items()}
            return self._margin(flat, flat.get(TIME, 0.0)).reshape(shape)

    def _margin(self, x: Mapping[str, Array], time: Array | float | None) -> Array:
        size = len(next(iter(x.values())))
        inputs = {name: x[name] for name in self._inputs if name in x}
        if self._timed:
            if time is None:
                raise InputError(f"depends on {TIME}. Give `years`, or a constant named {TIME}.", "limit_state")
            inputs[TIME] = np.full(size, time, float)
        with self._counting:
            self.calls += size
        if not size:
            return np.empty(0)
        for values in inputs.values():
            values.setflags(write=False)
        with self._calling:
            if self.vectorized and not self._trusted and size > 1:
                return self._first_batch(inputs, size)
            return _call(self.problem.limit_state, inputs, (size,)) if self.vectorized else self._each(inputs, size)

    def _first_batch(self, x: dict[str, Array], size: int) -> Array:
        """Find out whether the limit state really works point by point, as np.max([a, b]) for one does not."""
        state = self.problem.limit_state
        try:
            margins = _call(state, x, (size,))
            ends = [_call(state, {name: v[end] for name, v in x.items()}, (1,))[0] for end in _ENDS]
        except WindrelError:
            reason = "does not take arrays"
        else:
            unequal = [(a, b) for a, b in zip(ends, (margins[0], margins[-1]), strict=True) if a != b]
            slack = 1e-7 * np.abs(margins[np.isfinite(margins)]).max(initial=0) if unequal else 0
            if not any(abs(a - b) > slack or (a != a) != (b != b) for a, b in unequal):
                self._trusted = True
                return margins
            reason = "gives a point another margin in an array than alone"
        margins = self._each(x, size)
        self.vectorized = False
        self._warnings.append(
            f"The limit state {reason}, so it was called point by point, which is slow. Write it with NumPy's "
            "element-wise functions (np.maximum, np.where), or declare vectorized=False."
        )
        return margins

    def _each(self, x: dict[str, Array], size: int) -> Array:
        points = [dict(zip(x, row, strict=True)) for row in zip(*x.values(), strict=True)]
        margins = np.empty(size)
        left = dict(enumerate(points))
        store, prefix, _ = self._kept
        keys = [prefix + _key(point) for point in points] if store else []
        for row, key in enumerate(keys):
            if store and (kept := store.get(key)) is not None:
                margins[row] = kept
                del left[row]
        state = self.problem.limit_state
        cost = _cost_of(_code_of(state))
        parallel = state.thread_safe and (self.context.workers > 1 or self.context.executor is not None)

        def finish(row: int, margin: float, seconds: float, reads: Reads | None) -> None:
            if store and reads:
                store.put({keys[row]: (margin, reads)})
                store.count(1)
            margins[row] = margin
            cost.add(seconds)
            left.pop(row, None)

        for row in list(left):
            if parallel and self._sendable and cost.worth_spreading(len(left)):
                self._try_spreading(left, finish, cost)
            if row in left:
                finish(row, *self._caller((row, points[row])))
        return margins

    @cached_property
    def _kept(self) -> tuple[Sealed | None, str, bool]:
        """The store, the start of this limit state's keys, and whether it may import a module by name."""
        if self.context.keep is None:
            return None, "", False
        words: set[str] = set()
        store = Sealed(Store(self.context.keep), "calls", words)
        prefix = f"call/{fingerprint(self.problem.limit_state, words=words)}/"
        return store, prefix, not BY_NAME.isdisjoint(words)

    @cached_property
    def _caller(self) -> Callable[[tuple[int, _Point]], _Called]:
        store, _, by_name = self._kept
        state = self.problem.limit_state
        return partial(_recorded_call, state, by_name) if store else partial(_timed_call, state)

    @cached_property
    def _pool(self) -> Pool:
        return Pool(self._caller, self.context.workers, self.context.executor)

    def _try_spreading(self, left: dict[int, _Point], finish: Callable[..., None], cost: _Cost) -> None:
        try:
            if not cost.worth_spreading(len(left), self._pool.bytes_a_call / _BYTES_A_SECOND):
                return
            per_worker = 1 if self.context.executor is None else 2  # a second call hides the network's delay
            calls = self._pool.map(list(left.items()), per_worker=per_worker, finish_started=bool(self.context.keep))
            with closing(calls):
                for (row, _), called in calls:
                    finish(row, *called)
        except UnsendableError as error:
            self._sendable = False
            self._warnings.append(
                f"The limit state cannot be sent to other processes ({error}), so it ran on one core. "
                "Create or import that object inside the function, or declare thread_safe=False."
            )


def _key(point: _Point) -> str:
    exact = sorted((name, value.dtype.str, value.tobytes()) for name, value in point.items())
    return hashlib.sha256(ascii(exact).encode()).hexdigest()


def _timed_call(state: LimitState, numbered: tuple[int, _Point]) -> _Called:
    start = time.perf_counter()
    with np.errstate(all="ignore"):
        return float(_call(state, numbered[1], ())), time.perf_counter() - start, None


def _recorded_call(state: LimitState, with_modules: bool, numbered: tuple[int, _Point]) -> _Called:
    with recording(remember=True) as reads:
        margin, seconds, _ = _timed_call(state, numbered)
    if with_modules:
        reads.add_modules()
    return margin, seconds, reads


def _call(state: LimitState, x: Mapping[str, Any], shape: tuple[int, ...]) -> Array:
    try:
        margins = np.asarray(state.margin(x))
    except WindrelError:
        raise
    except Exception as error:
        if not shape and isinstance(error, ValueError) and error.args == ("math domain error",):
            return np.asarray(np.nan)  # math.sqrt(-1) means what np.sqrt(-1) means
        where = "" if shape else " at " + ", ".join(f"{name} = {value:.6g}" for name, value in list(x.items())[:12])
        raise AnalysisError(f"The limit state raised {type(error).__name__}: {error}{where}.") from error
    if margins.dtype == float and margins.shape == shape:
        return margins
    if margins.dtype.kind not in "fiu":
        found = {"b": "true or false", "c": "complex numbers"}.get(margins.dtype.kind, "no numbers")
        raise InputError(f"returned {found}. It must return the margin, which fails at or below 0.", "limit_state")
    if margins.shape != shape and (margins.size != 1 or shape not in ((), (1,))):
        raise InputError(f"returned shape {margins.shape} where one margin a point, {shape}, was due.", "limit_state")
    return margins.astype(float, copy=False).reshape(shape)
