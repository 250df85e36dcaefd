"""The General Time Series Data Format, which HAWC2 writes in HDF5."""

from pathlib import Path
from typing import Any

import attrs
import numpy as np

from windrel import Array, InputError
from windrel_loads.simulation.files import SeriesFormat
from windrel_loads.simulation.series import TimeSeries
from windrel_loads.simulation.text import label

_BEST_COMPRESSION = 1100  # deflate reaches about 1030 to 1


@attrs.frozen(kw_only=True)
class Gtsdf(SeriesFormat):
    """HAWC2's General Time Series Data Format, in HDF5. Needs the extra `gtsdf`."""

    suffixes = (".hdf5", ".h5")

    def read(self, path: Path) -> TimeSeries:
        try:
            import h5py
        except ImportError:
            raise InputError("reading GTSDF needs h5py. Install it with: pip install h5py") from None
        try:
            with h5py.File(path, "r") as file:
                return _series(file)
        except InputError:
            raise
        except (OSError, LookupError, ValueError, TypeError, AttributeError, RuntimeError) as error:
            raise InputError(f"is truncated, damaged or not GTSDF: {error}") from None


def _series(file: Any) -> TimeSeries:
    if _text(np.ravel(file.attrs.get("type", ""))[0]).lower() != "general time series data format":
        raise InputError("is HDF5, but its attribute 'type' does not say General Time Series Data Format.")
    count, blocks = int(np.ravel(file.attrs["no_blocks"])[0]), []
    for i in range(max(count, 1)):
        if f"block{i:04d}" not in file:
            raise InputError(f"is truncated: the header promises {count} blocks and there are {i}.")
        blocks.append(_block(file[f"block{i:04d}"]))
    time, values = (np.concatenate(part) for part in zip(*blocks, strict=True))
    names, units, descriptions = (
        [_text(value) for value in _array(file[key]).ravel()] if key in file else []
        for key in ("attribute_names", "attribute_units", "attribute_descriptions")
    )
    names = names or [f"channel {i + 1}" for i in range(values.shape[1])]
    uncounted = f"block{len(blocks):04d}" in file
    notes = [f"The blocks after the {count} that the header counts were not read."] if uncounted else []
    units = units or [""] * len(names)
    return TimeSeries(time=time, values=values, names=names, units=units, descriptions=descriptions, notes=notes)


def _block(block: Any) -> tuple[Array, Array]:
    """A value is stored · gain + offset, and the largest integer stands for NaN. Time is stored · step + start."""
    stored = _array(block["data"])
    if stored.ndim != 2 or not stored.shape[1]:
        raise InputError(f"{block.name}/data has the shape {stored.shape}, not samples by channels.")
    values = stored.astype(np.float64)
    if stored.dtype.kind in "iu":
        values[stored == np.iinfo(stored.dtype).max] = np.nan
    if "gains" in block:
        values *= _array(block["gains"]).ravel()
    if "offsets" in block:
        values += _array(block["offsets"]).ravel()
    ticks = _array(block["time"]).ravel() if "time" in block else np.arange(len(values))
    step, start = (float(np.ravel(block.attrs.get(*key))[0]) for key in (("time_step", 1), ("time_start", 0)))
    return ticks.astype(np.float64) * step + start, values


def _array(dataset: Any) -> Any:
    """A dataset's values. HDF5 would make up those that were never written, however many its shape claims."""
    stored = min(dataset.id.get_storage_size(), dataset.file.id.get_filesize())
    if dataset.nbytes > stored * (_BEST_COMPRESSION if dataset.id.get_create_plist().get_nfilters() else 1):
        raise InputError(f"is truncated: {dataset.name} has the shape {dataset.shape}, but only {stored} bytes.")
    return np.asarray(dataset[()])


def _text(value: object) -> str:
    return label(value) if isinstance(value, bytes) else str(value).strip("\0 ")
