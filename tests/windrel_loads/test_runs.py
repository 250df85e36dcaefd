"""The examination of runs, their bins and their units. Runs are synthetic unless they come from the shared data."""

import pickle
import re
import shutil
from pathlib import Path

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

from windrel import InputError
from windrel_iec import SimulatedResponse
from windrel_loads import Extrapolated, FromRuns, RunFiles, wind_bins
from windrel_loads.runs import RunFacts, examine_runs

TIME = np.arange(601.0)
QUICK = settings(max_examples=15)


def noise(seed, runs=6, seconds=5):
    """Stationary loads with a mean of 50, a standard deviation of 5 and this correlation time."""
    kept = np.exp(-1 / seconds)
    white = np.random.default_rng(seed).normal(size=(runs, 2 * len(TIME)))
    return 50 + 5 * signal.lfilter([np.sqrt(1 - kept**2)], [1, -kept], white)[:, len(TIME) :]


def examine(loads, speeds=None, **options):
    speeds = speeds or [10] * len(loads)
    facts = [
        RunFacts.of(Path(f"r{i}.out"), np.arange(len(load)), {"M": load}, np.full(len(load), speed))
        for i, (load, speed) in enumerate(zip(loads, speeds, strict=True))
    ]
    return examine_runs(facts, **options)


def write(file, load, wind=10.0, units=("m/s", "kN-m")):
    rows = np.column_stack([np.arange(len(load)), np.full(len(load), wind), load])
    np.savetxt(file, rows, header="Time V M\n(s) ({}) ({})".format(*units), comments="")


def table(folder, header, *columns, fmt="%.3f"):
    np.savetxt(folder / "runs.csv", np.column_stack(columns), header=header, comments="", delimiter=",", fmt=fmt)
    return folder / "runs.csv"


def maxima(speeds, seeds=12, scatter=0.05, seed=0):
    rng = np.random.default_rng(seed)
    nominal = np.repeat(speeds, seeds)
    return nominal + scatter * rng.uniform(-1, 1, len(nominal)), rng.gumbel(100 * nominal, 5 * nominal)


@QUICK
@given(st.integers(0, 10**6), st.sampled_from([1, 6, 66]), st.sampled_from([1, 5, 20]))
def test_sound_runs_get_no_warning(seed, runs, seconds):
    assert examine(noise(seed, runs, seconds)) == (list(range(runs)), [])


@pytest.mark.parametrize(("runs", "size"), [(1, 80), (12, 25), (12, -25)])
def test_the_advised_skip_removes_the_transient(runs, size):
    transient = size * np.exp(-TIME / 12) * np.cos(TIME / 2)
    (warning,) = examine(noise(1, runs) + transient)[1]
    skip = int(re.search(r"skip = (\d+)", warning)[1])
    assert np.abs(transient[skip:]).max() < 5
    assert not examine((noise(1, runs) + transient)[:, skip:], skip=skip)[1]


def test_an_early_event_is_no_transient():
    loads = noise(1) + 80 * np.exp(-(((TIME - 40) / 5) ** 2))
    assert examine(loads)[1]
    assert not examine(loads, events=True)[1]


def test_an_aborted_run_is_named_and_left_out_if_it_went_unstable():
    whole = list(noise(2))
    stopped = noise(3)[0, :200]
    kept, (warning,) = examine([*whole, stopped])
    assert (len(kept), "r6.out lasts 199 s" in warning) == (7, True)
    kept, (warning,) = examine([*whole, stopped + np.exp(TIME[:200] / 40) * np.cos(TIME[:200])])
    assert (kept, "left out" in warning) == ([0, 1, 2, 3, 4, 5], True)


def test_lengths_that_are_meant_are_not_aborted():
    assert not examine([*noise(2), *noise(3, 3)[:, :301]])[1]
    assert not examine([*noise(2, 12).reshape(4, -1), noise(3)[0]])[1]


def test_a_flat_load_is_left_out_only_beside_a_live_one():
    loads = [*noise(4, 2), np.zeros(601)]
    assert examine(loads)[0] == [0, 1]
    kept, (warning,) = examine(loads, [10, 10, 2])
    assert (kept, "flat" in warning and "r2.out" in warning) == ([0, 1, 2], True)


def test_a_load_that_dies_in_the_run():
    (warning,) = examine([np.where(TIME < 400, noise(5)[0], 50)])[1]
    assert "flat in r0.out from 400 to 600 s" in warning


def test_a_copy_counts_once_and_a_similar_run_does_not():
    loads = noise(6, 2)
    kept, (warning,) = examine([*loads, loads[0], 1.0001 * loads[1]])
    assert (kept, "r2.out repeats r0.out" in warning) == ([0, 1, 3], True)


@pytest.mark.parametrize("name", ["fast7_Test02", "renamed"])
def test_the_text_and_the_binary_of_a_real_run_count_once(shared_data, tmp_path, name):
    shutil.copy(shared_data / "openfast/fast7_Test02.out", tmp_path)
    shutil.copy(shared_data / "openfast/fast7_Test02.outb", tmp_path / f"{name}.outb")
    found = RunFiles(files=tmp_path / "*", loads=["RotSpeed"]).read(lambda run: run.file)
    assert len(found.runs) == 1
    assert "given twice" in found.warnings[0]


def test_namesakes_that_differ_are_warned_of(shared_data):
    found = RunFiles(files=shared_data / "openfast/AOC_YFree_WTurb.out*", loads=["LSSGagMzs"]).read(id)
    assert (len(found.runs), "but they differ" in found.warnings[0]) == (2, True)


def test_real_runs_are_warned_of_only_if_they_hold_their_start(shared_data):
    assert (
        not RunFiles(files=shared_data / "openfast/Test[12].outb", loads=["TwrBsMyt"], wind="WindVxi").read(id).warnings
    )
    assert "skip" in RunFiles(files=shared_data / "openfast/dlc11_spar/*.outb", loads=["TwrBsMyt"]).read(id).warnings[0]


@pytest.mark.parametrize(("units", "message"), [(("m/s", "INVALID"), "INVALID"), (("rpm", "kN"), "no wind speed")])
def test_a_channel_that_cannot_be_meant(tmp_path, units, message):
    write(tmp_path / "a.out", noise(0)[0], units=units)
    with pytest.raises(InputError, match=rf"a\.out.*{message}"):
        FromRuns(files=tmp_path / "a.out", wind="V", maximum="M").read_runs()


def test_wind_and_skip_in_other_units(tmp_path):
    write(tmp_path / "a.out", noise(0)[0], 36, ("km/h", "kN"))
    runs = FromRuns(files=tmp_path / "a.out", wind="V", maximum="M", skip="1 min").read_runs()
    assert (runs.wind[0], runs.durations[0]) == pytest.approx((10, 540))


def test_the_columns_of_a_table_in_other_units(tmp_path):
    file = table(tmp_path, "V [km/h],s [km/h],duration [min],M", [36] * 4, [3.6] * 4, [10, 10, 10, 1], [1, 2, 3, 4])
    runs = FromRuns(table=file, wind="V", maximum="M").read_runs(turbulence="s")
    assert (runs.wind[0], runs.turbulence[0], runs.durations[0]) == pytest.approx((10, 1, 600))
    assert "row 5 lasts 60 s" in runs.warnings[0]


@QUICK
@given(st.integers(0, 10**6), st.sampled_from([6, 100]), st.sampled_from(["%.0f", "%.1f", "%.3f"]))
def test_rows_that_agree_by_rounding_are_kept(tmp_path_factory, seed, seeds, fmt):
    wind, loads = maxima(range(4, 25, 2), seeds, 0, seed)
    runs = FromRuns(table=table(tmp_path_factory.mktemp("t"), "V,M", wind, loads, fmt=fmt), wind="V", maximum="M")
    assert (len(runs.read_runs().wind), runs.read_runs().warnings) == (11 * seeds, ())


def test_repeated_rows_count_once(tmp_path):
    wind, loads = maxima(range(4, 25, 2), 6, 0)
    file = table(tmp_path, "V,M", np.r_[wind, wind[:6]], np.r_[loads, loads[:6]], fmt="%.1f")
    runs = FromRuns(table=file, wind="V", maximum="M").read_runs()
    assert runs.largest == pytest.approx(loads, abs=0.05)
    assert "row 68 repeats row 2" in runs.warnings[0]
    file.write_text("run,V,M\nseed1,8,70\nseed2,8,70\nseed3,8,71\nseed1,8,70\n")
    assert list(FromRuns(table=file, wind="V", maximum="M").read_runs().largest) == [70, 70, 71]


@QUICK
@given(st.integers(0, 10**6), st.floats(0, 0.69))
def test_runs_at_even_speeds_keep_the_usual_bins(seed, scatter):
    assert wind_bins(maxima(range(4, 25, 2), 6, scatter, seed)[0], 3) == tuple(range(3, 26, 2))


@pytest.mark.parametrize(
    ("speeds", "scatter", "edges"),
    [
        ([3, 5, 7], 0.1, (2, 4, 6, 8)),
        ([3, 5, 7], 0.9, (2, 4, 6, 8)),
        ([8, 10, 11, 12, 14], 0.1, (7, 9, 10.5, 11.5, 13, 15)),
        ([5, 10, 15], 0, (3, 7.5, 12.5, 17)),
        ([12], 0.2, (11, 13)),
        ([14], 13, tuple(range(3, 26, 2))),
    ],
)
def test_bins_follow_the_simulated_speeds(speeds, scatter, edges):
    assert wind_bins(maxima(speeds, 200, scatter)[0], 3) == edges


def test_runs_on_given_edges_are_warned_of(tmp_path):
    fields = {"table": table(tmp_path, "V,M", *maxima(range(3, 26, 2), 30)), "wind": "V", "maximum": "M"}
    for kind, more in ((Extrapolated, {"mean_wind": 10}), (SimulatedResponse, {})):
        assert any("on the edges" in text for text in kind(**fields, **more, bins=range(3, 26, 2)).warnings)
        assert not any("edges" in text for text in kind(**fields, **more, bins=range(2, 27, 2)).warnings)


def test_default_bins_that_end_early_are_warned_of(tmp_path):
    load = Extrapolated(table=table(tmp_path, "V,M", *maxima(range(4, 17, 2))), wind="V", maximum="M", mean_wind=10)
    assert any("up to 17 m/s, and 10% of the time" in text for text in load.warnings)  # exp(−π/4 · 1.7²) − 0.007


def test_the_stated_unit_is_converted_unless_a_scale_is_given(tmp_path):
    fields = {"table": table(tmp_path, "V,M [kNm]", *maxima([8, 12])), "wind": "V", "maximum": "M"}
    load = Extrapolated(**fields, mean_wind="36 km/h")
    assert (load.mean_wind, load.in_unit("MNm").ppf(0.98)) == pytest.approx((10, load.ppf(0.98) / 1000))
    for variable in (load, SimulatedResponse(**fields)):
        assert attrs.evolve(pickle.loads(pickle.dumps(variable))).stated_unit == "kNm"
        assert attrs.evolve(variable, scale=1.0).stated_unit == ""
