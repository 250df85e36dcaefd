"""The contract test for formats of simulation files, as in `windrel.testing`."""

import tempfile
from pathlib import Path

from windrel import InputError
from windrel.testing import contract_of
from windrel_loads.simulation.files import SeriesFormat
from windrel_loads.simulation.series import TimeSeries

__all__ = ["verify_series_format"]


def verify_series_format(format: SeriesFormat, file: Path | str) -> None:
    """That it claims and reads a sound `file`, and refuses an empty one with an InputError."""
    require = contract_of(format)
    require(all(suffix.startswith(".") for suffix in format.suffixes), "a suffix must start with a dot")
    require(format.reads(Path(file)), f"it must claim {file}")
    require(isinstance(format.read(Path(file)), TimeSeries), "`read` must return a TimeSeries")
    with tempfile.TemporaryDirectory() as folder:
        empty = Path(folder, Path(file).name)
        empty.touch()
        try:
            found: object = format.read(empty)
        except Exception as error:
            found = error
    require(isinstance(found, InputError | OSError), f"an empty file must raise InputError, and not give {found!r}")
