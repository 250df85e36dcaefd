"""Contract tests for S-N curves and sources of stress ranges, as in `windrel.testing`."""

import numpy as np

import windrel
from windrel.testing import contract_of
from windrel_fatigue.sn.curves import SnCurve
from windrel_fatigue.sn.spectrum import Spectrum
from windrel_fatigue.sn.stress import StressRanges

__all__ = ["verify_sn_curve", "verify_stress_ranges"]


def verify_sn_curve(curve: SnCurve) -> None:
    """That life falls with the range, that the design curve is not above the mean, and that its variables act."""
    require = contract_of(curve)
    ranges = np.geomspace(1e-6, 1e4, 400)
    life = curve.life(stress_range=ranges)
    require(np.isfinite(life[-1]) and np.all(life[1:] <= 1.05 * life[:-1]), "life must fall as the range rises")
    require(np.all(curve.life(stress_range=ranges, design=True) <= life), "the design curve must not exceed the mean")
    joint = windrel.JointModel(variables=curve.variables())
    levels = curve.branches(joint.from_normal(np.outer([0.0, 1.0], np.ones(len(joint.names)))))[0].log_k
    require(not joint.names or np.ptp(levels) > 0, "`branches(x)` must follow its variables")


def verify_stress_ranges(stress: StressRanges) -> None:
    """That both spectra are in one base unit, and are made only once."""
    require = contract_of(stress)
    require(isinstance(stress.spectrum, Spectrum), "`spectrum` must be a Spectrum")
    require(stress.spectrum is stress.spectrum, "`spectrum` must be a cached property")
    require(stress.spectrum.unit in ("MPa", "strain", "K"), "its unit must be MPa, strain or K")
    require(stress.design_spectrum.unit == stress.spectrum.unit, "both spectra must have one unit")
