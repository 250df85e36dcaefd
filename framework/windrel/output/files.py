"""Writing output files."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.machinery import all_suffixes
from pathlib import Path

from windrel.errors import InputError
from windrel.reads import was_read


@contextmanager
def whole_file(target: str | os.PathLike[str]) -> Iterator[Path]:
    """An empty file that replaces `target` if the block fills it and ends without an error.

    It never replaces what the run has read, Python code, or a store of kept work.
    """
    real = Path(os.path.realpath(target))
    if real.exists() and not real.is_file():
        raise InputError(f"{target} cannot be written: it is not an ordinary file.")
    _refuse_input(real, target)
    draft = real.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with _naming(target):
            draft.touch(real.stat().st_mode & 0o777 | 0o200 if real.exists() else 0o666, exist_ok=False)
        with _naming(target, only=draft):
            yield draft
        if draft.stat().st_size:
            _refuse_input(real, target)
            with _naming(target):
                draft.replace(real)
    finally:
        with suppress(OSError):
            draft.unlink()


def _refuse_input(real: Path, target: object) -> None:
    if real.exists() and (real.name.startswith("windrel.sqlite") or was_read(real)):
        raise InputError(f"{target} is an input of this run, and was left as it is. Give another name.")
    if real.exists() and real.name.lower().endswith(tuple(all_suffixes())):  # an import that fails leaves no module
        raise InputError(f"{target} is Python code that the run may use, and was left as it is. Give another name.")


@contextmanager
def _naming(target: object, only: Path | None = None) -> Iterator[None]:
    """Name the target where the system would name the draft, or nothing as on a full disk."""
    try:
        yield
    except OSError as error:
        if only and (isinstance(error, BrokenPipeError) or error.filename not in (None, str(only))):
            raise
        advice = " Close it if another program has it open." if isinstance(error, PermissionError) else ""
        raise InputError(f"{target} cannot be written: {error.strerror or error}.{advice}") from None
