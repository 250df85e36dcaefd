"""Margins that are anything but straight in time, against whole simulated lives and closed forms."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtr

import windrel
from windrel import Conditional, Gumbel, Lognormal, Measurement, Normal
from windrel_design import Check, Size

N = Normal(mean=0, std=1)


def random_margin(rng):
    """Its text, and the same in NumPy. R and Q last; A and B may be yearly."""
    level, trend, step, bump, other = rng.uniform([3, -0.1, -1, 0, 2.5], [4.5, 0.2, 1, 1.5, 3.5]).round(2)
    at, start, only = rng.integers(1, 9, 3)
    text = f"{level} + R - A - 0.3 * B - ({trend}) * time - where(time >= {start}, {step}, 0) - {bump} * (time == {at})"

    def main(x, t):
        return level + x["R"] - x["A"] - 0.3 * x["B"] - trend * t - step * (t >= start) - bump * (t == at)

    if rng.random() < 0.5:
        return text, main
    text = f"min({text}, where(time == {only}, {other} - Q - 0.2 * A, 1000))"
    return text, lambda x, t: np.minimum(main(x, t), other - x["Q"] - 0.2 * x["A"] if t == only else 1000)


@pytest.mark.parametrize("seed", range(16))
def test_every_year_agrees_with_simulated_lives(seed):
    rng = np.random.default_rng(seed)
    text, margin = random_margin(rng)
    annual = [[], ["A"], ["A", "B"], ["B"]][seed % 4]
    age = int(rng.integers(1, 4)) if seed % 3 == 0 else None
    state = text if seed < 12 else lambda R, Q, A, B, time: windrel.Formula(text)(locals())
    life = Check(limit_state=state, variables=dict.fromkeys("RQAB", N), annual=annual, years=8, age=age).run().lifetime
    x = {name: rng.standard_normal(400_000) for name in "RQAB"}
    alive = np.ones(400_000, bool)
    for year, (low, high) in enumerate(life.annual_pf_interval.T, 1):
        x |= {name: rng.standard_normal(400_000) for name in annual}
        fails = alive & (margin(x, year) <= 0)
        if year > (age or 0):
            counted = stats.binomtest(fails.sum(), alive.sum()).proportion_ci(0.9999)
            assert low - (high - low) <= counted.high, (text, year)
            assert high + (high - low) >= counted.low, (text, year)
        alive &= ~fails


def test_a_lift_in_one_year_decides_the_size():
    fields = {
        "limit_state": "z * R - 3 * time - 150 - where(time == 15, 100, 0)",
        "variables": {"z": 1, "R": Normal(mean=400, std=40)},
        "years": 25,
    }
    assert Check(**fields).run().beta == pytest.approx(105 / 40, abs=0.001)
    assert Size(**fields, parameter="z", target_beta=3.3).run().design["z"] == pytest.approx(295 / 268, rel=1e-3)


def test_a_slope_that_changes_its_sign():
    life = Check(limit_state="3 - X * (1 - time / 10)", variables={"X": N}, years=20).run().lifetime
    assert life.cumulative_pf[-1] == pytest.approx(ndtr(-3 / 0.9) + ndtr(-3), rel=0.05)


def test_a_strength_that_starts_at_zero():
    variables = {"R": Normal(mean=300, std=30)}
    answer = Check(limit_state="R * min(time, 1) - 150 - 3 * time", variables=variables, years=20, age=5).run()
    assert answer.pf == pytest.approx((ndtr(-3) - ndtr(-3.1)) / ndtr(3.1), rel=1e-3)


@pytest.mark.parametrize("solver", ["auto", "form"])
def test_a_yearly_distribution_that_names_time(solver):
    load = Conditional(variable={"type": "gumbel", "loc": "150 + time", "scale": 15})
    answer = Check(limit_state="330 - S", variables={"S": load}, annual=["S"], years=8, solver=solver).run()
    assert answer.lifetime.annual_pf == pytest.approx(stats.gumbel_r(150 + np.arange(1, 9), 15).sf(330), rel=0.01)


def test_a_lasting_distribution_that_names_time_keeps_its_quantile():
    strength = Conditional(variable={"type": "normal", "mean": "4 - 0.1 * time", "std": 1})
    life = Check(limit_state="R", variables={"R": strength}, years=6).run().lifetime
    assert life.cumulative_pf == pytest.approx(ndtr(0.1 * np.arange(1, 7) - 4), rel=1e-3)
    with pytest.raises(windrel.InputError, match="names time"):
        Check(limit_state="R", variables={"R": strength}, years=6, observations=[windrel.Survival(margin="R")])


def test_late_years_after_a_bad_measurement():
    variables = {"R": Lognormal(mean=330, cov=0.15), "S": Gumbel(mean=150, std=20)}
    seen = [Measurement(quantity="R", value=205, std=3, year=5)]
    life = Check(limit_state="R - S", variables=variables, annual=["S"], years=25, observations=seen).run().lifetime
    r = np.linspace(180, 240, 2001)
    weights = stats.lognorm(np.sqrt(np.log(1.0225)), scale=330 / np.sqrt(1.0225)).pdf(r) * stats.norm(205, 3).pdf(r)
    scale = 20 * np.sqrt(6) / np.pi
    safe = stats.gumbel_r(150 - np.euler_gamma * scale, scale).cdf(r)
    alive = np.array([weights @ safe**year for year in range(5, 26)])
    assert life.annual_pf[5:] == pytest.approx(1 - alive[1:] / alive[:-1], rel=0.01)


def test_a_storm_and_a_weld_in_series_survive_independently():
    storm = {"type": "dlc6.1", "z": 1.7}
    weld = {"type": "dlc1.2", "z": 0.3}
    both, *each = (
        Check(case=case, years=10).run() for case in ({"type": "series", "parts": [storm, weld]}, storm, weld)
    )
    assert both.lifetime.annual_pf == pytest.approx(1 - np.prod([1 - a.lifetime.annual_pf for a in each], 0), rel=0.01)
    assert both.elasticities["std"]["X_load"] < 0 > both.elasticities["std"]["F"]
