"""A limit state that wraps another."""

import math

import attrs
import numpy as np
import pytest

import windrel
from windrel import InputError, LimitStateWrapper, Lognormal, testing
from windrel_components import Parallel, TowerYield
from windrel_design import Check, Size

FY = Lognormal(characteristic=355e6, quantile=0.05, cov=0.05)


def test_all_that_the_component_declares_is_passed_on():
    slow = windrel.Function(function=lambda R, F, extra=0: R - F, vectorized=False, thread_safe=False)
    wrapper = LimitStateWrapper(component=Parallel(parts=[slow, "2 * R - F"]), substitutions={"F": "X * S"})
    assert (wrapper.inputs, wrapper.optional_inputs[0]) == (("R", "X", "S"), "extra")
    assert (wrapper.vectorized, wrapper.thread_safe, wrapper.redundant) == (False, False, True)
    assert list(wrapper.modes({"R": np.float64(5), "X": np.float64(2), "S": np.float64(2)}).values()) == [1, 6]
    tower = LimitStateWrapper(component=TowerYield(), substitutions={"N": lambda mass: 9.81 * mass})
    assert (tower.load_input, tower.strength_input, tower.parameter) == ("M", "fy", "thickness")
    assert set(tower.defaults) == {"X_R"}
    testing.verify_limit_state(tower, {"diameter": 6, "thickness": 0.03, "fy": FY, "M": 1e8, "mass": 5e5})


def test_an_expression_under_a_case_is_integrated_as_the_case_itself_is():
    case = {"type": "dlc6.1", "characteristic_load": 1e8}
    wrapped = Check(case=case, limit_state="W*fy - F", variables={"W": 0.5, "fy": FY}).run()
    generic = Check(case=case | {"z": 0.5, "resistance": FY}).run()
    assert wrapped.result.method.startswith("quadrature")
    assert wrapped.beta == pytest.approx(generic.beta, abs=2e-4)


@attrs.frozen(kw_only=True)
class Offset(LimitStateWrapper):
    def margin(self, x):
        return super().margin(x) - 1


@pytest.mark.parametrize(
    "wrapper",
    [
        LimitStateWrapper(component="R - F", substitutions={"F": "S + 1"}),
        LimitStateWrapper(component="R - F", substitutions={"F": lambda S: S}),
        LimitStateWrapper(component="R - S * F", substitutions={"F": "1 / S"}),
        LimitStateWrapper(component="R - sqrt(F)", substitutions={"F": "S^2"}),
        Offset(component="R - F"),
    ],
)
def test_products_are_given_only_where_they_are_proved(wrapper):
    assert wrapper.products() is None


def test_an_input_that_the_component_lacks_is_refused():
    with pytest.raises(InputError, match="has no input Mx"):
        LimitStateWrapper(component=TowerYield(), substitutions={"Mx": "S"})


@attrs.frozen(kw_only=True)
class Ice(windrel.DesignCase):
    limit_state: windrel.LimitState = attrs.field(default="1e8 - F", converter=windrel.as_declared)

    def model(self):
        loaded = LimitStateWrapper(component=self.limit_state, substitutions={self.limit_state.load_input: "30 * ice"})
        variables = {"ice": Lognormal(log_mean=math.log(2e6), log_std=0.3), **self.variables}
        return windrel.Problem(limit_state=loaded, variables=variables, annual=["ice"])

    @property
    def parameter(self):
        return self.limit_state.parameter


@pytest.mark.filterwarnings("ignore:So thin a wall")
def test_a_companys_case_puts_its_load_on_a_component():
    variables = {"X_R": 1, "diameter": 6, "thickness": 0.03, "fy": 355e6}
    design = (
        Size(case=Ice(), limit_state="tower-yield", variables=variables, target_beta=3.3, solver="form").run().design
    )
    modulus = math.pi * (6**4 - (6 - 2 * design["thickness"]) ** 4) / (32 * 6)
    assert 355e6 * modulus == pytest.approx(6e7 * math.exp(0.3 * 3.3), rel=1e-3)


@attrs.frozen(kw_only=True)
class Bar(windrel.LimitState):
    knockdown: float = 1.0
    inputs = ("R", "F")

    def margin(self, x):
        return self.knockdown * x["R"] - x["F"]

    def products(self):
        return windrel.Product(powers={"R": 1}), windrel.Product(powers={"F": 1})


class Corroded(Bar):
    def margin(self, x):
        return 0.8 * x["R"] - x["F"]


@pytest.mark.parametrize(("bar", "left"), [(Bar(), 1), (Bar(knockdown=0.97), 0.97), (Corroded(), 0.8)])
def test_products_that_are_not_the_margins_are_not_used(bar, left):
    variables = {"R": Lognormal(log_mean=1, log_std=0.15), "F": Lognormal(log_mean=0, log_std=0.2)}
    for state in (bar, LimitStateWrapper(component=bar)):
        result = windrel.solve(state, variables)
        assert result.beta == pytest.approx((1 + math.log(left)) / 0.25, abs=0.02)
        assert result.method.startswith("quadrature") == (left == 1)
