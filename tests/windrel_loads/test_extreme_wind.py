"""The 50-year wind. The records are synthetic, with storms that are known, except those from the shared folder."""

import json

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

from windrel import InputError
from windrel_loads import MeasuredExtremeWind, read_table

DAYS = np.arange("2001-01-01", "2013-01-01", dtype="datetime64[D]")
YEARS = len(DAYS) / 365.25
YEAR_OF = DAYS.astype("datetime64[Y]").astype(int) + 1970
STORMS = np.arange(20, len(DAYS) - 5, 41)
EXCESSES = stats.genpareto(-0.1, 0, 3).rvs(len(STORMS), random_state=5).round(3)
DAILY = {"wind": "v", "averaging_factor": 1}


def speeds():
    """Daily values. Each storm has a flank on either side that exceeds 20 m/s too."""
    v = np.random.default_rng(1).uniform(2, 14, len(DAYS)).round(3)
    v[STORMS] = 20 + EXCESSES
    v[STORMS - 1] = v[STORMS + 1] = 20 + EXCESSES / 2
    return v


def write(folder, v, times=DAYS, header="when,v"):
    rows = (f"{time},{'' if np.isnan(speed) else speed}" for time, speed in zip(times, v, strict=True))
    (folder / "mast.csv").write_text("\n".join([header, *rows]))
    return folder / "mast.csv"


def pareto_50(excesses, threshold, years):
    law = stats.genpareto(*stats.genpareto.fit(excesses, floc=0))
    return threshold + law.isf(-np.log(0.98) * years / len(excesses))


@pytest.fixture(scope="module")
def mast(tmp_path_factory):
    return write(tmp_path_factory.mktemp("mast"), speeds())


@pytest.fixture(scope="module")
def wind(mast):
    return MeasuredExtremeWind(table=mast, threshold=20, **DAILY)


def test_storms_are_counted_once_and_fitted_as_scipy_does(wind):
    found = wind.details()
    assert (found["count"], found["storms_per_year"]) == (len(STORMS), pytest.approx(len(STORMS) / YEARS))
    assert found["wind_50"] == pytest.approx(pareto_50(EXCESSES, 20, YEARS), rel=1e-4)
    assert wind.warnings == ()
    assert wind.stated_unit == "m/s"
    assert f"{found['wind_50']:.1f} m/s" in wind.tables()[0].title
    assert wind.plot(Figure().subplots()).lines[0].get_ydata() == pytest.approx(np.sort(20 + EXCESSES))


def test_the_uncertainty_is_the_posterior_on_a_plain_grid(wind):
    scale, shape = (a.ravel() for a in np.meshgrid(np.geomspace(1.3, 7, 200), np.linspace(-0.7, 0.9, 200)))
    log_density = stats.genpareto.logpdf(EXCESSES[:, None], shape, 0, scale).sum(axis=0) - (shape / 0.5) ** 2 / 2
    weights = np.exp(log_density - log_density.max())
    weights /= weights.sum()
    rate = len(STORMS) / YEARS
    for v in (32, 40, 60):
        assert wind.sf(v) == pytest.approx(
            weights @ -np.expm1(-rate * stats.genpareto.sf(v, shape, 20, scale)), rel=0.02
        )
    levels = stats.genpareto.isf(-np.log(0.98) / rate, shape, 20, scale)
    assert [weights[levels < end].sum() for end in wind.wind_50_interval] == pytest.approx([0.025, 0.975], abs=0.004)


def test_exponential_storms_have_a_closed_form(mast):
    wind = MeasuredExtremeWind(table=mast, threshold=20, distribution="exponential", **DAILY)
    rate = len(STORMS) / YEARS
    assert wind.wind_50 == pytest.approx(20 + EXCESSES.mean() * np.log(rate / -np.log(0.98)))
    scales = stats.invgamma(len(STORMS), scale=EXCESSES.sum()).ppf([0.025, 0.975])
    assert wind.wind_50_interval == pytest.approx(20 + scales * np.log(rate / -np.log(0.98)), rel=0.003)


def test_units_the_order_of_rows_and_the_height_only_scale_it(tmp_path, wind):
    file = write(tmp_path, 3.6 * speeds()[::-1], DAYS[::-1], "when,v [km/h]")
    heights = {"height": 10, "hub_height": 160, "shear": 0.125}
    other = MeasuredExtremeWind(table=file, wind="v", threshold="72 km/h", averaging_factor=1.1, **heights)
    assert other.isf([0.02, 1e-4]) == pytest.approx(1.1 * 2**0.5 * wind.isf([0.02, 1e-4]), rel=1e-4)


def test_a_check_draws_the_parameters_too(mast, wind, write_study, run_cli):
    study = write_study(f"""
[[check]]
limit_state = "42 - V"
variables.V = {{ type = "measured-extreme-wind", table = '{mast}', wind = "v", threshold = "20 m/s" }}
""")
    _, stdout, stderr = run_cli("run", study, "--json")
    assert stdout, stderr
    (result,) = json.loads(stdout)["results"]
    assert result["beta"] == pytest.approx(stats.norm.isf(wind.sf(42)), abs=0.03)
    assert result["variables"]["V"]["wind_50"] == pytest.approx(pareto_50(EXCESSES, 20, YEARS), rel=1e-4)
    assert any("24 h apart" in warning and "too low" in warning for warning in result["warnings"])


@pytest.mark.parametrize("first_month", [1, 7])
def test_yearly_maxima_with_the_ends_as_lower_limits(mast, first_month):
    block = (DAYS.astype("datetime64[M]").astype(int) - first_month + 1) // 12
    maxima = np.array([speeds()[block == year].max() for year in np.unique(block)])
    is_part = np.unique(block, return_counts=True)[1] < 365
    expected = stats.gumbel_r(*stats.gumbel_r.fit(stats.CensoredData.right_censored(maxima, is_part)))
    wind = MeasuredExtremeWind(table=mast, method="years", first_month=first_month, **DAILY)
    assert wind.wind_50 == pytest.approx(expected.isf(0.02), rel=1e-4)
    assert wind.wind_50_interval[0] < wind.wind_50 < wind.isf(0.02) < wind.wind_50_interval[1]
    assert wind.warnings == ()


def test_gaps_shorten_the_record_and_are_named(tmp_path):
    v = speeds()
    v[(YEAR_OF == 2004) | ((YEAR_OF == 2007) & (np.datetime64("2007-04-01") < DAYS))] = np.nan
    file = write(tmp_path, v)
    storms = MeasuredExtremeWind(table=file, threshold=20, **DAILY)
    assert storms.details()["years"] == pytest.approx(np.isfinite(v).sum() / 365.25)
    assert "15% of the record is missing" in storms.warnings[0]
    years = MeasuredExtremeWind(table=file, method="years", **DAILY)
    assert (years.details()["count"], years.details()["censored"]) == (11, 1)
    assert any("2007 (25%)" in warning for warning in years.warnings)


def test_spikes_codes_and_storms_that_end_in_a_gap_are_named(tmp_path):
    v = speeds()
    v[[1000, 2000]] = 45, 88
    v[STORMS[3] + 1 : STORMS[3] + 4] = np.nan
    file = write(tmp_path, v, np.datetime64("2001-01-01T00:00") + 60 * np.arange(len(v)))
    found = " ".join(MeasuredExtremeWind(table=file, **DAILY).warnings)
    for words in ("is short", "row 1002: 45.0 is over twice", "row 2002: 88.0 is above 75"):
        assert words in found
    v[STORMS[3]] = 40
    found = " ".join(MeasuredExtremeWind(table=write(tmp_path, v), **DAILY).warnings)
    assert f"row {STORMS[3] + 2}: 40.0 is a peak next to a gap" in found


@pytest.mark.parametrize(
    ("rows", "fields", "message"),
    [
        (slice(None), {"threshold": 40}, "0 storms above 40 m/s"),
        (slice(800), {"method": "years"}, "2 year"),
        (slice(None), {"method": "years", "threshold": 20}, "threshold: is not used"),
        (slice(None), {"distribution": "gumbel"}, "generalised-pareto or exponential"),
        (slice(None), {"separation": 48}, "from 1 h"),
        (np.repeat(np.arange(3000), 2), {"time": "when"}, "stacked"),
    ],
)
def test_bad_input(tmp_path, rows, fields, message):
    times = DAYS.astype("datetime64[m]") + 60
    with pytest.raises(InputError, match=message):
        MeasuredExtremeWind(table=write(tmp_path, speeds()[rows], times[rows]), **DAILY, **fields)


def test_ten_years_of_a_buoy_against_a_plain_search_for_storms(shared_data):
    """Wave heights stand in for speeds: it is the only long record at hand."""
    fields = {"table": shared_data / "metocean" / "ec-benchmark_dataset_A.txt", "wind": "significant wave height"}
    table = read_table(fields["table"])
    hours, v = table.times("time").astype(float) / 3600, table.numbers(fields["wind"])
    peaks = np.array([v[i] for i in np.flatnonzero(v > 3.5) if v[i] == v[abs(hours - hours[i]) <= 48].max()])
    wind = MeasuredExtremeWind(**fields, unit="m/s", threshold=3.5)
    assert wind.details()["count"] == len(peaks)
    assert wind.wind_50 == pytest.approx(pareto_50(peaks - 3.5, 3.5, len(v) / 8766), rel=1e-3)


def test_a_year_of_a_real_mast_is_too_short(shared_data):
    file = shared_data / "wind" / "USDOE_fergus_electric.csv"
    wind = MeasuredExtremeWind(table=file, wind="Average Speed", unit="mph")
    assert wind.details()["largest"] == pytest.approx(0.44704 * read_table(file).numbers("Average Speed").max())
    assert "short for a 50-year wind: 1.2 years" in wind.warnings[0]
    assert [one.name for one in wind.assumptions] == ["distribution", "threshold"]
