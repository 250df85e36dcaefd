import json

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import integrate, stats

import windrel
from windrel import InputError
from windrel_loads import MeasuredTurbulence, WindClimate


def lognormal(v):
    """The synthetic site's σ: mean 0.5 + 0.1 V and standard deviation 0.15 + 0.01 V."""
    mean, std = 0.5 + 0.1 * v, 0.15 + 0.01 * v
    return stats.lognorm(np.sqrt(np.log1p((std / mean) ** 2)), scale=mean**2 / np.hypot(mean, std))


def synthetic(n):
    rng = np.random.default_rng(1)
    v = 9 * rng.weibull(2.2, n)
    return v, lognormal(v).rvs(random_state=rng)


def write(file, header, *columns):
    file.write_text("\n".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=True))]))
    return file


@pytest.fixture(scope="module")
def year(tmp_path_factory):
    """One year of synthetic ten-minute records, of which every third is kept."""
    times = np.arange("2023-01-01", "2024-01-01", 30, dtype="datetime64[m]")
    return write(tmp_path_factory.mktemp("mast") / "mast.csv", "time,v,sd", times, *synthetic(len(times)))


def test_known_parameters_are_recovered(year):
    climate = WindClimate(table=year, wind="v", wind_std="sd", averaging_time="10 min")
    found = climate.details()
    assert (found["shape"], found["scale"]) == pytest.approx((2.2, 9), rel=0.02)  # 3 standard errors of the shape
    assert found["years"] == 1
    for v in (5, 10, 15):
        assert climate.turbulence(v).mean == pytest.approx(lognormal(v).mean(), rel=0.02)
        assert climate.turbulence(v).std == pytest.approx(lognormal(v).std(), rel=0.06)
    assert climate.warnings == ()
    assert sum(row[1] for row in climate.tables()[1].rows) > 0.9 * found["rows"]
    assert [len(figure.plot(Figure().subplots()).lines) for figure in climate.figures()] == [1, 4]


@pytest.mark.parametrize("value", [0, 3.3])
def test_a_stuck_sensor_is_left_out_of_the_fit(tmp_path, value):
    speeds = synthetic(20_000)[0]
    speeds[5000:10_000] = value
    climate = WindClimate(table=write(tmp_path / "mast.csv", "v", speeds), wind="v")
    found = climate.details()
    assert (found["shape"], found["scale"]) == pytest.approx((2.2, 9), rel=0.02)
    assert f"stays at {value} for 833 h in rows 5002 to 10001" in climate.warnings[0]


def test_calms_are_censored_and_faults_are_counted(tmp_path):
    v = synthetic(800)[0]
    cells = [*np.where(v <= 2, 0, v), "", "NaN", -999, 9999, 99.9]
    climate = WindClimate(table=write(tmp_path / "m.csv", "n,v", range(805), cells), wind="v", calm=2)
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData(v[v > 2], left=np.full(sum(v <= 2), 2)), floc=0)
    found = climate.details()
    assert (found["shape"], found["scale"]) == pytest.approx((shape, scale), rel=1e-4)
    assert [found[key] for key in ("rows", "missing", "sentinels", "calms")] == [805, 2, 3, sum(v <= 2)]
    assert "short: 6 days" in climate.warnings[0]
    assert "5 of 805 rows are left out, from row 802" in climate.warnings[1]


@pytest.mark.parametrize(
    ("header", "per_m_s", "options"),
    [
        ("v [mph],s", 3600 / 1609.344, {"wind_std": "s"}),
        ("v,s", 3.6, {"wind_std": "s", "unit": "km/h"}),
        ("v (kt),s", 3600 / 1852, {"turbulence_intensity": "s"}),
        ("v,s [%]", 1, {"turbulence_intensity": "s"}),
    ],
)
def test_units_do_not_change_the_climate(tmp_path, header, per_m_s, options):
    v, sd = synthetic(600)
    plain = WindClimate(table=write(tmp_path / "a.csv", "v,s", v, sd), wind="v", wind_std="s")
    s = sd * per_m_s if "wind_std" in options else sd / v * (100 if "%" in header else 1)
    other = WindClimate(table=write(tmp_path / "b.csv", header, v * per_m_s, s), wind="v", **options)
    assert other.details() == pytest.approx(plain.details(), rel=1e-6)


def test_shear_scales_the_speed_and_keeps_sigma(year):
    options = {"height": 40, "hub_height": 160, "shear": 0.25, "distribution": "weibull"}
    hub = WindClimate(table=year, wind="v", wind_std="sd", **options)
    shape, _, scale = stats.weibull_min.fit(synthetic(17520)[0], floc=0)
    assert (hub.details()["shape"], hub.details()["scale"]) == pytest.approx((shape, scale * 2**0.5), rel=1e-4)
    sigma = hub.turbulence(10 * 2**0.5)
    assert isinstance(sigma, windrel.Weibull)
    assert sigma.mean == pytest.approx(1.5, rel=0.02)


def test_a_study_gives_the_probability_at_the_true_site(year, write_study, run_cli):
    study = write_study(f"""
[[check]]
limit_state = "22 - U - 3 * sigma"
solver = "monte-carlo"
variables.U = {{ type = "measured-wind-speed", table = '{year}', wind = "v" }}
variables.sigma = {{ type = "measured-turbulence", table = '{year}', wind = "v", wind_std = "sd", wind_variable = "U" }}
""")
    _, stdout, stderr = run_cli("run", study, "--json")
    v = np.linspace(0, 40, 2001)
    pf = integrate.trapezoid(stats.weibull_min(2.2, scale=9).pdf(v) * lognormal(v).sf((22 - v) / 3), v)
    assert stdout, stderr
    assert json.loads(stdout)["results"][0]["beta"] == pytest.approx(stats.norm.isf(pf), abs=0.06)


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        (10, {}, "needs 30 speeds"),
        (50, {"wind_std": "s"}, "3 bins"),
        (50, {}, "give `wind_std` or `turbulence_intensity`"),
        (50, {"unit": "mph", "wind_std": "s"}, "is in m/s"),
    ],
)
def test_bad_input_is_refused(tmp_path, rows, options, message):
    file = write(tmp_path / "m.csv", "v [m/s],s", *synthetic(rows))
    with pytest.raises(InputError, match=message):
        (WindClimate if rows == 10 else MeasuredTurbulence)(table=file, wind="v", **options)


def test_a_unit_in_the_titles_and_half_a_shear_are_not_ignored(tmp_path):
    file = write(tmp_path / "m.csv", "Speeds in mph\nv,s", *synthetic(50))
    with pytest.raises(InputError, match=r"unit: is needed.*mph"):
        WindClimate(table=file, wind="v")
    with pytest.raises(InputError, match="together"):
        WindClimate(table=file, wind="v", hub_height=100)


def test_the_fergus_mast(shared_data):
    file = shared_data / "wind" / "USDOE_fergus_electric.csv"
    climate = WindClimate(table=file, wind="Average Speed", wind_std="Standard Deviation", unit="mph")
    v, sd = 0.44704 * np.loadtxt(file.read_text("latin-1").split("\n")[10:], delimiter=",", usecols=(1, 2)).T
    data = stats.CensoredData(v[v > 0], left=np.full(339, 0.8 * 0.44704))
    shape, _, scale = stats.weibull_min.fit(data, 2, scale=8, floc=0)
    found = climate.details()
    assert (found["shape"], found["scale"]) == pytest.approx((shape, scale), rel=1e-4)
    assert (found["rows"], found["calms"]) == (61031, 339)
    assert climate.turbulence(15).mean == pytest.approx(sd[abs(v - 15) < 0.5].mean(), rel=0.03)
    ceiling, season = climate.warnings
    assert "13.63, occurs 153 times" in ceiling
    assert "seasonal" in season
