"""Loads of the drivetrain with units, and from synthetic tables."""

import numpy as np
import pytest

from windrel import InputError
from windrel_components import BearingLife, GearRootFatigue, SolderFatigue

CURVE = {"type": "linear", "strength": 400, "m": 6, "measure": "range", "unit": "MPa", "level": "mean", "std_log_n": 0}
POINT = {"Delta": 1.0, "time": 1.0, "X_load": 1.0}


def damage(state, **x):
    return 1 - state.margin({name: np.array([value]) for name, value in (POINT | x).items()})[0]


def test_a_torque_in_knm_and_revolutions_in_millions(tmp_path):
    (file := tmp_path / "levels.csv").write_text("torque [kNm],turns [10^6 in 20 years],time [h]\n100,40,9\n200,2,1\n")
    stress = 2 * np.array([1e5, 2e5]) / (0.5 * 0.2 * 0.01) / 1e6
    for fields in (
        {"table": file, "torque": "torque", "revolutions": "turns"},
        {"torque": ["100 kNm", "0.2 MNm"], "revolutions": [2e6, 1e5]},
    ):
        found = damage(GearRootFatigue(curve=CURVE, **fields), d=0.5, b=0.2, module=0.01, Y=1, K=1)
        assert found == pytest.approx([2e6, 1e5] @ (stress / 400) ** 6 / 2e6)
    with pytest.raises(InputError, match=r"levels\.csv.*a moment"):
        BearingLife(elements="ball", table=file, load="torque", revolutions="turns")
    with pytest.raises(InputError, match="no number of cycles"):
        GearRootFatigue(curve=CURVE, table=file, torque="torque", revolutions="time")


def test_a_bearing_wholly_in_kn_is_right_and_a_mix_is_named():
    bearing = BearingLife(elements="ball", load=[1200], revolutions=[4e6])
    assert damage(bearing, C=12000, a_iso=1) == pytest.approx(4e-3)
    x = {**POINT, "Delta": 0.5, "a_iso": 1}
    assert not bearing.warnings(x | {"C": 12000})
    assert "units" in bearing.warnings(x | {"C": 12e6})[0]
    assert (
        "Both are in N"
        in BearingLife(elements="ball", load=["1200 kN"], revolutions=[4e6]).warnings(x | {"C": 12e3})[0]
    )


def test_the_fields_of_a_solder_joint_take_units():
    cycles = {"type": "histogram", "stress": ["30 K"], "cycles": [365], "years": 1, "measure": "range", "unit": "K"}
    joint = SolderFatigue(temperature=cycles, mean_temperature="50 °C", dwell="2 h")
    assert (joint.mean_temperature, joint.dwell) == (50, 120)
