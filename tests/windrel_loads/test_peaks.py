"""Peaks over a threshold, against Rice's formula and scipy's distributions."""

import attrs
import numpy as np
import pytest
from peaks import FITS, PROCESSES, Process
from scipy import optimize, stats

import windrel
from windrel_loads import runs
from windrel_loads.extrapolation.peaks import Peaks

CUT = 14.0
FAMILIES = {  # each with two parameters, and values for them
    "normal": (stats.norm, (11, 2)),
    "lognormal": (lambda s, scale: stats.lognorm(s, scale=scale), (0.15, 12)),
    "gumbel": (stats.gumbel_r, (14.5, 1)),
    "weibull": (lambda shape, scale: stats.weibull_min(shape, 10, scale), (1.3, 2)),
    "weibull3": (lambda shape, scale: stats.weibull_min(shape, 10, scale), (2, 4)),
    "gev": (lambda shape, scale: stats.genpareto(shape, CUT, scale), (-0.1, 2)),
}
DISTRIBUTIONS = tuple(FAMILIES)


@pytest.fixture(scope="module")
def gaussian(tmp_path_factory):
    folder = tmp_path_factory.mktemp("gaussian")
    Process().write(folder, seed=0)
    return folder


@pytest.mark.parametrize("method", ["moments", "mle", "tail"])
@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_a_cut_off_distribution_is_recovered(name, method):
    family, parameters = FAMILIES[name]
    law = family(*parameters)
    x = law.isf(law.sf(CUT) * np.arange(20_000, 0, -1) / 20_001)
    fit = Peaks(distribution=name, cut=CUT, level=10).fit(x, method, used=4000)
    p = np.array([0.5, 1e-3, 1e-7])
    assert fit.isf(p) == pytest.approx(law.isf(law.sf(CUT) * p), rel=0.01)
    assert fit.sf(fit.isf(p)) == pytest.approx(p, rel=1e-6)


@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_mle_finds_the_peak_of_scipys_truncated_likelihood(name):
    family, parameters = FAMILIES[name]
    law = family(*parameters)
    x = np.sort(law.isf(law.sf(CUT) * np.random.default_rng(1).random(300)))
    best = optimize.minimize(
        lambda p: family(*p).logsf(CUT) - family(*p).logpdf(x).mean(), parameters, method="Nelder-Mead", tol=1e-7
    )
    fit = Peaks(distribution=name, cut=CUT, level=10).fit(x, "mle", used=300)
    assert fit.isf(1e-6) == pytest.approx(family(*best.x).isf(1e-6 * family(*best.x).sf(CUT)), rel=0.005)


def test_the_interval_holds_rices_load(tmp_path_factory):
    held = 0
    for process in PROCESSES.values():
        folder = tmp_path_factory.mktemp("process")
        process.write(folder, seed=0)
        load = process.extrapolated(folder, distribution="weibull3")
        low, high = load.load_50_interval
        held += low < process.load_50() < high
        assert load.load_50 == pytest.approx(process.load_50(), rel=0.2)
    assert held >= stats.binom.ppf(0.05, len(PROCESSES), 0.95)


@pytest.mark.parametrize("fit", FITS)
@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_no_fit_is_too_low_in_silence(gaussian, name, fit):
    load = Process().extrapolated(gaussian, distribution=name, **fit)
    assert load.load_50 > 0.94 * Process().load_50() or any("too low" in text for text in load.warnings)


def test_an_exponential_tail_is_announced_as_too_heavy_for_a_gaussian_load(gaussian):
    assert "probably too high" in Process().extrapolated(gaussian).warnings[-1]


def test_a_sound_fit_has_no_warning(gaussian):
    load = Process().extrapolated(gaussian, distribution="weibull3")
    assert load.load_50 == pytest.approx(Process().load_50(), rel=0.06)
    assert load.warnings == ()


def test_a_constant_part_of_the_load_causes_no_warning(tmp_path):
    Process(means=(4040, 4070, 4050)).write(tmp_path, seed=0)
    assert Process().extrapolated(tmp_path, distribution="weibull3").warnings == ()


def test_a_threshold_that_leaves_no_peaks_falls_back_on_the_maxima(gaussian):
    load = Process().extrapolated(gaussian, threshold=5)
    assert load.load_50 == Process().extrapolated(gaussian, threshold=None).load_50
    assert "Lower `threshold`" in load.warnings[0]


def test_a_lognormal_fit_needs_a_threshold_above_zero(gaussian):
    with pytest.raises(windrel.InputError, match="the threshold is -"):
        Process(sides=("minimum",)).extrapolated(gaussian, distribution="lognormal")


def test_a_copy_reads_the_files_only_if_they_have_changed(tmp_path, monkeypatch):
    process = Process(runs=3)
    process.write(tmp_path, seed=0)
    load = process.extrapolated(tmp_path)
    read = []
    read_series = runs.reading.read_series
    monkeypatch.setattr(runs.reading, "read_series", lambda file: read.append(file) or read_series(file))
    assert attrs.evolve(load, statistical_uncertainty=True).load_50 == load.load_50
    assert not read
    process.write(tmp_path, seed=1)
    assert attrs.evolve(load).load_50 != load.load_50
