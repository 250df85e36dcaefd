"""Cycles that were counted by their size and their mean."""

import re
from functools import cached_property
from typing import Any, Literal, NamedTuple

import attrs
import numpy as np

from windrel import Array, Assumption, InputError, as_declared, number, within
from windrel_fatigue.sn.spectrum import Spectrum
from windrel_fatigue.sn.stress import StressRanges
from windrel_fatigue.sn.tabulated.columns import as_column, listed
from windrel_fatigue.sn.tabulated.headers import measure_in, says_cumulative
from windrel_fatigue.sn.tabulated.reading import Reading, Title
from windrel_fatigue.sn.units import Measure, SectionKind, Unit, base_of, check_scale, to_base
from windrel_loads import FromTable, Matrix, read_matrix

_AXIS = re.compile(r"(?P<mean>mean|mittel|average)|range|ampl|schwingbreite|delta|Δ", re.IGNORECASE)
_OF_COUNTS = re.compile(r"cycles|count|markov|matrix|rainflow", re.IGNORECASE)
_COUNTS_UNIT = re.compile(r"(?:cycles|counts?) ?[\[(](.*?)[\])]", re.IGNORECASE)


class _Counted(NamedTuple):
    """`cycles` a year, with a row for each of the `sizes` and a column for each of the `means`."""

    sizes: Array
    means: Array
    cycles: Array
    reading: Reading


def _as_rows(spec: Any) -> Any:
    if spec is None:
        return None
    try:
        counts = np.array(spec, float)
    except (TypeError, ValueError):
        counts = np.zeros(0)
    if counts.ndim != 2:
        raise InputError("must be a list of rows of numbers, all of one length.", "cycles")
    return tuple(map(tuple, counts.tolist()))


@attrs.frozen(kw_only=True, slots=False)
class MarkovMatrix(FromTable, StressRanges):
    """The `cycles` of so many `years`, in a row for each `stress` and a column for each `mean`: lists, or a `table`.

    `stress` times any `scale` is a range or an amplitude, as `measure` says, in `unit`. The means are scaled alike.
    A table has them in its first column and its first row. `rows = "mean"` says that the matrix is the other way round,
    as does a corner cell such as "mean/range".
    """

    stress: tuple[float | str, ...] | None = attrs.field(default=None, converter=as_column)
    mean: tuple[float | str, ...] | None = attrs.field(default=None, converter=as_column)
    cycles: tuple[tuple[float, ...], ...] | None = attrs.field(default=None, converter=_as_rows)
    rows: Literal["range", "amplitude", "mean"] | None = None
    measure: Measure
    unit: Unit
    years: float = attrs.field(converter=as_declared, validator=number(above=0), metadata={"unit": "year"})
    scale: float | None = attrs.field(default=None, validator=check_scale)
    section: SectionKind | None = attrs.field(default=None, repr=False)

    def __attrs_post_init__(self) -> None:
        if any((given is None) == (self.table is None) for given in (self.stress, self.mean, self.cycles)):
            raise InputError("give either a `table`, or the lists `stress`, `mean` and `cycles`.")
        if self.rows not in (None, "mean", self.measure):
            raise InputError(f"is {self.rows}, but `measure` is {self.measure}.", "rows")
        self.spectrum  # noqa: B018 - reads, so that bad input is refused now

    def over(self, section: SectionKind | None) -> StressRanges:
        return self if section == self.section else attrs.evolve(self, section=section)

    @cached_property
    def spectrum(self) -> Spectrum:
        sizes, means, cycles, reading = self._counted
        scale = self.scale or 1
        row, column = np.nonzero(cycles)
        return Spectrum(
            ranges=sizes[row] * abs(scale) * to_base(self.unit, self.measure),
            cycles=cycles[row, column],
            means=means[column] * scale * to_base(self.unit),
            unit=base_of(self.unit),
            unscaled_loads=reading.loads,
        )

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self._counted.reading.warnings))

    @property
    def assumptions(self) -> tuple[Assumption, ...]:
        return tuple(dict.fromkeys(self._counted.reading.assumptions))

    @cached_property
    def _counted(self) -> _Counted:
        return self._from_lists() if self.table is None else self._from_table(read_matrix(self))

    def _from_lists(self) -> _Counted:
        with within("stress"):
            sizes = listed(self.stress, self.unit)
        with within("mean"):
            means = listed(self.mean, self.unit)
        cycles = np.array(self.cycles).T if self.rows == "mean" else np.array(self.cycles)
        if cycles.shape != (len(sizes), len(means)):
            raise InputError(
                f"is for {cycles.shape[0]} sizes and {cycles.shape[1]} means, but there are {len(sizes)} and "
                f'{len(means)}. Give a row for each `stress`, or one for each `mean` with rows = "mean".',
                "cycles",
            )
        if sizes.min() < 0:
            raise InputError(f"cannot hold {sizes.min():g}. Check that it is not the means.", "stress")
        return _Counted(sizes, means, cycles / self.years, Reading())

    def _from_table(self, matrix: Matrix) -> _Counted:
        reading = Reading()
        reading.warnings += matrix.warnings
        size, factor = self._examine_titles(matrix, reading)
        if matrix.values.min() < 0:
            place = f"{matrix.source}, row {matrix.lines[matrix.values.min(axis=1).argmin()]}"
            raise InputError(f"{place}: a count cannot be {matrix.values.min():g}. Correct it.")
        sizes, means, cycles = matrix.down, matrix.across, matrix.values
        if self._rows_are_means(matrix, reading):
            sizes, means, cycles = means, sizes, cycles.T
        if sizes.min() < 0:
            advice = 'If those labels are the means, say which way round the matrix is: `rows` is "range" or "mean".'
            raise InputError(f"{matrix.source}: a cycle's {self.measure} cannot be {sizes.min():g}. {advice}")
        return _Counted(size * sizes, size * means, factor * cycles, reading)

    def _examine_titles(self, matrix: Matrix, reading: Reading) -> tuple[float, float]:
        """The factors on the sizes and for a year's cycles, if the corner and the lines above agree with the study."""
        if re.search(r"\bfrom\W+to\b|\bto\W+from\b|^from$|^to$", matrix.corner, re.IGNORECASE):
            raise InputError(f"{matrix.source} is a from-to matrix. Export the cycles by range and mean.")
        texts = [*matrix.titles, matrix.corner]
        whole = Title(f"the matrix in {matrix.source}", " ; ".join(texts))
        reading.check_measure(whole._replace(name=matrix.corner) if measure_in(matrix.corner) else whole, self.measure)
        size = reading.check_unit(whole, self.unit, self.scale, self.section)
        if any(says_cumulative(text) for text in texts):
            reading.warnings.append(f"{whole.place} is called cumulative, but each count is taken for its own cell.")
        of_counts = " ; ".join(text for text in texts if text is matrix.corner or _OF_COUNTS.search(text))
        unit = next((found[1] for found in _COUNTS_UNIT.finditer(of_counts)), "")
        return size, reading.yearly_factor(Title(whole.place, of_counts, unit), self.years)

    def _rows_are_means(self, matrix: Matrix, reading: Reading) -> bool:
        if self.rows is not None:
            return self.rows == "mean"
        is_signed = min(matrix.down.min(), matrix.across.min()) < 0
        if not (first := _AXIS.search(matrix.corner)):
            if is_signed:  # only a mean can be negative
                return bool(matrix.down.min() < 0)
            advice = f'Give rows = "{self.measure}" or rows = "mean", whichever its first column holds.'
            raise InputError(f"{matrix.source} does not say which way round the matrix is. {advice}")
        if not is_signed:
            held, other = ("mean", self.measure) if first["mean"] else (self.measure, "mean")
            assumption = Assumption(
                name="rows",
                text=f"The first column of {matrix.source} holds the {held}s.",
                source=f"its corner cell, '{matrix.corner}'",
                changes={"rows": other},
                alternative="the matrix the other way round",
            )
            reading.assumptions.append(assumption)
        return bool(first["mean"])
