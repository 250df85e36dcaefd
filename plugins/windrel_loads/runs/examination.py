"""Faults that show in a set of runs: a run given twice, an aborted run, a dead channel, a start-up transient."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from windrel import Array
from windrel_loads.runs.start_up import Start, seconds_to_skip, with_transient

_PRINT_SAMPLES = 64
_THREE_DIGITS = 6e-3  # the rounding of a text file
_PACKING = 1e-4  # of a channel's range: the rounding of a binary file
_PERIOD = 600.0
_SHORT = 0.95
_UNSTABLE = 1.5  # times the largest range of the whole runs
_SAME_WIND = 2.0  # m/s
_STUCK_SAMPLES, _STUCK_SHARE = 30, 0.25

Finding = tuple[list[int], str]
"""The runs to leave out, and the warning."""


class LoadFacts(NamedTuple):
    """A load's extremes and start, and the first and last second of a long stretch in which it is `stuck`."""

    low: float
    high: float
    start: Start
    stuck: tuple[float, float] | None


class RunFacts(NamedTuple):
    """The little that `examine_runs` needs of one run. `samples` has a row for each load and for the wind."""

    file: Path
    first: float
    duration: float
    step: float
    speed: float
    samples: Array
    loads: dict[str, LoadFacts]

    @classmethod
    def of(cls, file: Path, time: Array, loads: Mapping[str, Array], wind: Array | None = None) -> "RunFacts":
        """`time` and the finite `loads`, by name, are those that are left after any skipped start."""
        at = np.linspace(0, len(time) - 1, _PRINT_SAMPLES).round().astype(int)
        signals = [*loads.values(), *([] if wind is None else [wind])]
        duration = float(time[-1] - time[0])
        return cls(
            file=file,
            first=float(time[0]),
            duration=duration,
            step=duration / (len(time) - 1),
            speed=np.nan if wind is None else float(wind.mean()),
            samples=np.array([[x.mean(), x.min(), x.max(), *x[at]] for x in signals]),
            loads={name: LoadFacts(x.min(), x.max(), Start.of(time, x), _stuck(time, x)) for name, x in loads.items()},
        )


def examine_runs(runs: Sequence[RunFacts], *, skip: float = 0, events: bool = False) -> tuple[list[int], list[str]]:
    """The places of the runs to use, and warnings. All have the same loads, of which `skip` seconds were dropped.

    Runs of `events` need not be stationary.
    """
    kept = list(range(len(runs)))
    warnings = []
    for check in (_flat, _twice, _namesakes, partial(_aborted, events=events)):
        findings = list(check([runs[i] for i in kept]))
        left_out = {place for places, _ in findings for place in places}
        kept = [i for place, i in enumerate(kept) if place not in left_out]
        warnings += [warning for _, warning in findings]
    used = [runs[i] for i in kept]
    if not events:
        warnings += _partly_flat(used)
    if used and not (events and (skip or min(run.first for run in used) > 1)):
        warnings += _start_up(used, skip, events)
    return kept, warnings


def listed(items: Sequence[object], most: int = 4) -> str:
    more = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + more


def _named(runs: Sequence[RunFacts], places: Sequence[int]) -> str:
    return listed([runs[i].file for i in places])


def _stuck(time: Array, load: Array) -> tuple[float, float] | None:
    ends = np.concatenate([[-1], np.flatnonzero(load[1:] != load[:-1]), [len(load) - 1]])
    longest = np.diff(ends).argmax()
    first, last = ends[longest] + 1, ends[longest + 1]
    is_long = max(_STUCK_SAMPLES, _STUCK_SHARE * len(load)) <= last - first < len(load) - 1
    return (float(time[first]), float(time[last])) if is_long else None


def _flat(runs: Sequence[RunFacts]) -> Iterator[Finding]:
    """A flat load is dead if it varies in another run at a like wind speed. Otherwise the turbine may be parked."""
    speeds = np.array([run.speed for run in runs])
    for name in runs[0].loads if runs else ():
        is_flat = np.array([run.loads[name].low == run.loads[name].high for run in runs])
        is_live = np.array([all(load.low < load.high for load in run.loads.values()) for run in runs])
        flat = [int(i) for i in np.flatnonzero(is_flat)]
        dead = [i for i in flat if (np.abs(speeds[is_live] - speeds[i]) <= _SAME_WIND).any()]
        if dead:
            yield (
                dead,
                f"'{name}' is flat in {len(dead)} of {len(runs)} runs, though it varies in others at their wind speed, "
                f"so they were left out: {_named(runs, dead)}. Repair the channel, or take them out of `files`.",
            )
        if doubtful := sorted(set(flat) - set(dead)):
            yield (
                [],
                f"'{name}' is flat in {len(doubtful)} of {len(runs)} runs, which count as they are: "
                f"{_named(runs, doubtful)}. If the channel is dead there, the load is too low: replace those runs.",
            )


def _partly_flat(runs: Sequence[RunFacts]) -> Iterator[str]:
    for name in runs[0].loads if runs else ():
        spans = [(run.file, span) for run in runs if (span := run.loads[name].stuck)]
        if places := [f"{file} from {first:g} to {last:g} s" for file, (first, last) in spans]:
            yield f"'{name}' is flat in {listed(places)}. If the channel died, the load is too low: replace the run."


def _twice(runs: Sequence[RunFacts]) -> Iterator[Finding]:
    means = np.array([run.samples[0, 0] for run in runs])
    twins: dict[int, int] = {}
    for i, run in enumerate(runs):
        near = np.flatnonzero(np.abs(means[:i] - means[i]) <= _THREE_DIGITS * np.abs(run.samples[0]).max())
        samples = np.array([runs[j].samples for j in map(int, near)]).reshape(-1, *run.samples.shape)
        for j in map(int, near[_agree(samples, run.samples)]):
            if j not in twins and _is_same_run(run, runs[j]):
                twins[i] = j
                break
    if twins:
        pairs = listed([f"{runs[i].file} repeats {runs[j].file.name}" for i, j in twins.items()], 3)
        yield (
            list(twins),
            f"{len(twins)} of {len(runs)} files hold a run that is given twice, and it counts once: {pairs}. "
            "Name each run once in `files`, and give each its own seed.",
        )


def _namesakes(runs: Sequence[RunFacts]) -> Iterator[Finding]:
    """Two formats of one run that differ, as after a second simulation. Nothing shows which of them is meant."""
    formats = Counter(run.file.with_suffix("") for run in runs if run.file.suffix[1:2].isalpha())
    if names := [f"{name}.*" for name, count in formats.items() if count > 1]:
        text = f"{listed(names)}: files of one name are probably one run given twice, but they differ, so each counts."
        yield [], f"{text} Name one format in `files`."


def _agree(samples: Array, own: Array) -> Array:
    tolerance = _THREE_DIGITS * np.abs(own) + _PACKING * np.ptp(own, axis=1, keepdims=True)
    tolerance[:, 0] = tolerance.max(axis=1)  # a mean near 0 has the rounding of the samples
    return np.asarray((np.abs(samples - own) <= tolerance).all(axis=(-2, -1)))


def _is_same_run(run: RunFacts, other: RunFacts) -> bool:
    """Of two runs that agree to three digits. Only another format explains a difference by rounding."""
    if abs(run.duration - other.duration) > run.step:
        return False
    ranges = np.ptp(run.samples, axis=1, keepdims=True)
    if run.file.suffix == other.file.suffix:
        return bool(ranges.any()) and np.array_equal(run.samples, other.samples)
    return run.file.stem == other.file.stem or bool((np.abs(run.samples - other.samples) <= 0.02 * ranges).all())


def short_runs(durations: Array) -> tuple[Array, float]:
    """Which runs stop early, and the usual length. A length is meant if three share it or it is n times ten minutes."""
    ordered = np.sort(durations)
    alike = np.searchsorted(ordered, 1.01 * durations, "right") - np.searchsorted(ordered, 0.99 * durations)
    is_round = np.abs(durations / _PERIOD - np.round(durations / _PERIOD).clip(1)) < 0.02
    is_meant = is_round | (alike > 2)
    candidates = is_meant if is_meant.any() else np.ones(len(durations), bool)
    usual = durations[candidates & (alike == alike[candidates].max())].max()
    return (durations < _SHORT * usual) & ~is_meant, float(usual)


def _aborted(runs: Sequence[RunFacts], *, events: bool) -> Iterator[Finding]:
    """Events may differ in length and size, so one is doubted only beside three of one length, and never left out."""
    if not runs:
        return
    durations = np.array([run.duration for run in runs])
    is_short, usual = short_runs(durations)
    if events and np.isclose(durations, usual, rtol=0.01).sum() < 3:
        return
    ranges = np.array([[load.high - load.low for load in run.loads.values()] for run in runs])
    is_unstable = (ranges > _UNSTABLE * ranges[~is_short].max(axis=0)).any(axis=1) & (not events)
    for unstable in (True, False):
        places = [int(i) for i in np.flatnonzero(is_short & (is_unstable == unstable))]
        if not places:
            continue
        short = listed([f"{runs[i].file} lasts {durations[i]:g} s" for i in places])
        text = f"{short}, where other runs last {usual:g} s. Such a short run was probably aborted"
        if unstable:
            yield places, f"{text}, and its load grows far beyond theirs, so it was left out. Find why, and rerun it."
        else:
            yield [], f"{text}, but it counts as it is. Rerun it, or take it out of `files`."


def _start_up(runs: Sequence[RunFacts], skip: float, events: bool) -> Iterator[str]:
    for name in runs[0].loads:
        starts = [run.loads[name].start for run in runs]
        if places := with_transient(starts, events=events):
            seconds = skip + seconds_to_skip([starts[i] for i in places], min(runs[i].duration for i in places))
            yield (
                f"'{name}' starts beyond its later range in {len(places)} of {len(runs)} runs: {_named(runs, places)}. "
                f"That looks like a start-up transient, which falsifies extremes and cycles. Give skip = {seconds:g}."
            )
            return
