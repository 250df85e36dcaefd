"""Writing output files."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from windrel.errors import InputError


@contextmanager
def whole_file(target: str | os.PathLike[str]) -> Iterator[Path]:
    """An empty file that replaces `target` if the block fills it and ends without an error."""
    real = Path(os.path.realpath(target))
    if real.exists() and not real.is_file():
        raise InputError(f"{target} cannot be written: it is not an ordinary file.")
    draft = real.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        draft.touch(real.stat().st_mode & 0o777 | 0o200 if real.exists() else 0o666)
    except OSError as error:
        raise InputError(f"{target} cannot be written: {error.strerror}.") from None
    try:
        yield draft
        if draft.stat().st_size:
            draft.replace(real)
    finally:
        draft.unlink(missing_ok=True)
