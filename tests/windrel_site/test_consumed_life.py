"""Consumed life, against sums written out here, plain simulation, and reference figures of real records."""

import math
import pickle
from pathlib import Path

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

import windrel
from windrel import InputError
from windrel_design import Check
from windrel_fatigue.testing import verify_stress_ranges
from windrel_site import ConsumedLife, RecordStress

SCADA = Path(__file__).parents[3] / "shared" / "data" / "scada"
needs_data = pytest.mark.skipif(not SCADA.exists(), reason="needs the shared data")
CLASS = {"turbine_class": "II", "turbulence_category": "A"}
RAYLEIGH = stats.rayleigh(scale=8.5 * math.sqrt(2 / math.pi))
COLUMNS = {"time": "time", "wind": "wind", "power": "power"}
HAUTE_BORNE = {"turbine": "Wind_turbine_name", "time": "Date_time", "wind": "Ws_avg", "power": "P_avg"}
YEAR = 52_596
LINEAR = {"type": "linear", "strength": 100, "m": 4, "reference_cycles": 2e6, "measure": "range", "unit": "MPa"}
LINEAR |= {"level": "design", "std_log_n": 0.2}


def synthetic(count=YEAR, on_wind=1.0, seed=19, start="2020-01-01"):
    """The class's own wind speeds, evenly by quantile and shuffled."""
    wind = on_wind * np.random.default_rng(seed).permutation(RAYLEIGH.ppf((np.arange(count) + 0.5) / count))
    time = (np.datetime64(start, "m") + 10 * np.arange(count)).astype(str)
    return {"time": time, "wind": wind, "power": np.where((wind > 3) & (wind < 25), 1000.0, -2.0)}


def life(table, record=(), **fields):
    record = {"table": table, **COLUMNS, **dict(record)}
    return ConsumedLife(**{"record": record, "design": CLASS, "m": 4} | fields).answer(windrel.Context(workers=1))


def class_rate(load, m):
    return integrate.quad(lambda v: load(v, 0.16 * (0.75 * v + 5.6)) ** m * RAYLEIGH.pdf(v), 4, 25, limit=200)[0]


def ratio(table, sigma, m, load=lambda v, s: s):
    wind = table["wind"]
    loaded = (wind >= 4) & (wind <= 25) & (table["power"] > 0)
    return (load(wind, sigma) ** m * loaded).mean() / class_rate(load, m)


def save(file, table, rows=slice(None)):
    lines = zip(*(np.asarray(column)[rows].astype(str) for column in table.values()), strict=True)
    file.write_text("\n".join(map(",".join, [table, *lines])))
    return file


@needs_data
@pytest.mark.parametrize(
    ("file", "record", "expected"),
    [
        ("la-haute-borne-R80711-2014.csv.gz", HAUTE_BORNE, (7126.7, 1606.8, 25.5, 0.3366, 0.0355)),
        (
            "la-haute-borne-four-turbines-2014-10-20-to-29.csv",
            HAUTE_BORNE | {"where": {"Wind_turbine_name": "R80736"}},
            (119.7, 110.2, 11.2, 0.2202, 0.0389),
        ),
        (
            "pcwg-dataset-1-with-power.dat.gz",
            {"time": "TimeStamp", "power": "Turbine Power", "wind": "Mast - 96.0m Wind Speed Mean"}
            | {"wind_std": "Mast - 96.0m Wind Speed Std Dev"},
            (1104.5, 84.3, 5774.0, 0.1912, 0.0907),
        ),
    ],
)
def test_real_records_give_the_reference_figures(file, record, expected):
    turbine = life(SCADA / file, record, m=[4, 10]).worst
    assert list(turbine.hours.values()) == pytest.approx(expected[:3], abs=0.06)
    assert [turbine.slopes[m].damage_ratio for m in (4, 10)] == pytest.approx(expected[3:], abs=6e-5)


@needs_data
def test_a_calm_year_is_corrected_to_the_long_term():
    reference = {"table": SCADA / "la-haute-borne-era5-monthly-derived.csv", "time": "month", "wind": "mean_ws_100m"}
    analysis = ConsumedLife(
        record={"table": SCADA / "la-haute-borne-R80711-2014.csv.gz", **HAUTE_BORNE}, design=CLASS, reference=reference
    )
    assert analysis.reference.scatter == pytest.approx(0.036, abs=0.001)
    assert analysis.answer(windrel.Context()).worst.long_term_factor == pytest.approx(1 / 0.9605, rel=0.002)


def test_a_record_of_the_class_has_a_ratio_of_1_and_the_beta_of_its_case():
    case = {"type": "dlc1.2", "design_beta": 3.3}
    answer = life(synthetic(), m=[4, 10], i_ref=0.16, age=15, case=case, years=30)
    assert [one.damage_ratio for one in answer.worst.slopes.values()] == pytest.approx([1, 1], abs=1e-3)
    assert (answer.years_left, answer.worst.governing.life_used) == pytest.approx((5, 0.75), abs=0.02)
    assert answer.warnings == ()
    assert answer.worst.reliability.unmeasured_year in (20, 21)
    stress = {
        "type": "turbulent",
        "wind_speed": windrel.Weibull(shape=2, mean=8.5),
        "i_ref": 0.16,
        "wind_range": [4, 25],
    }
    record = RecordStress(record={"table": synthetic(), **COLUMNS}, design=CLASS, i_ref=0.16)
    verify_stress_ranges(record)
    for sizing in (case, {"type": "dlc1.2", "gamma_m": 1.25}):
        own, usual = (Check(case=sizing | {"stress": source}, years=25).run() for source in (record, stress))
        assert own.lifetime.annual_beta[5:] == pytest.approx(usual.lifetime.annual_beta[5:], abs=0.003)


def test_the_beta_of_a_record_agrees_with_plain_simulation():
    """A windy site with measured gusts, and a detail on one slope that just holds by partial factors."""
    table = synthetic(on_wind=1.1)
    rng = np.random.default_rng(4)
    table["std"] = 0.17 * (0.75 * table["wind"] + 4) * rng.lognormal(0, 0.25, YEAR)
    case = {"type": "dlc1.2", "curve": LINEAR, "gamma_m": 1.1}
    found = life(table, {"wind_std": "std"}, age=10, case=case, years=20).worst.reliability

    def quantile_90(v, _):
        mean = 0.16 * (0.75 * v + 3.3)
        spread = math.sqrt(math.log1p((1.4 * 0.16 / mean) ** 2))
        return mean * math.exp(1.28155 * spread - spread**2 / 2)

    def yearly(on_wind):
        other = table | {"wind": on_wind * table["wind"]}
        sigma = table["std"] * (0.75 * other["wind"] + 4) / (0.75 * table["wind"] + 4)
        return ratio(other, sigma, 4) * class_rate(lambda v, s: s, 4) / class_rate(quantile_90, 4) / (20 * 1.1**4)

    n = 1_000_000
    spread = math.sqrt(math.log1p(found.cov_load**2))
    on_damage = rng.lognormal(-(spread**2) / 2, spread, n) ** 4 / 10 ** rng.normal(0.4, 0.2, n)
    delta = stats.truncnorm(-1 / 0.3, np.inf, 1, 0.3).rvs(n, rng)
    winds = np.linspace(0.7, 1.3, 13)
    damage, annual = 10 * yearly(1) * on_damage, []
    for _ in range(10):
        standing = damage < delta
        damage = damage + np.interp(rng.normal(1, 0.06, n), winds, [yearly(wind) for wind in winds]) * on_damage
        annual.append((damage >= delta)[standing].mean())
    assert found.annual_beta[10:] == pytest.approx(stats.norm.isf(annual), abs=0.02)


def test_measuring_narrows_the_load_and_gains_years():
    found = life(synthetic(3 * YEAR), age=15, i_ref=0.16, case={"type": "dlc1.2", "design_beta": 3.3}).worst.reliability
    assert math.sqrt(0.2**2 - 0.1**2) < found.cov_load < 0.2
    assert found.years_gained == found.crossing_year - found.unmeasured_year > 0


def test_the_long_term_is_the_record_in_a_stronger_wind():
    months = np.arange("2001-01", "2021-01", dtype="datetime64[M]").astype(str)
    reference = {
        "table": {"month": months, "wind": np.r_[np.full(228, 7.0), np.full(12, 6.3)]},
        "time": "month",
        "wind": "wind",
    }
    table = synthetic(52_560, on_wind=0.9)
    found = life(table, reference=reference, age=11).worst
    assert found.long_term_factor == pytest.approx((19 * 7 + 6.3) / 20 / 6.3)
    stronger = table | {"wind": found.long_term_factor * table["wind"]}
    expected = ratio(stronger, 0.16 * (0.75 * stronger["wind"] + 5.6), 4)
    one = found.governing
    assert one.long_term_ratio == pytest.approx(expected, rel=0.003)
    assert one.years_left == pytest.approx((20 - one.damage_ratio - 10 * expected) / expected, rel=0.01)
    assert one.years_left_p90 < one.years_left


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.lists(st.integers(2, 2998), min_size=1, max_size=4), st.integers(0, 300), st.randoms(use_true_random=False))
def test_files_that_overlap_give_the_whole_record(tmp_path_factory, cuts, overlap, random):
    table = synthetic(3000)
    folder = tmp_path_factory.mktemp("records")
    edges = [0, *sorted(cuts), 3000]
    files = [
        save(folder / f"{i}.csv", table, slice(max(edges[i] - overlap - 2, 0), edges[i + 1]))
        for i in range(len(cuts) + 1)
    ]
    random.shuffle(files)
    parts, whole = life(None, {"files": files}), life(table)
    assert (parts.damage_ratio, parts.hours) == (pytest.approx(whole.damage_ratio), whole.hours)


def test_workers_give_the_same_numbers(tmp_path):
    for i in range(3):
        save(tmp_path / f"WT{i}_2020.csv", synthetic(2000, 1 + i / 10))
    analysis = ConsumedLife(
        record={"files": tmp_path / "*.csv", "turbine_in_path": r"(WT\d)_", **COLUMNS}, design=CLASS
    )
    one, two = (analysis.answer(windrel.Context(workers=workers)).data() for workers in (1, 2))
    assert one == two
    assert list(one["turbines"]) == ["WT2", "WT1", "WT0"]


def test_an_analysis_that_is_sent_to_a_worker_keeps_its_fields_and_warnings(tmp_path):
    table = synthetic(2000)
    record = {"table": save(tmp_path / "storm.csv", table | {"wind": 1.3 * table["wind"]}), **COLUMNS}
    analysis = ConsumedLife(record=record, design=CLASS)
    own, sent = (one.answer(windrel.Context(workers=1)) for one in (analysis, pickle.loads(pickle.dumps(analysis))))
    assert sent.data() == own.data()
    assert any("Production above 25 m/s" in text for text in sent.warnings)


def test_missing_time_is_never_idle():
    table = synthetic(6000)
    table["std"] = 0.1 * table["wind"] + 0.5
    table["wind"][:5] = 0  # a calm
    table["power"][:5] = 0
    table["power"][100:110] = -999
    table["power"][110:120] = 9999
    table["power"][120:130] = np.nan
    table["wind"][200:210] = 89
    table["wind"][300:310], table["power"][300:310] = 0.2, 1000
    table["wind"][1000:1400], table["power"][1000:1400] = 0, 0  # a logger that is off
    sound = np.ones(6000, bool)
    sound[np.r_[100:130, 200:210, 300:310, 1000:1400, 5000:5100]] = False
    present = np.delete(np.arange(6000), np.r_[5000:5100])
    found = life({name: column[present] for name, column in table.items()}, {"wind_std": "std"}).worst
    kept = {name: column[sound] for name, column in table.items()}
    assert found.hours["missing"] == pytest.approx(550 / 6)
    assert found.hours["idle"] == pytest.approx((kept["power"] <= 0).sum() / 6)
    assert found.left_out == {
        "empty or a sentinel": 30,
        "impossible wind": 10,
        "power without wind": 10,
        "stuck anemometer": 400,
    }
    assert found.governing.damage_ratio == pytest.approx(ratio(kept, kept["std"], 4), rel=1e-6)


def test_a_day_of_zeros_and_an_unlisted_code_are_missing():
    table = synthetic(2000)
    table["wind"][499], table["wind"][500:644], table["power"][500:644] = 9, 0, 0
    table["power"][700:800] = -1000
    assert life(table).worst.left_out == {"zeros for no data": 144, "impossible power": 100}


def test_empty_rows_hide_neither_another_file_nor_another_turbine(tmp_path):
    table = synthetic(2000)
    for name in ("T1-a", "T2-a"):
        save(tmp_path / f"{name}.csv", table | {"power": np.full(2000, np.nan)})
    save(tmp_path / "T1-b.csv", table)
    save(tmp_path / "T1-c.csv", table, slice(1000))
    answer = life(None, {"files": tmp_path / "*.csv", "turbine_in_path": r"(T\d)-"}, i_ref=0.16)
    assert (list(answer.turbines), answer.conclusive) == (["T1"], False)
    assert answer.damage_ratio == pytest.approx(life(table).damage_ratio)
    assert [text[:12] for text in answer.warnings] == ["T2 has no va", "The record c"]


def test_doubtful_inputs_beside_the_record_get_a_warning():
    table = synthetic(20_000) | {"vane": np.random.default_rng(2).normal(0, 8, 20_000)}
    months = np.arange("2001-01", "2021-01", dtype="datetime64[M]").astype(str)
    reference = {"table": {"t": months, "v": np.r_[np.zeros(36), np.full(204, 7.0)]}, "time": "t", "wind": "v"}
    layout = {"table": {"n": ["A", "B"], "x": [0, 400], "y": [0, 0]}, "turbine": "n", "x": "x", "y": "y", "diameter": 8}
    loads = {"table": {"V": [4, 4, 25, 25], "L": [1, 30, 2, 60]}, "wind": "V", "load": "L", "m": 4}
    answer = life(table, {"name": "A", "direction": "vane"}, reference=reference, layout=layout, loads=loads)
    assert answer.worst.long_term_factor == pytest.approx(1)
    for message in ("0 on 1095 whole days", "no wakes", "not from the nacelle", "several channels"):
        assert any(message in text for text in answer.warnings), message


def test_a_unit_changes_nothing():
    table = synthetic(2000)
    table["std"] = 0.1 * table["wind"] + 0.5
    other = {
        "time": table["time"],
        "wind [km/h]": 3.6 * table["wind"],
        "std": 3.6 * table["std"],
        "power": table["power"],
    }
    assert life(other, {"wind_std": "std"}).damage_ratio == pytest.approx(life(table, {"wind_std": "std"}).damage_ratio)


def test_the_nearest_neighbour_upwind_adds_its_wake():
    table = synthetic(5000) | {"from": np.arange(5000) * 7.0 % 360}
    places = {"name": ["A", "W", "WW", "N", "far"], "x": [0, -400, -800, 0, 2000], "y": [0, 0, 0, 600, 0]}
    layout = {"table": places, "turbine": "name", "x": "x", "y": "y", "diameter": 100}
    answer = life(table, {"name": "A", "direction": "from"}, layout=layout, i_ref=0.12)
    wind = table["wind"]
    spacing = np.select([np.abs(table["from"] - 270) <= 10.8, np.abs(table["from"] - 180) >= 169.2], [4, 6], np.inf)
    sigma = np.hypot(0.12 * (0.75 * wind + 5.6), wind / (1.5 + 0.8 * spacing / np.sqrt(7 / wind)))
    assert answer.damage_ratio == pytest.approx(ratio(table, sigma, 4), rel=1e-6)
    table["std"] = 0.12 * (0.75 * wind + 5.6)
    record = {"name": "A", "direction": "from", "wind_std": "std"}
    assert life(table, record, layout=layout).damage_ratio == pytest.approx(ratio(table, table["std"], 4), rel=1e-6)
    assert life(table, record, layout=layout, ambient=True).damage_ratio == pytest.approx(answer.damage_ratio)


def test_a_table_of_equivalent_loads():
    def load(wind, sigma):
        return 300 + 10 * wind + 200 * sigma

    wind, sigma = (values.ravel() for values in np.meshgrid(np.arange(4.0, 26), [0.5, 1, 2, 4, 8]))
    loads = {
        "table": {"V": wind, "s": sigma, "DEL": load(wind, sigma)},
        "wind": "V",
        "wind_std": "s",
        "load": "DEL",
        "m": 10,
    }
    table = synthetic(5000)
    table["std"] = (0.05 * table["wind"] + 0.2) * np.random.default_rng(1).lognormal(0, 0.3, 5000)
    answer = life(table, {"wind_std": "std"}, loads=loads, m=10)
    assert answer.damage_ratio == pytest.approx(ratio(table, table["std"], 10, load), rel=1e-5)
    with pytest.raises(InputError, match="only for its own slope, 10, and 4 is needed"):
        life(table, loads=loads)


def test_loads_from_runs(tmp_path):
    """Synthetic runs whose load is a sine with an amplitude of V σ."""
    time = np.arange(0, 600.01, 0.25)
    for speed in range(4, 26, 3):
        for sigma in (1.0, 2.0):
            wave = math.sqrt(2) * sigma * np.sin(2 * math.pi * time / 10)
            header = "Synthetic\nTime\tWind1VelX\tM\n(s)\t(m/s)\t(kN-m)"
            np.savetxt(
                tmp_path / f"{speed}-{sigma}.out",
                np.c_[time, speed + wave, speed * wave],
                "%.6f",
                "\t",
                header=header,
                comments="",
            )
    table = synthetic(5000, 0.8)
    answer = life(table, loads={"files": tmp_path / "*.out", "wind": "Wind1VelX", "load": "M"}, i_ref=0.12)
    expected = ratio(table, 0.12 * (0.75 * table["wind"] + 5.6), 4, lambda wind, sigma: wind * sigma)
    assert answer.damage_ratio == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("change", "record", "message"),
    [
        (lambda t: {name: column[:20_000] for name, column in t.items()}, {}, "only 139 days"),
        (
            lambda t: {name: np.delete(column, np.s_[9000:20_000]) for name, column in t.items()},
            {},
            "21% of the time is missing",
        ),
        (lambda t: {name: np.tile(column, 2) for name, column in t.items()}, {}, "another turbine's"),
        (lambda t: {name: column[::6] for name, column in t.items()}, {}, "60 minutes long"),
        (lambda t: t | {"std": np.linspace(0.1, 0.14, YEAR)}, {"wind_std": "std"}, "must be σ"),
        (lambda t: t | {"power": t["power"] * (np.arange(YEAR) % 2)}, {}, "idle for 50%"),
        (lambda t: t | {"wind": 1.94 * t["wind"]}, {}, "another unit"),
        (lambda t: t | {"power": t["power"] * (np.arange(YEAR) > 7200)}, {}, "age 1.16 times as fast"),
        (lambda t: t | {"wind": 1.3 * t["wind"]}, {}, "Production above 25 m/s"),
        (lambda t: t | {"std": np.r_[14, 14.5, 15, t["wind"][3:] / 15]}, {"wind_std": "std"}, "for spikes"),
        (lambda t: t | {"std": np.r_[[0.3] * 9000, t["wind"][9000:] / 8]}, {"wind_std": "std"}, "'std' stays at 0.3"),
        (lambda t: t | {"power": np.where(np.roll(t["wind"], 1) > 16, np.nan, t["power"])}, {}, "Gaps begin at 1"),
        (lambda t: t, {}, "no measured turbulence"),
    ],
)
def test_a_doubtful_record_gets_a_warning(change, record, message):
    assert any(message in text for text in life(change(synthetic()), record, m=[4, 10]).warnings)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"age": 0.001}, "years long"),
        ({"age": {"T9": 5}}, "age"),
        ({"m": []}, "one or more slopes"),
        ({"target_beta": 3.1}, "needs a `case`"),
        ({"case": "dlc6.1"}, "must be dlc1.2"),
        ({"case": {"type": "dlc1.2", "z": 2}}, "sized for the class"),
        ({"case": "dlc1.2", "life_extension": {"extension": 5}}, "needs `cost`"),
        (
            {"layout": {"table": {"n": ["A"], "x": [0], "y": [0]}, "turbine": "n", "x": "x", "y": "y", "diameter": 80}},
            "no turbine called",
        ),
    ],
)
def test_bad_input_names_its_cause(fields, message):
    with pytest.raises(InputError, match=message):
        life(synthetic(2000), **fields)


def test_a_source_of_stress_needs_one_turbine():
    table = synthetic(2000) | {"name": np.repeat(["A", "B"], 1000)}
    source = RecordStress(record={"table": table, "turbine": "name", **COLUMNS}, design=CLASS, turbine="B")
    assert source.spectrum.equivalent_range(4) > 0
    with pytest.raises(InputError, match="record has A, B"):
        _ = attrs.evolve(source, turbine=None).spectrum
