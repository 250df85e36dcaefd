"""Run every study and script in examples/, and check what it prints. A new one is found without being listed."""

import json
import math
import re
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize, stats

ROOT = Path(__file__).parents[2]
EXAMPLES = sorted(file.name for pattern in ("*.toml", "*.py") for file in (ROOT / "examples").glob(pattern))
RUN_ELSEWHERE = {
    "components.toml": "windrel_components/test_tower.py",
    "farm.toml": "windrel_design/test_farm.py",
    "fatigue.toml": "windrel_fatigue/test_dlc12.py",
    "iec-extreme-cases.toml": "windrel_iec/test_published.py",
    "life_extension.toml": "windrel_economics/test_life_extension.py",
    "nielsen-2023-table-3.toml": "windrel_iec/test_published.py",
    "nrel_5mw_tower.py": "windrel_components/test_nrel.py",
    "tower.toml": "windrel_tower/test_analysis.py",
}
CHECKED_BELOW = set(re.findall(r'\b(?:study|script)\("([\w.-]+)"', Path(__file__).read_text(encoding="utf-8")))


@pytest.fixture
def study(desk, run_cli):
    def run(name):
        status, stdout, stderr = run_cli("run", Path("examples", name), "--json")
        assert status in (0, 1), stderr
        return json.loads(stdout)["results"]

    return run


@pytest.fixture
def script(desk, capsys, monkeypatch):
    def run(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, *arguments])
        runpy.run_path(str(Path("examples", name)), run_name="__main__")
        return capsys.readouterr().out

    return run


def rows(printed, start):
    """The numbers that follow `start`, on each line that begins with it."""
    lines = re.findall(rf"(?m)^ *(?:{start}) (.*)", printed)
    assert lines, printed
    return [[float(number) for number in re.findall(r"-?\d+\.?\d*(?:e[-+]\d+)?", line)] for line in lines]


def pictures():
    return sum(file.read_bytes().startswith(b"\x89PNG") for file in Path("figures").iterdir())


@pytest.mark.parametrize("name", sorted({*EXAMPLES, *RUN_ELSEWHERE} - CHECKED_BELOW))
def test_every_other_example_is_run(name, request):
    if name in RUN_ELSEWHERE:
        assert name in EXAMPLES
        assert name in (ROOT / "tests" / RUN_ELSEWHERE[name]).read_text(encoding="utf-8")
    else:
        assert request.getfixturevalue("study" if name.endswith(".toml") else "script")(name)


def test_drivetrain(study):
    results = study("drivetrain.toml")
    assert [result["passed"] for result in results] == [True] * 6
    assert [result["beta"] for result in results if "design" in result] == pytest.approx([3.3, 3.1], abs=0.01)


def test_offshore(study):
    monopile, chain, chain_curve, tower = study("offshore.toml")
    assert monopile["beta"] == pytest.approx(3.3, abs=0.02)
    assert chain_curve["beta"] == pytest.approx(chain["beta"], abs=0.03)  # two ways to the last year's probability
    # One lognormal variable over another.
    assert tower["median"] == pytest.approx(1.2 * math.sqrt((1 + 0.4**2) / (1 + 0.15**2)), rel=1e-3)
    assert tower["dispersion"] == pytest.approx(math.sqrt(math.log1p(0.4**2) + math.log1p(0.15**2)), rel=1e-3)


def test_fatigue_annual_probability(script):
    printed = script("fatigue_annual_probability.py", "figures")
    assert rows(printed, "20") == [pytest.approx([5e-4, stats.norm.isf(5e-4)], rel=0.01)]
    assert pictures() == 1


def test_grid_loss_designs(script):
    printed = script("grid_loss_designs.py")
    gust, inverse_form = np.array(rows(printed, r"\d+ +gust")), np.array(rows(printed, r"\d+ +inverse-form"))
    assert gust[:, 0] == pytest.approx([1.1 * 1.2 * 150_000 / 355e3] * 4, abs=1e-4)
    # Approach A is the rate times one event's probability, and bounds C.
    assert stats.norm.sf(gust[:, 2]) / stats.norm.sf(gust[0, 2]) == pytest.approx([1, 10, 50, 100], rel=0.01)
    assert np.all(inverse_form[:, 2] < inverse_form[:, 4])
    assert np.all(np.diff(inverse_form[:, 0]) > 0)


def test_inspection_plan(script):
    printed = script("inspection_plan.py", "figures")
    assert rows(printed, "Misfit in β:")[0][0] < 0.1
    (before,), _, (after,), _ = rows(printed, "no inspection")
    assert after < before < 3.3
    plan, cost, plan_after, cost_after = rows(printed, "cheapest on target")
    assert min(plan[-2], plan_after[-2]) >= 3.3
    assert cost[-1] == pytest.approx(sum(cost[:-1]), abs=2)
    assert cost_after[-1] > cost[-1]
    assert pictures() == 3


def test_iso2394_targets(script):
    table = rows(script("iso2394_targets.py"), "large|normal|small")
    assert [target for target, low, high in table if low < target < high] == [
        3.1,
        3.3,
        3.7,
        3.7,
        4.2,
        4.4,
        4.2,
        4.4,
        4.7,
    ]


def test_life_extension_figures(script):
    """The values are those of quadrature of the paper's model."""
    printed = script("life_extension_figures.py", "figures")
    for years, (npv, reduction, beta) in {"5": (0.179, 0.0036, 2.70), "15": (1.325, 0.0025, 2.49)}.items():
        (row,) = rows(printed, years)
        assert row[0] == pytest.approx(npv, abs=2e-3)
        assert row[2] == pytest.approx(reduction, abs=1e-4)
        assert row[3] == pytest.approx(beta, abs=0.01)
    assert pictures() == 4


def test_maxima_to_beta(script):
    """The interval holds the 50-year load of the distributions that the maxima were drawn from."""
    printed = script("maxima_to_beta.py")
    wind = np.arange(4, 25, 2)
    shares = np.diff(stats.rayleigh(scale=10 * math.sqrt(2 / math.pi)).cdf(np.arange(3, 26, 2)))
    maxima = stats.gumbel_r(45e6 + 35e6 * np.exp(-(((wind - 12) / 5) ** 2)), 1.2e6 + 1e5 * wind)
    true = optimize.brentq(lambda load: (1 - shares @ maxima.sf(load)) ** 52596 - 0.98, 5e7, 2e8)
    ((load, _, low, high),) = rows(printed, "the 50-year load is")
    assert low < true < high
    modulus = math.pi * (6**4 - (6 - 0.044) ** 4) / (32 * 6)
    assert rows(printed, "utilisation")[0][0] == pytest.approx(1.25 * 1.2 * load / (modulus * 355e6), abs=0.005)


def test_optimal_reliability(script):
    """Table 4 of the paper, and the safety costs in its text."""
    printed = script("optimal_reliability.py")
    table = np.array(rows(printed, r"dlc\S+|gravity"))
    assert table[:, 2] == pytest.approx([2.9, 3.3, 3.2, 3.4], abs=0.06)
    assert table[:, 3] == pytest.approx([1.26, 1.35, 1.44, 1.12], abs=0.015)
    assert [row[3] for row in rows(printed, "[456]")] == pytest.approx([0.8, 1.1, 0.5], abs=0.05)
