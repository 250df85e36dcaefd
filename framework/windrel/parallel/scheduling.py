"""Many jobs of unknown length: here while they are quick, and otherwise in workers, several to a task."""

import itertools
import time
from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import closing, suppress
from contextvars import ContextVar
from functools import partial
from typing import TypeVar

from windrel.parallel.context import Context
from windrel.parallel.pool import Pool

J = TypeVar("J")
R = TypeVar("R")

_WORTH_PROCESSES = 3.0  # seconds of work left
_TASK_SECONDS = 0.25  # quick jobs travel together, so that sending them costs little

in_worker = ContextVar("in_worker", default=False)
"""Whether this is one of several jobs that run at once."""


class NeedsMainProcess(BaseException):
    """A job in a worker has met something that is not thread-safe. No solver may catch this."""


def run_while_quick(
    left: dict[int, J], run: Callable[[J], R], is_typical: Callable[[R], bool], context: Context
) -> Iterator[dict[int, R]]:
    """Take jobs from `left` and run them here, until their times show that processes are worth starting."""
    seconds: list[float] = []
    quickest = 0.0
    while left and context.executor is None:
        timed = len(seconds) > 2 or quickest > _WORTH_PROCESSES  # the very first also pays for imports
        if context.workers > 1 and len(left) > 1 and timed and quickest * len(left) > _WORTH_PROCESSES:
            return
        key = next(iter(left))
        start = time.perf_counter()
        result = run(left.pop(key))
        seconds = [*seconds[-9:], time.perf_counter() - start]
        if is_typical(result):
            quickest = min(seconds)
        yield {key: result}


def run_in_workers(
    jobs: Mapping[int, J], run: Callable[[J], R], context: Context
) -> Generator[dict[int, R], None, None]:
    """The results by their jobs' keys, as they arrive. A job that needs the main process has none."""
    pool = Pool(partial(_run_task, run), context.workers, context.executor)
    waiting = iter(list(jobs.items()))
    size = 1

    def next_task() -> dict[int, J]:
        return dict(itertools.islice(waiting, size))

    with closing(pool.map(iter(next_task, {}))) as arrivals:
        for task, (results, seconds) in arrivals:
            yield results
            fitting = int(_TASK_SECONDS * len(task) / max(seconds, 1e-6))
            size = max(1, min(fitting, 2 * size, len(jobs) // (4 * pool.size)))


def _run_task(run: Callable[[J], R], task: Mapping[int, J]) -> tuple[dict[int, R], float]:
    start = time.perf_counter()
    results = {}
    token = in_worker.set(True)
    try:
        for key, job in task.items():
            with suppress(NeedsMainProcess):
                results[key] = run(job)
    finally:
        in_worker.reset(token)
    return results, time.perf_counter() - start
