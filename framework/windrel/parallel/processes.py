"""Worker processes: lending and stopping them."""

import atexit
import os
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future, wait
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from windrel.errors import AnalysisError
from windrel.plugin.registry import registry

_IDLE_SECONDS = 30
_GRACE_SECONDS = 0.2  # for abandoned work to end by itself, which saves starting new processes
_idle: dict[int, Any] = {}
atexit.register(_idle.clear)  # a pool that outlives loky's own globals prints an error


@contextmanager
def processes(workers: int) -> Iterator[Callable[..., Future[Any]]]:
    """The `submit` of a pool that nobody else uses meanwhile. Work that is unfinished at the end is killed."""
    import loky  # unlike multiprocessing, it sends lambdas and needs no main guard in the user's script

    def start() -> Any:  # what the workers print goes to standard error, since it is not a result
        return loky.ProcessPoolExecutor(workers, timeout=_IDLE_SECONDS, initializer=os.dup2, initargs=(2, 1))

    pool = _idle.pop(workers, None) or start()
    surroundings = Path.cwd(), dict(os.environ), list(sys.path)
    unfinished: set[Future[Any]] = set()
    used = False

    def submit(function: Callable[[Any], Any], item: Any) -> Future[Any]:
        nonlocal pool, used
        try:
            future: Future[Any] = pool.submit(_run_in, *surroundings, function, item)
        except BrokenExecutor:
            if used:
                raise
            pool = start()  # a worker died while the pool was idle
            future = pool.submit(_run_in, *surroundings, function, item)
        used = True
        unfinished.add(future)
        future.add_done_callback(unfinished.discard)
        return future

    try:
        yield submit
    except BrokenExecutor as error:
        raise AnalysisError(
            "A worker process died: it crashed, ran out of memory or was killed. Fewer workers need less memory, "
            "and with one worker everything runs in the main process."
        ) from error
    finally:
        if wait(unfinished.copy(), _GRACE_SECONDS).not_done or _idle.setdefault(workers, pool) is not pool:
            pool.shutdown(kill_workers=True)


def _run_in(
    folder: Path, environment: dict[str, str], path: list[str], function: Callable[[Any], Any], item: Any
) -> Any:
    """A worker outlives a run, so it takes on the surroundings of each caller."""
    os.chdir(folder)
    if os.environ != environment or sys.path != path:
        registry.cache_clear()  # the plugins may be others
        sys.path[:] = path
        os.environ.clear()
        os.environ.update(environment)
    return function(item)
