"""Connecting to a Dask scheduler."""

import importlib
import logging
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager, suppress
from typing import Any

import attrs

from windrel import Cluster, InputError, number


@attrs.frozen(kw_only=True)
class Dask(Cluster):
    """The cluster of the Dask scheduler at `address`, such as "tcp://host:8786".

    The work fails once the scheduler has been silent, or without any worker, for `timeout` seconds.
    """

    address: str = attrs.field()
    timeout: float = attrs.field(default=10.0, validator=number(above=0))

    @address.validator
    def _check_address(self, _: object, address: object) -> None:
        if not isinstance(address, str) or not address.strip():  # without one, Dask would start a cluster of its own
            raise InputError(f"must be a scheduler's address, such as tcp://host:8786, not {address!r}.", "address")

    @contextmanager
    def connect(self) -> Iterator[Executor]:
        try:
            distributed = importlib.import_module("distributed")
        except ImportError:
            raise InputError('Dask is not installed. In windrel\'s folder, run: pip install ".[dask]"') from None
        with _quiet(), self._connected(distributed) as executor:
            yield executor

    @contextmanager
    def _connected(self, distributed: Any) -> Iterator[Executor]:
        from windrel_dask.executor import DaskExecutor

        try:
            client = distributed.Client(self.address, timeout=self.timeout / 2, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            message = f"no Dask scheduler answers at {self.address}. Check the address, and that it runs ({error})."
            raise InputError(message) from None
        try:
            try:
                client.wait_for_workers(1, timeout=self.timeout)
            except TimeoutError:
                raise InputError(
                    f"the Dask cluster at {self.address} has no workers. Start one with: dask worker {self.address}"
                ) from None
            with DaskExecutor(client, self.address, self.timeout) as executor:
                yield executor
        finally:
            with suppress(OSError):  # the scheduler may be gone
                client.close(timeout=2)


@contextmanager
def _quiet() -> Iterator[None]:
    """Dask logs a traceback for a fault that the executor reports in one line."""
    is_debugging = logging.getLogger("windrel").isEnabledFor(logging.DEBUG)
    names = () if is_debugging else ("distributed", "distributed.client", "tornado.application")
    levels = {logger: logger.level for logger in map(logging.getLogger, names)}
    for logger in levels:
        logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)
