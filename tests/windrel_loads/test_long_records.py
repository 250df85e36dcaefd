"""The short cuts for long records, each against the plain way to its answer. All records are synthetic."""

from collections import Counter
from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from windrel_loads import read_table
from windrel_loads.tables import plain, text
from windrel_loads.tables.levels import counted
from windrel_loads.wind.climate_fits import FEWEST, fit_turbulence
from windrel_loads.wind.record import ceiling

quickly = settings(derandomize=True, max_examples=100, deadline=None)


@quickly
@given(st.lists(st.sampled_from([0.0, -0.0, 1.5]) | st.floats(allow_nan=False), min_size=1))
def test_values_are_counted_as_by_sorting(values):
    levels, counts = counted(np.array(values))
    assert list(zip(levels, counts, strict=True)) == sorted(Counter(values).items())


@quickly
@given(st.integers(0, 1000), st.integers(4, 20), st.integers(-1, 1))
def test_a_ceiling_is_five_times_as_frequent_as_each_of_the_three_values_below(seed, levels, surplus):
    rng = np.random.default_rng(seed)
    counts = rng.integers(1, 200, levels)
    counts[-1] = 5 * counts[-4:-1].max() + surplus
    values = rng.permutation(np.repeat(np.arange(levels) / 10, counts))
    found = ceiling(values, "speed")
    assert [f"occurs {counts[-1]} times" in warning for warning in found] == ([True] if surplus >= 0 else [])


@quickly
@given(st.text("a\n\r\x0c", max_size=12), st.integers(1, 6))
def test_the_first_lines_are_those_of_the_whole_text(content, most):
    assert text.lines_of(content, most) == content.split("\n")[:most]


@pytest.mark.parametrize("lowest", [0, 250])
def test_each_bin_of_turbulence_has_the_rows_that_round_to_its_speed(lowest):
    rng = np.random.default_rng(1)
    speed = lowest + (9 * rng.weibull(2, 3000)).round(1)
    sigma = rng.lognormal(0, 0.2, 3000)
    bins = [rows for centre in range(300) if (rows := speed.round() == centre).sum() >= FEWEST]
    fit = fit_turbulence(speed, sigma)
    assert fit.counts.tolist() == [rows.sum() for rows in bins]
    assert fit.means == pytest.approx([sigma[rows].mean() for rows in bins], rel=1e-12)


@pytest.mark.parametrize("chunk", [1, 7, 64, 10_000])
@pytest.mark.parametrize("site", ["Horns", "Høvsøre €"])
def test_a_record_is_the_same_wherever_its_pieces_end(tmp_path, monkeypatch, chunk, site):
    monkeypatch.setattr(plain, "_CHUNK", chunk)
    times = [datetime(2023, 12, 31) + timedelta(days=3 * i, minutes=70 * i) for i in range(30)]
    speeds = np.random.default_rng(1).uniform(0, 20, 30).round(3).tolist()
    file = tmp_path / "mast.csv"
    rows = "".join(f"{time},{speed:.3f},{site}\n" for time, speed in zip(times, speeds, strict=True))
    file.write_text(f"# {site}\ntime,speed,site\n{rows}\n", "utf-8")
    table = read_table(file)
    assert isinstance(table._grid, plain.Plain)
    assert table.times("time").tolist() == times
    assert table.numbers("speed").tolist() == speeds
    assert table.texts("site") == [site] * 30
