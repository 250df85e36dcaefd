import numpy as np
import pytest
import rainflow
from hypothesis import given
from hypothesis import strategies as st

import windrel
from windrel_loads import count_cycles, equivalent_load

signals = st.lists(st.integers(-4, 4), min_size=3, max_size=80)  # few levels, so ties and flat stretches abound


def ours(signal):
    return sorted(zip(*count_cycles(signal), strict=True))


def theirs(signal):
    return sorted(cycle[:3] for cycle in rainflow.extract_cycles(list(signal)) if cycle[0])


def test_the_example_of_astm_e1049():
    ranges, _, counts = count_cycles([-2, 1, -3, 5, -1, 3, -4, 4, -2])
    assert {r: counts[ranges == r].sum() for r in ranges} == {3: 0.5, 4: 1.5, 6: 0.5, 8: 1.0, 9: 0.5}


@given(signals)
def test_short_signals_count_as_in_the_rainflow_package(signal):
    assert ours(signal) == theirs(signal)


@given(signals)
def test_half_cycles_are_in_the_order_of_time(signal):
    halves = [cycle for cycle in rainflow.extract_cycles(signal) if cycle[0] and cycle[2] == 0.5]
    found = [cycle for cycle in zip(*count_cycles(signal), strict=True) if cycle[2] == 0.5]
    assert found == [cycle[:3] for cycle in sorted(halves, key=lambda cycle: cycle[3])]


@pytest.mark.parametrize("kind", ["noise", "walk", "quantised", "beats", "spiral"])
def test_long_signals_count_as_in_the_rainflow_package(kind):
    noise, i = np.random.default_rng(1).normal(size=5000), np.arange(5000)
    signal = {
        "noise": noise,
        "walk": noise.cumsum(),
        "quantised": noise.cumsum().round(),
        "beats": np.round(1e4 * (-1) ** i * np.sin(i / 300)),
        "spiral": np.append((-1) ** i * (5000 - i), 9000),
    }[kind]
    assert ours(signal) == theirs(signal)


@given(signals, st.integers(2, 4))
def test_equal_consecutive_samples_change_nothing(signal, repeats):
    assert ours(np.repeat(signal, repeats)) == ours(signal)


@given(signals, st.sampled_from([-1e3, 1e-40, 1e40]), st.integers(-9, 9))
def test_the_load_follows_the_unit_and_ignores_the_mean(signal, factor, shift):
    moved = equivalent_load(factor * (np.array(signal) + shift), 10, 5)
    assert moved == pytest.approx(abs(factor) * equivalent_load(signal, 10, 5), rel=1e-12, abs=0)


def test_a_cosine_of_constant_amplitude():
    signal = 3 * np.cos(np.linspace(0, 2 * np.pi * 50, 1001))
    assert equivalent_load(signal, 4, 600) == pytest.approx(6 * (50 / 600) ** 0.25)


def test_the_shortest_signals():
    assert ours([]) == ours([1]) == ours([2, 2, 2]) == []
    assert ours([1, 4]) == [(3, 2.5, 0.5)]
    assert equivalent_load([2, 2], 4, 1) == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([0, np.nan, 1], 4, 1), "sample 2 is nan"),
        (([[0, 1]], 4, 1), "one row"),
        (([0, 1], 0, 1), "m: must be"),
        (([0, 1], 4, np.inf), "equivalent_cycles: must be"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(windrel.InputError, match=message):
        equivalent_load(*arguments)
