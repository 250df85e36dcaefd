"""Output whose reader may leave early, as `head` does, or whose disk may be full."""

import errno
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO, cast

_CLOSED = (errno.EPIPE, errno.EINVAL)  # the second is what Windows says


class _Stream:
    """Once it cannot be written, the rest goes nowhere. `fault` says why, unless a pipe was closed."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self.fault: str | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        self._attempt(self._stream.write, text)
        return len(text)

    def flush(self) -> None:
        self._attempt(self._stream.flush)

    def _attempt(self, action: Callable[..., object], *arguments: str) -> None:
        try:
            action(*arguments)
        except OSError as error:
            if error.errno not in _CLOSED:
                self.fault = error.strerror or str(error)
            os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())


@contextmanager
def surviving_closed_pipes() -> Iterator[None]:
    """The command then ends as it would have, with its files and its own exit status. Any other fault is status 2."""
    out = _Stream(sys.stdout)
    errors = _Stream(sys.stderr)
    with redirect_stdout(cast(TextIO, out)), redirect_stderr(cast(TextIO, errors)):
        try:
            yield
        finally:
            out.flush()
            if out.fault:
                print(f"error: Standard output cannot be written: {out.fault}.", file=sys.stderr)
            if out.fault or errors.fault:
                sys.exit(2)
