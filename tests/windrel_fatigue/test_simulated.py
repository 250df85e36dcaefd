"""Low-frequency cycles, wind records and the weights of bins. All runs and records here are synthetic."""

import gzip
import math

import attrs
import numpy as np
import pytest
import rainflow
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, signal, stats

import windrel
from windrel import InputError
from windrel_fatigue import Goodman, Histogram, LinearCurve, Miner, SimulatedStress
from windrel_fatigue.sn import runs as reading
from windrel_fatigue.sn.wind_record import WindRecord

YEAR = 365.25 * 86400
CLIMATE = stats.rayleigh(scale=8.5 / math.sqrt(math.pi / 2))
EDGES = [3, 7, 11, 15, 19, 23]
MIDDLES = [5, 9, 13, 17, 21]
THRUST = [30, 80, 95, 60, 50]
SAMPLES = 60  # in an hour
FIELDS = {"channel": "S", "wind": "V", "unit": "MPa", "mean_wind": 8.5}


def write(folder, runs, dt=3600 / SAMPLES, bins=EDGES):
    """The fields for runs given as (wind speed, stresses). The wind has σ = 1."""
    folder.mkdir(exist_ok=True)
    for i, (speed, stress) in enumerate(runs):
        gusts = np.resize([1.0, -1.0], len(stress))
        gusts[-1] *= len(stress) % 2 == 0
        rows = np.column_stack([dt * np.arange(len(stress)), speed + gusts / gusts.std(), stress])
        np.savetxt(folder / f"{i:03}.out", rows, header="Time\tV\tS\n(s)\t(m/s)\t(MPa)", comments="", delimiter="\t")
    return {"files": folder / "*.out", "bins": bins, **FIELDS}


def loads(means, hours=1):
    noise = np.random.default_rng(3).normal(size=(len(means), hours * SAMPLES + 1))
    noise[:, :: SAMPLES // 6] = 0  # so that any ten minutes can follow any other without a jump
    return np.array(means)[:, None] + (2 + np.array(MIDDLES)[:, None] / 5) * noise


def winds(count, correlation=20, seed=5):
    kept = math.exp(-1 / correlation)
    scores = signal.lfilter([math.sqrt(1 - kept**2)], [1, -kept], np.random.default_rng(seed).normal(size=count))
    return CLIMATE.ppf((stats.rankdata(scores) - 0.5) / count)


def record(folder, speeds, **fields):
    np.savetxt(folder / "wind.csv", speeds, header="speed", comments="", fmt="%.6f")
    return {"table": folder / "wind.csv", "wind": "speed", "time_step": 3600} | fields


def count_whole_series(series, speeds, step=3600, stretches=1.0):
    """Ranges, means and yearly counts by the rainflow package, with each bin's series played on as a loop."""
    size = SAMPLES * step // 3600
    index = np.searchsorted(EDGES, speeds) - 1
    whole = np.zeros((len(speeds), size))
    for i, stress in enumerate(series):
        mean = stress.mean()
        stretch = np.broadcast_to(stretches, len(speeds))[index == i, None]
        whole[index == i] = mean + stretch * np.resize(stress[:-1] - mean, (len(stretch), size))
    ranges, means, counts = np.array([cycle[:3] for cycle in rainflow.extract_cycles(whole.ravel().tolist())]).T
    return ranges, means, counts * YEAR / (len(speeds) * step)


def equivalent(cycles, m):
    return (cycles[2] @ cycles[0] ** m / 1e7) ** (1 / m)


def power(m):
    return lambda spectrum: spectrum.equivalent_range(m) ** m


@pytest.fixture(scope="module")
def thrust(tmp_path_factory):
    return write(tmp_path_factory.mktemp("thrust"), zip(MIDDLES, loads(THRUST), strict=True))


@pytest.mark.parametrize(("step", "hours"), [(3600, 1), (600, 1), (3600, 5)])
def test_joined_runs_count_as_one_long_series(tmp_path, step, hours):
    series, speeds = loads(THRUST, hours), winds(8766 * 3600 // step, 20 * 3600 / step)
    fields = write(tmp_path, zip(MIDDLES, series, strict=True))
    stress = SimulatedStress(**fields, wind_record=record(tmp_path, speeds, time_step=step))
    expected = count_whole_series(series, speeds, step)
    for m in (1, 4, 10):
        assert stress.spectrum.equivalent_range(m) == pytest.approx(equivalent(expected, m), rel=0.01)
    assert not stress.warnings
    assert not stress.damage_warnings(power(10))


@pytest.mark.parametrize("correlation", [None, 5])
def test_synthetic_winds_have_their_correlation_time(thrust, correlation):
    expected = count_whole_series(loads(THRUST), winds(3 * 8766, correlation or 20))
    found = SimulatedStress(**thrust, correlation_hours=correlation).spectrum
    assert found.equivalent_range(10) == pytest.approx(equivalent(expected, 10), rel=0.01)


def test_a_daily_stop_is_one_cycle_a_day_from_zero_to_the_peak(tmp_path):
    fields = write(tmp_path, [(9, 100 + np.resize([-1, 1], SAMPLES + 1))], bins=[CLIMATE.median(), 60])
    days = np.tile(np.repeat([2, 12], 12), 365)
    spectrum = SimulatedStress(**fields, wind_record=record(tmp_path, days)).spectrum
    large = spectrum.ranges > 2.1
    assert spectrum.cycles[large].sum() == pytest.approx(365.25, rel=1e-3)
    assert np.average(spectrum.ranges[large], weights=spectrum.cycles[large]) == pytest.approx(101, rel=1e-4)
    assert np.average(spectrum.means[large], weights=spectrum.cycles[large]) == pytest.approx(50.5, rel=1e-4)
    assert spectrum.cycles.sum() == pytest.approx(8766 / 2 * SAMPLES / 2, rel=2e-3)


def test_the_length_of_the_runs_does_not_matter(tmp_path):
    hours = list(zip(MIDDLES, loads(THRUST, hours=20), strict=True))  # played in one hour, 3 s apart
    parts = [(v, one[i : i + 201]) for v, one in hours for i in range(0, 1200, 200)]
    short = SimulatedStress(**write(tmp_path / "short", parts, dt=3))
    long = SimulatedStress(**write(tmp_path / "long", hours, dt=3))
    for m in (4, 10):
        assert short.spectrum.equivalent_range(m) == pytest.approx(long.spectrum.equivalent_range(m), rel=0.005)


@pytest.mark.parametrize(("seconds", "mean"), [(60, 0), (600, 0), (600, 8), (1350, 0), (5400, 0)])
def test_a_history_that_is_cut_into_runs_keeps_its_damage(tmp_path, seconds, mean):
    noise = np.random.default_rng(5).normal(size=(2, 10800))
    loop = mean + signal.lfilter([3], [1, -math.exp(-1 / 15)], noise[0]) + 4 * noise[1]
    loop = np.append(loop, loop[0])
    runs = [(9, loop[start : start + seconds + 1]) for start in range(0, 10800, seconds)]
    stress = SimulatedStress(**write(tmp_path, runs, dt=1, bins=[0, 60]), low_frequency=True)
    closed = np.roll(loop[:-1], -loop.argmax())  # from peak to peak, a loop leaves no residue
    ranges, counts = np.array(rainflow.count_cycles([*closed, closed[0]])).T
    for m in (3, 5, 10):
        assert power(m)(stress.spectrum) == pytest.approx(YEAR / 10800 * counts @ ranges**m / 1e7, rel=0.01)
    assert not stress.damage_warnings(power(10))  # none of it rests on the order of the wind


@settings(max_examples=50, deadline=None, derandomize=True)
@given(st.lists(st.integers(-5, 5), min_size=1, max_size=300))
def test_a_residue_holds_the_ends_and_the_cycles_that_are_not_closed(values):
    piece = reading.Piece.of(np.array(values, float))
    assert piece.residue[[0, -1]].tolist() == [values[0], values[-1]]
    assert np.abs(np.diff(piece.residue)).tolist() == piece.cycles.ranges[piece.cycles.counts == 0.5].tolist()


def test_runs_with_a_mean_of_zero_are_joined_by_default(tmp_path):
    series = loads([0] * 5)
    runs = [(v, one[i : i + 11]) for v, one in zip(MIDDLES, series, strict=True) for i in range(0, SAMPLES, 10)]
    stress = SimulatedStress(**write(tmp_path, runs))
    expected = equivalent(count_whole_series(series, winds(8766)), 10)
    assert stress.spectrum.equivalent_range(10) == pytest.approx(expected, rel=0.005)
    assert attrs.evolve(stress, low_frequency=False).spectrum.equivalent_range(10) < 0.98 * expected
    assert not stress.warnings
    assert not stress.damage_warnings(power(10))


def test_turbulence_and_wakes_stretch_each_hour_about_its_mean(thrust, tmp_path):
    speeds, rng = winds(2 * 8766), np.random.default_rng(6)
    site = {"turbulence": windrel.Lognormal(log_mean=0.2, log_std=0.25), "wind_record": record(tmp_path, speeds)}
    stress = SimulatedStress(**thrust, **site, wake={"spacings": [3], "thrust": 0.64, "probability": 0.3})
    middles = 4 * np.floor((speeds - 3) / 4) + 5
    added = middles / (1.5 + 3) * (rng.random(len(speeds)) < 0.3)
    ambient = {stress.spectrum: rng.lognormal(0.2, 0.25, len(speeds)), stress.design_spectrum: math.exp(0.5204)}
    for spectrum, sigma in ambient.items():
        expected = count_whole_series(loads(THRUST), speeds, stretches=np.hypot(sigma, added))
        for m in (4, 10):
            assert spectrum.equivalent_range(m) == pytest.approx(equivalent(expected, m), rel=0.02)


@settings(max_examples=4, deadline=None)
@given(st.sampled_from([-1, 1]), st.floats(0.1, 10))
def test_scale_acts_on_ranges_and_with_its_sign_on_means(thrust, sign, size):
    plain, scaled = (SimulatedStress(**thrust, scale=scale).spectrum for scale in (1, sign * size))
    assert scaled.equivalent_range(10) == pytest.approx(size * plain.equivalent_range(10), rel=1e-4)
    assert scaled.cycles @ scaled.means == pytest.approx(sign * size * plain.cycles @ plain.means)


@pytest.mark.parametrize(("scale", "strength"), [(1, 400), (-1, 200)])
def test_low_frequency_cycles_have_their_means(thrust, tmp_path, scale, strength):
    speeds = winds(8766)
    ranges, means, counts = count_whole_series(loads(THRUST), speeds)
    miner = Miner(
        curve=LinearCurve(strength=100, m=10, measure="range", unit="MPa", level="mean", std_log_n=0),
        stress=SimulatedStress(**thrust, scale=scale, wind_record=record(tmp_path, speeds)),
        mean_stress=Goodman(tensile_strength=400, compressive_strength=200, unit="MPa", ratio=-1),
    )
    expected = counts @ (ranges / (1 - means / strength) / 100) ** 10 / 2e6
    assert miner.design_damage(1) == pytest.approx(expected, rel=0.02)


def test_the_share_is_shown_and_warned_of_while_it_rests_on_the_default(thrust):
    chances = np.diff(CLIMATE.cdf(EDGES))
    own = [sum(size**3 * count for size, count in rainflow.count_cycles(one)) for one in loads(THRUST)]
    share = 1 - 8766 * chances @ own / 1e7 / equivalent(count_whole_series(loads(THRUST), winds(2 * 8766)), 3) ** 3
    stress = SimulatedStress(**thrust)
    assert stress.damage_details(power(3)) == {"low_frequency_share": pytest.approx(share, abs=0.02)}
    assert "low-frequency" in stress.damage_warnings(power(3))[0]
    assert stress.damage_details(lambda spectrum: 0.0) == {"low_frequency_share": 0}
    assert not attrs.evolve(stress, correlation_hours=20).damage_warnings(power(3))
    histogram = Histogram(stress=[1], cycles=[1], years=1, measure="range", unit="MPa")
    for other in (attrs.evolve(stress, low_frequency=False), histogram):
        assert (other.damage_details(power(3)), other.damage_warnings(power(3))) == ({}, ())


@pytest.mark.parametrize(("low_frequency", "name"), [(True, "correlation_hours"), (False, "low_frequency")])
def test_the_alternative_to_an_assumption_does_more_damage_and_reads_no_file(thrust, monkeypatch, low_frequency, name):
    stress = SimulatedStress(**thrust, low_frequency=low_frequency)
    monkeypatch.delattr("windrel_loads.runs.reading.read_series")
    (assumption,) = (one for one in stress.assumptions if one.changes)
    other = attrs.evolve(stress, **assumption.changes)
    assert assumption.name == name
    assert name not in [one.name for one in other.assumptions]
    assert other.spectrum.equivalent_range(10) > stress.spectrum.equivalent_range(10)
    assert np.array_equal(attrs.evolve(stress).spectrum.cycles, stress.spectrum.cycles)


def test_a_file_that_has_changed_is_read_again(tmp_path):
    first = SimulatedStress(**write(tmp_path, zip(MIDDLES, loads(THRUST), strict=True)), low_frequency=False)
    second = SimulatedStress(**write(tmp_path, zip(MIDDLES, -2 * loads(THRUST), strict=True)), low_frequency=False)
    assert second.spectrum.largest == pytest.approx(2 * first.spectrum.largest)


def test_a_record_gives_only_the_order_of_the_wind(thrust, tmp_path):
    speeds = winds(8766)
    plain = SimulatedStress(**thrust, wind_record=record(tmp_path, speeds))
    faulty = np.insert(3.6 * (1 + 0.7 * speeds), [10, 500, 900, 4000, 5000], [9999, -999, np.nan, 99.9, 5000])
    other = SimulatedStress(**thrust, wind_record=record(tmp_path, faulty))
    assert other.spectrum.equivalent_range(10) == pytest.approx(plain.spectrum.equivalent_range(10), rel=1e-6)
    assert not other.warnings
    assert "wind_record" in [one.name for one in other.assumptions]


@pytest.mark.parametrize(("value", "hours"), [(0, 2200), (0, 800), (9.3, 48), (0.2, 5000)])
def test_a_stuck_sensor_leaves_a_gap(tmp_path, value, hours):
    sound = winds(8766).round(6)
    speeds = sound.copy()
    speeds[2000 : 2000 + hours] = value
    found = WindRecord(**record(tmp_path, speeds))
    assert found.speeds == pytest.approx(np.delete(sound, range(2000, 2000 + hours)))
    assert f"wind.csv: 'speed' stays at {value} for {hours} h in rows 2002 to {2001 + hours}" in found.warnings[0]


def test_a_day_of_calm_and_rounded_speeds_are_not_stuck(tmp_path):
    speeds = winds(8766).round()
    speeds[100:130] = 0
    assert WindRecord(**record(tmp_path, speeds)).warnings == ()
    with pytest.raises(InputError, match=r"has 0.*stays at 7"):
        WindRecord(**record(tmp_path, np.full(8766, 7)))


@pytest.mark.parametrize(
    ("file", "wind", "step"),
    [
        ("metocean/coastDat2_oneyear.csv", "1-hour mean wind speed at 90m", 3600),
        ("wind/USDOE_fergus_electric.csv", "Average Speed", 600),
        ("scada/la-haute-borne-R80711-2014.csv.gz", "Ws_avg", 600),
    ],
)
def test_real_records_are_not_called_stuck(shared_data, tmp_path, file, wind, step):
    data = (shared_data / file).read_bytes()
    (table := tmp_path / "wind.csv").write_bytes(gzip.decompress(data) if file.endswith(".gz") else data)
    assert not any("stays at" in warning for warning in WindRecord(table=table, wind=wind, time_step=step).warnings)


def stamped(folder, hours, name="Time", unit="m/s"):
    stamps = np.datetime64("2020-01-01T00:00") + np.array(hours) * np.timedelta64(1, "h")
    rows = [f"{stamp},{5 + hour % 7}" for stamp, hour in zip(stamps, hours, strict=True)]
    (folder / "wind.csv").write_text("\n".join([f"{name},speed [{unit}]", *rows]))
    return {"table": folder / "wind.csv", "wind": "speed"}


def test_time_stamps_give_the_step_the_order_and_the_gaps(tmp_path):
    hours = [*range(0, 600, 6), *range(1200, 1800, 6)]
    found = WindRecord(**stamped(tmp_path, hours[::-1], name="Stamp"), time="Stamp")
    assert found.step == 6 * 3600
    assert found.speeds.tolist() == [5 + hour % 7 for hour in hours]
    for warning, words in zip(found.warnings, ["33% of the wind record", "50 days", "step of 6 h"], strict=True):
        assert words in warning


@pytest.mark.parametrize(
    ("hours", "table", "fields", "message"),
    [
        (range(200), {}, {"time_step": 600}, "stamps are 3600 s apart"),
        (range(200), {"name": "Other"}, {"time_step": 600}, "stamps are 3600 s apart"),
        (range(200), {"unit": "deg"}, {}, "not a wind speed"),
        (range(50), {}, {}, "needs 100 usable speeds"),
        ([*range(200)] * 2, {}, {"time": "Time"}, "200 rows repeat"),
    ],
)
def test_bad_records(tmp_path, hours, table, fields, message):
    with pytest.raises(InputError, match=message):
        WindRecord(**stamped(tmp_path, hours, **table), **fields)


def test_a_record_without_stamps_needs_a_step_of_ten_minutes_or_more(tmp_path):
    fields = record(tmp_path, winds(200))
    with pytest.raises(InputError, match="give `time`"):
        WindRecord(**fields | {"time_step": None})
    with pytest.raises(InputError, match="in seconds"):
        WindRecord(**fields | {"time_step": 1})
    assert WindRecord(**fields | {"time_step": "10 min"}).step == 600


def test_three_hourly_means_are_warned_of(tmp_path):
    (warning,) = WindRecord(**stamped(tmp_path, range(0, 8766, 3))).warnings
    assert "step of 3 h" in warning
    assert "non-conservative" in warning


def test_fields_that_contradict_each_other(thrust, tmp_path):
    with pytest.raises(InputError, match="not both"):
        SimulatedStress(**thrust, correlation_hours=10, wind_record=stamped(tmp_path, range(200)))
    with pytest.raises(InputError, match="low_frequency: is false"):
        SimulatedStress(**thrust, correlation_hours=10, low_frequency=False)


def waves(folder, speeds, bins=tuple(range(3, 26, 2))):
    """Runs of an hour whose cycles have the range 5 + V."""
    runs = [(speed, (5 + speed) / 2 * np.resize([-1, 1], SAMPLES + 1)) for speed in speeds]
    return SimulatedStress(**write(folder, runs, bins=bins), low_frequency=False)


@pytest.mark.parametrize(
    "speeds", [np.arange(3, 26, 2), np.arange(3, 26), np.arange(3.5, 25, 2), np.repeat(np.arange(4.9, 25, 2), 2)]
)
def test_runs_off_the_middle_give_the_integral_over_the_climate(tmp_path, speeds):
    stress = waves(tmp_path, np.clip(speeds, 3.000001, 24.999999) + 1e-7)
    integral = integrate.quad(lambda v: (5 + v) ** 4 * CLIMATE.pdf(v), 3, 25)[0]
    assert stress.spectrum.equivalent_range(4, 8766 * SAMPLES / 2) == pytest.approx(integral**0.25, rel=0.005)
    assert "off the middles" in stress.assumptions[-1].text


@settings(max_examples=10, deadline=None)
@given(st.integers(0, 1000), st.sampled_from([1, 3]))
def test_runs_scattered_about_the_middles_keep_the_weights_of_their_bins(tmp_path_factory, seed, seeds):
    speeds = np.arange(4, 25, 2)[:, None] + np.random.default_rng(seed).uniform(-0.4, 0.4, (11, seeds))
    stress = waves(tmp_path_factory.mktemp("runs"), speeds.ravel())
    expected = np.diff(CLIMATE.cdf(range(3, 26, 2))) @ ((5 + speeds) ** 4).mean(axis=1)
    assert stress.spectrum.equivalent_range(4, 8766 * SAMPLES / 2) ** 4 == pytest.approx(expected, rel=1e-4)
    assert not stress.warnings


def test_runs_that_cannot_stand_for_their_bin_are_warned_of(tmp_path):
    assert "far from its middle" in waves(tmp_path / "edge", [3.1], bins=[3, 25]).warnings[0]
    assert "narrower" in waves(tmp_path / "wide", [6, 12, 18], bins=[3, 25]).warnings[0]


def test_a_gap_between_the_runs_is_warned_of(tmp_path):
    warning, _ = waves(tmp_path / "gap", [4, 6, 13, 20, 22], bins=[3, 5, 7, 19, 21, 23]).warnings
    assert f"between 6 and 13 m/s, though 7 to 12 m/s hold {100 * np.ptp(CLIMATE.cdf([7, 12])):.0f} %" in warning
    assert waves(tmp_path / "steps", MIDDLES, bins=EDGES).warnings == ()


def test_a_single_bin_is_not_joined_by_default_and_says_so(tmp_path):
    noise = np.random.default_rng(4).normal(size=(6, 601))
    fields = write(tmp_path, [(13, 50 + one) for one in noise], dt=1, bins=[3, 23])
    default, separate = SimulatedStress(**fields), SimulatedStress(**fields, low_frequency=False)
    assert default.spectrum.equivalent_range(10) == pytest.approx(separate.spectrum.equivalent_range(10))
    assert [one.changes for one in default.assumptions] == [{"low_frequency": True}]
    assert attrs.evolve(default, low_frequency=True).spectrum.largest == pytest.approx(50 + noise.max(), rel=0.01)
