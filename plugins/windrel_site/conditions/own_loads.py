"""The user's own damage-equivalent loads against wind speed and turbulence."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import attrs
import numpy as np
import scipy

from windrel import Array, InputError, as_declared, number
from windrel_iec import WindConditions
from windrel_loads import FromTable, RunFiles, RunSignals, as_paths, equivalent_load, source_files

_CONFLICT = 1.6
_SAME_SPEED = 0.7  # m/s between runs
_SAME_SIGMA = 0.15  # of the logarithm, between runs


@attrs.frozen(eq=False)
class LoadSurface:
    """Loads on a grid. They are straight between its points, constant beyond its speeds, and in proportion to σ."""

    speeds: Array
    sigmas: Array
    loads: Array

    @classmethod
    def of(cls, rows: Array, m: float, *, scattered: bool) -> "LoadSurface":
        """From rows of wind speed, σ and load. `scattered` rows are runs, and like ones are merged by their damage."""
        speeds, curves = [], []
        for group in _groups(rows, rows[:, 0], _SAME_SPEED if scattered else 0):
            levels = _groups(group, np.log(group[:, 1]), _SAME_SIGMA if scattered else 0)
            sigmas = np.array([level[:, 1].mean() for level in levels])
            ratios = [((level[:, 2] / level[:, 1]) ** m).mean() ** (1 / m) for level in levels]
            speeds.append(group[:, 0].mean())
            curves.append((sigmas, sigmas * ratios))
        grid = np.unique([0, *np.concatenate([sigmas for sigmas, _ in curves]), 100])
        return cls(np.array(speeds), grid, np.array([_extended(grid, *curve) for curve in curves]))

    def __call__(self, wind: Array, sigma: Array) -> Array:
        points = wind.clip(self.speeds[0], self.speeds[-1]), sigma.clip(0, self.sigmas[-1])
        return np.asarray(scipy.interpolate.RegularGridInterpolator((self.speeds, self.sigmas), self.loads)(points))


def _groups(rows: Array, keys: Array, gap: float) -> list[Array]:
    order = np.argsort(keys, kind="stable")
    return np.split(rows[order], np.flatnonzero(np.diff(keys[order]) > gap) + 1)


def _extended(grid: Array, sigmas: Array, loads: Array) -> Array:
    """Below the lowest σ the first segment goes on, since loads from gravity stay; above the highest, L / σ stays."""
    slope = loads[0] / sigmas[0]
    if len(sigmas) > 1:
        slope = np.clip((loads[1] - loads[0]) / (sigmas[1] - sigmas[0]), 0, slope)
    inside = np.interp(grid, [0, *sigmas], [loads[0] - slope * sigmas[0], *loads])
    return np.asarray(np.where(grid > sigmas[-1], loads[-1] * grid / sigmas[-1], inside))


@attrs.frozen(kw_only=True, slots=False)
class OwnLoads(FromTable):
    """Damage-equivalent loads in any unit: the column `load` of a `table`, or that channel of simulation `files`.

    `wind` is a column or a channel. A table gives σ in `wind_std` or σ / V in `intensity`, and is at the class's
    turbulence without either. `m` is its column of slopes, or the one slope that its loads are for.
    """

    files: tuple[Path, ...] = attrs.field(default=(), converter=as_paths)
    skip: float = attrs.field(default=0.0, converter=as_declared, validator=number(at_least=0), metadata={"unit": "s"})
    wind: str
    load: str
    wind_std: str | None = None
    intensity: str | None = None
    m: float | str | None = None

    def __attrs_post_init__(self) -> None:
        if (self.table is None) == (not self.files):
            raise InputError("give either `table` or `files`.")
        if self.files and (self.wind_std or self.intensity or self.m):
            raise InputError("`wind_std`, `intensity` and `m` are for a table. Runs give their own.")
        if not self.files and self.m is None:
            raise InputError("is needed: the slope that the table's loads are for, or its column of slopes.", "m")
        if self.wind_std and self.intensity:
            raise InputError("give `wind_std` or `intensity`, not both.")

    def input_files(self) -> list[Path]:
        return source_files(self.files) if self.files else []

    def surfaces(self, slopes: Sequence[float], design: WindConditions) -> tuple[dict[float, LoadSurface], list[str]]:
        """The loads for each slope, and warnings."""
        rows, warnings = self._of_runs(slopes) if self.files else self._of_table(slopes, design)
        found = {}
        for m, own in zip(slopes, rows, strict=True):
            if not (own[:, 1].min() > 0 and own[:, 2].min() >= 0 and own[:, 2].max() > 0):
                raise InputError("needs turbulent wind, and loads that are not negative and not all 0.")
            found[m] = LoadSurface.of(own, m, scattered=bool(self.files))
            if len(found[m].speeds) < 2:
                raise InputError("needs loads at two or more wind speeds that are apart.", "wind")
        return found, warnings

    def _of_runs(self, slopes: Sequence[float]) -> tuple[list[Array], list[str]]:
        read = RunFiles(files=self.files, loads=self.load, wind=self.wind, skip=self.skip).read(partial(_run, slopes))
        return [np.array(read.runs)[:, [0, 1, 2 + i]] for i in range(len(slopes))], list(read.warnings)

    def _of_table(self, slopes: Sequence[float], design: WindConditions) -> tuple[list[Array], list[str]]:
        columns = (self.wind, self.load, self.wind_std, self.intensity, self.m)
        table = self.read(*(name for name in columns if isinstance(name, str)))
        wind = table.numbers(self.wind) * table.factor(self.wind, "m/s")
        sigma = design.normal_turbulence(wind)
        if self.wind_std:
            sigma = table.numbers(self.wind_std) * table.factor(self.wind_std, "m/s")
        elif self.intensity:
            sigma = wind * table.numbers(self.intensity) * table.factor(self.intensity, "1")
            if np.median(sigma / wind) > 1:
                raise InputError("must be a share, such as 0.12, or a column with % in its name.", "intensity")
        rows = np.column_stack([wind, sigma, table.numbers(self.load)])
        stated = table.numbers(self.m) if isinstance(self.m, str) else np.full(len(rows), self.m)
        for m in slopes:
            if m not in stated:
                known = ", ".join(f"{one:g}" for one in np.unique(stated))
                raise InputError(f"an equivalent load holds only for its own slope, {known}, and {m:g} is needed.", "m")
        own = [rows[stated == m] for m in slopes]
        return own, [*table.warnings, *_conflicts(own[0])]


def _conflicts(rows: Array) -> list[str]:
    """Seeds scatter less than this."""
    for group in _groups(rows, rows[:, 0], 0):
        for level in _groups(group, group[:, 1], 0):
            if (high := level[:, 2].max()) > _CONFLICT * (low := level[:, 2].min()):
                return [
                    f"The loads at {level[0, 0]:g} m/s and one σ go from {low:.4g} to {high:.4g}, and are merged. "
                    "If they are of several channels, give `where`; if of several turbulences, `wind_std`."
                ]
    return []


def _run(slopes: Sequence[float], run: RunSignals) -> list[float]:
    return [run.wind.mean(), run.wind.std(), *(equivalent_load(run.loads[0], m, run.duration) for m in slopes)]
