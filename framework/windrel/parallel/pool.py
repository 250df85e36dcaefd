"""One function's calls in threads, in local processes or on an executor."""

import itertools
import math
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent import futures
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from typing import Any, TypeVar

from windrel.parallel.processes import processes
from windrel.parallel.transport import ClusterError, PackedFunction, perform

T = TypeVar("T")


class Pool:
    """Calls `function` on the executor, or else in `workers` processes or threads.

    It raises UnsendableError for a function, an item or a result that cannot travel.
    """

    def __init__(
        self, function: Callable[[Any], Any], workers: int, executor: Executor | None, *, threads: bool = False
    ) -> None:
        self._function = function
        self._workers = workers
        self._executor = executor
        here = threads if executor is None else isinstance(executor, ThreadPoolExecutor)
        self._packed = None if here else PackedFunction(function, remote=executor is not None)

    @property
    def size(self) -> int:
        """How many calls can run at once. A cluster may grow or shrink."""
        sizes = (getattr(self._executor, name, None) for name in ("workers", "_max_workers"))
        return next((size for size in sizes if isinstance(size, int) and size > 0), self._workers)

    @property
    def bytes_a_call(self) -> int:
        return len(self._packed.data) if self._packed else 0

    def map(
        self, items: Iterable[T], *, ordered: bool = False, per_worker: int = 2, finish_started: bool = False
    ) -> Generator[tuple[T, Any], None, None]:
        """Each item with its result, as they arrive or else `ordered`. Items are taken only as workers fall free.

        After an error no call starts. Earlier items are waited for, or with `finish_started` all that are under way,
        and the earliest item's error is raised, as on one core. Closing the generator stops what is unfinished.
        """
        waiting = enumerate(items)
        running: dict[Future[Any], tuple[int, T]] = {}
        errors: dict[int, BaseException] = {}
        with self._opened() as submit:
            while True:
                room = 0 if errors else max(per_worker * self.size - len(running), 0)
                for position, item in itertools.islice(waiting, room):
                    running[submit(item)] = position, item
                earlier = any(position < min(errors, default=math.inf) for position, _ in running.values())
                if not (running if finish_started else earlier):
                    break
                watched = list(running)[:1] if ordered else list(running)
                try:
                    while not any(future.done() for future in watched):  # `wait` can sleep through a cancellation
                        futures.wait(watched, timeout=1, return_when=futures.FIRST_COMPLETED)
                except KeyboardInterrupt as interrupt:  # what has finished is still handed over
                    errors[-1] = interrupt
                    finish_started = False
                for future in [future for future in watched if future.done()]:
                    position, item = running.pop(future)
                    try:
                        result = self._packed.result(future.result()) if self._packed else future.result()
                    except (Exception, SystemExit) as error:
                        errors[position] = error
                    else:
                        yield item, result
            if errors:
                raise errors[min(errors)]

    @contextmanager
    def _opened(self) -> Iterator[Callable[[Any], Future[Any]]]:
        """A function that starts the call for an item. What is unfinished at the end is stopped or cancelled."""
        with ExitStack() as stack:
            if self._executor is not None:
                submit = stack.enter_context(_borrowed(self._executor))
            elif self._packed:
                submit = stack.enter_context(processes(self._workers))
            else:
                threads = ThreadPoolExecutor(self._workers)
                stack.callback(threads.shutdown, cancel_futures=True)
                submit = threads.submit
            packed = self._packed
            yield lambda item: submit(perform, packed.task(item)) if packed else submit(self._function, item)


@contextmanager
def _borrowed(executor: Executor) -> Iterator[Callable[..., Future[Any]]]:
    """The `submit` of an executor that stays its owner's to shut down."""
    unfinished: set[Future[Any]] = set()

    def submit(function: Callable[[Any], Any], item: Any) -> Future[Any]:
        try:
            future = executor.submit(function, item)
        except RuntimeError as error:  # it was shut down, or is broken
            raise futures.BrokenExecutor(error) from error
        unfinished.add(future)
        future.add_done_callback(unfinished.discard)
        return future

    try:
        yield submit
    except (futures.BrokenExecutor, futures.CancelledError) as error:
        raise ClusterError(f"The work could not be finished: {str(error) or 'the executor cancelled it.'}") from error
    finally:
        for future in unfinished.copy():
            future.cancel()
