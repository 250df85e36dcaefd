"""The arguments that name a set of runs."""

import os
from collections.abc import Iterable

from windrel import InputError

Files = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]


def as_channels(channels: str | Iterable[str]) -> tuple[str, ...]:
    """One name or several, each once."""
    names = (channels,) if isinstance(channels, str) else tuple(dict.fromkeys(channels))
    if not names:
        raise InputError("must name at least one channel.", "channels")
    return names
