"""Things that a study names once, and answers as frames."""

import pytest

import windrel
from windrel import InputError, Lognormal, Normal
from windrel_design import Check

STUDY = """format = 1
[definitions]
steel = { type = "lognormal", mean = 300, cov = 0.05 }
better = { use = "steel", mean = 400 }
size = 1.2
base = { limit_state = "z * R - S", variables = { z = { use = "size" }, R = { use = "steel" }, S = 200 } }
"""


def load(tmp_path, text):
    (tmp_path / "study.toml").write_text(text, encoding="utf-8")
    return windrel.Study.load(tmp_path / "study.toml")


def test_a_use_replaces_fields_at_any_depth(tmp_path):
    checks = ['use = "base"', 'use = "base"\nvariables.R.cov = 0.1', 'use = "base"\nvariables.R = { use = "better" }']
    checks.append('use = "base"\nvariables.R = { type = "normal", mean = 1, std = 2 }')
    study = load(tmp_path, STUDY + "".join(f"[[check]]\n{check}\n" for check in checks))
    assert [check.variables["R"] for check in study.analyses] == [
        Lognormal(mean=300, cov=0.05),
        Lognormal(mean=300, cov=0.1),
        Lognormal(mean=400, cov=0.05),
        Normal(mean=1, std=2),
    ]
    assert {check.variables["z"] for check in study.analyses} == {1.2}


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ('[[check]]\nuse = "bass"', "line 7.*no definition called 'bass'. Did you mean 'base'"),
        ('a = { use = "b" }\nb = { use = "a" }', "in a circle"),
        ('[[check]]\nuse = "base"\nvariables.z = { use = "size", cov = 1 }', "no fields to replace"),
        ("l0 = [1]\n" + "".join(f"l{i + 1} = [" + f'{{ use = "l{i}" }}, ' * 9 + "]\n" for i in range(12)), "more than"),
    ],
)
def test_a_bad_use(tmp_path, monkeypatch, more, words):
    monkeypatch.setattr("windrel.studies.definitions.MAX_VALUES", 10_000)
    with pytest.raises(InputError, match=words):
        load(tmp_path, STUDY + more)


def test_answers_as_frames():
    pytest.importorskip("pandas")
    fields = {"limit_state": "z - S", "variables": {"z": 3, "S": Normal(mean=0, std=1)}}
    frame = Check(**fields, sweep={"z": [2, 3]}).run().to_frame()
    assert frame["values.z"].tolist() == [2, 3]
    assert frame["beta"].tolist() == pytest.approx([2, 3], abs=0.002)
    answer = Check(**fields, annual=["S"], years=4, age=1).run()
    assert answer.to_frame().loc[0, "alpha.S"] == pytest.approx(1)
    assert answer.lifetime.to_frame()["annual_beta"].to_dict() == pytest.approx({2: 3, 3: 3, 4: 3}, abs=0.002)
    assert answer.result.to_frame().loc["S", "design_point"] == pytest.approx(3, abs=0.01)
