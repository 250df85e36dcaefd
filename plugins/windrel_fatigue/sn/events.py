"""Stress ranges of events that recur, such as starts and stops."""

from functools import cached_property
from pathlib import Path

import attrs
import numpy as np

from windrel import Assumption, InputError, as_declared, within
from windrel_fatigue.sn.counted import CountedStress
from windrel_fatigue.sn.runs import CountedFiles, Cycles, count_files
from windrel_fatigue.sn.spectrum import Spectrum
from windrel_loads import RunFiles, find_files


@attrs.frozen(kw_only=True)
class EventStress(CountedStress):
    """The rainflow cycles of a `channel` in `files` of events, each file times its `occurrences` a year.

    `occurrences` is one number, or one for each entry of `files`, or one for each file in the order of their names.
    Every file that a pattern matches has the pattern's number. What a file leaves open counts as half cycles, so a
    start and a stop together give one cycle. `channel`, `unit`, `scale` and `skip` are those of "simulated".
    """

    occurrences: float | tuple[float, ...] = attrs.field(converter=as_declared)

    def __attrs_post_init__(self) -> None:
        self.spectrum  # noqa: B018 - reads, so that bad input is refused now

    @property
    def _stated(self) -> str:
        units = {counted.unit for counted in self._counted.values()}
        if len(units) > 1:
            raise InputError(f"give '{self._channels[0]}' in different units: {', '.join(sorted(units))}.", "files")
        return units.pop()

    @cached_property
    def spectrum(self) -> Spectrum:
        by_file = [
            [run.cycles._replace(counts=yearly * run.cycles.counts) for run in directions]
            for yearly, counted in self._counted.items()
            for directions in counted.runs
        ]
        return self._as_stress([Cycles.together(parts) for parts in zip(*by_file, strict=True)])

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(warning for counted in self._counted.values() for warning in counted.warnings))

    @property
    def assumptions(self) -> tuple[Assumption, ...]:
        files = sum(len(counted.runs) for counted in self._counted.values())
        if files <= max(len(self.files), np.size(self.occurrences)):
            return super().assumptions
        total = sum(yearly * len(counted.runs) for yearly, counted in self._counted.items())
        each = Assumption(
            name="occurrences",
            text=f"Every file of a pattern has the pattern's occurrences: {files} files give {total:g} events a year.",
            source="the meaning of occurrences",
            effect="If the files are seeds of one event, divide its occurrences by their number.",
        )
        return (*super().assumptions, each)

    @cached_property
    def _counted(self) -> dict[float, CountedFiles]:
        """The files that share each number of occurrences, which are examined together."""
        groups: dict[float, list[Path]] = {}
        for file, yearly in self._yearly().items():
            groups.setdefault(yearly, []).append(file)
        with within("files"):
            return {
                yearly: count_files(RunFiles(files=files, loads=self._channels, skip=self.skip, events=True))
                for yearly, files in groups.items()
            }

    def _yearly(self) -> dict[Path, float]:
        given = self.occurrences if isinstance(self.occurrences, tuple) else (self.occurrences,) * len(self.files)
        if not all(0 <= yearly < np.inf for yearly in given):
            raise InputError(f"must be at least 0 and finite, not {self.occurrences}.", "occurrences")
        with within("files"):
            if not (found := find_files(self.files)):
                raise InputError("names no file.")
        if len(given) not in (len(self.files), len(found)):
            raise InputError(
                f"has {len(given)} numbers, but `files` has {len(self.files)} entries with {len(found)} files. Give "
                "one number, or one for each entry, or one for each file.",
                "occurrences",
            )
        by_file: dict[Path, float] = {}
        for pattern, yearly in zip(self.files if len(given) == len(self.files) else found, given, strict=True):
            for file in find_files([pattern]):
                if file.resolve() in by_file:
                    raise InputError(f"names {file} twice. Name it once, with all its occurrences.", "files")
                by_file[file.resolve()] = yearly
        return by_file
