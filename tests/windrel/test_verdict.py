"""β against its target, and that the report, a farm and a kept answer all get the same one."""

import json
import math

import pytest

import windrel
from windrel import Record, Verdict
from windrel_design import Check, Farm


@pytest.mark.parametrize(
    ("beta", "interval", "passed", "close_call"),
    [
        (3.31, None, True, False),
        (3.29, (3.27, 3.31), False, True),
        (3.3, (3.2999, 3.3001), True, False),
        (math.inf, (4.0, math.inf), True, False),
        (math.inf, (3.0, math.inf), None, True),
        (-math.inf, None, False, False),
    ],
)
def test_verdicts(beta, interval, passed, close_call):
    verdict = Verdict(beta=beta, interval=interval, target=3.3)
    assert (verdict.passed, verdict.conclusive) == (passed, passed is not None)
    assert verdict.close_call == bool(verdict.warnings) == close_call


def check(mean):
    variables = {"R": windrel.Normal(mean=mean, std=1)}
    return Check(limit_state="R", variables=variables, solver={"type": "monte-carlo", "samples": 10**4}, target_beta=2)


def test_an_infinite_beta_survives_keeping():
    answer = check(9).evaluate(windrel.Context(workers=1))
    kept = Record.from_json(json.loads(json.dumps(Record.of(answer, brief=True).content)))
    assert kept.beta_verdicts() == answer.beta_verdicts()
    assert kept.beta_verdicts()[0].beta == math.inf


def test_a_record_of_the_first_release_still_has_its_verdict():
    data = {"beta": 3.5, "target_beta": 3.3}
    stored = {"passed": True, "conclusive": True, "warnings": [], "data": data, "summary": {}, "rows": [], "tables": []}
    assert Record.from_json(stored).beta_verdicts() == [Verdict(beta=3.5, target=3.3)]


def test_a_farm_ranks_infinite_betas_at_its_ends(tmp_path):
    (table := tmp_path / "rows.csv").write_text("id,mean\nsafe,9\nlost,-9\nbetween,1\n")
    answer = Farm(table=table, id="id", analyses=[lambda row: check(row["mean"])]).evaluate(windrel.Context(workers=1))
    assert [(row.id, row.score) for row in answer.ranking] == [
        ("lost", -math.inf),
        ("between", pytest.approx(-1, abs=0.05)),
        ("safe", math.inf),
    ]


@pytest.mark.parametrize("more", [{"calls": [1, 2]}, {"beta_interval": {"low": 3}}, {"beta_interval": 0.1}])
def test_an_answer_may_use_a_key_for_something_else(more):
    own = type("Own", (windrel.Answer,), {"data": lambda self: {"beta": 3.5, "target_beta": 3.3, **more}})
    assert own().beta_verdicts() == [Verdict(beta=3.5, target=3.3)]
