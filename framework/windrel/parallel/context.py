"""How a run is carried out, as opposed to what it computes."""

import logging
import os
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Executor
from contextlib import closing
from pathlib import Path
from typing import TypeVar

import attrs
import numpy as np

from windrel.errors import InputError, shown
from windrel.parallel.pool import Pool
from windrel.parallel.transport import UnsendableError
from windrel.validators import number

T = TypeVar("T")
R = TypeVar("R")

DEFAULT_SEED = 61400
log = logging.getLogger("windrel")


def _as_workers(workers: int | None) -> int:
    if workers is not None:
        return workers
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _as_folder(folder: str | os.PathLike[str] | None) -> Path | None:
    if folder is None:
        return None
    if not isinstance(folder, str | os.PathLike) or folder == "":
        raise InputError(f"must be the path of a folder, not {shown(folder)}.", "keep")
    return Path(folder).expanduser().absolute()


def _as_executor(executor: Executor | None) -> Executor | None:
    if not isinstance(executor, Executor | None):
        advice = "For a cluster, pass what its `connect()` gives in a `with` block."
        raise InputError(f"must be a concurrent.futures.Executor, not {shown(executor)}. {advice}", "executor")
    return executor


def _silent(label: str, fraction: float) -> None:
    """The progress callback that shows nothing."""


@attrs.frozen(kw_only=True)
class Context:
    """The seed, the number of workers (every core by default), the folder that keeps finished work, and progress.

    An `executor` takes the place of the local workers.

    Only the seed may change a number. To keep it so, draw from `rng` with keys that name pieces of work, not workers.
    """

    seed: int = attrs.field(default=DEFAULT_SEED, validator=number(at_least=0, whole=True))
    workers: int = attrs.field(default=None, converter=_as_workers, validator=number(at_least=1, whole=True))
    keep: Path | None = attrs.field(default=None, converter=_as_folder)
    executor: Executor | None = attrs.field(default=None, converter=_as_executor, repr=False)
    progress: Callable[[str, float], None] = attrs.field(default=_silent, repr=False)

    def quiet(self) -> "Context":
        """This context without its progress, for a step of something that shows its own."""
        return attrs.evolve(self, progress=_silent)

    def rng(self, *key: int) -> np.random.Generator:
        """The random stream for this seed and key. Streams with different keys are independent."""
        return np.random.Generator(np.random.SFC64(np.random.SeedSequence(self.seed, spawn_key=key)))

    def map(self, function: Callable[[T], R], items: Iterable[T], *, threads: bool = False) -> Generator[R, None, None]:
        """`function` of each item, in order, computed on the executor, or else in other processes or in threads.

        Only a few items are under way at a time, so `items` may be endless and the caller may stop early.
        Closing the generator stops the processes that are still at work.
        """
        pool = None
        if self.executor is not None or self.workers > 1:
            try:
                pool = Pool(function, self.workers, self.executor, threads=threads)
            except UnsendableError as error:
                log.warning(f"Work cannot be sent to other processes ({error}), so it runs here.")
        if pool is None:
            yield from map(function, items)
            return
        with closing(pool.map(items, ordered=True)) as results:
            yield from (result for _, result in results)
