import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import windrel
from windrel import Conditional, Gumbel, InputError, Lognormal, Normal
from windrel_design import Check
from windrel_iec import Dlc11, Dlc13, Dlc61, Dlc61Typhoon, Gravity

quick = settings(max_examples=10, deadline=None, derandomize=True, database=None)

# The covs of Nielsen et al. 2023, tables 1 and 2, with a lognormal F so that β has a closed form.
RESISTING = {"R": 0.05, "delta": 0.05, "X_str": 0.05}
LOADING = {"X_site": 0.1, "X_aero": 0.1, "X_dyn": 0.05, "X_mat": 0.05, "X_wind": 0.1, "X_sim": 0.05, "F": 0.2}


def lognormal_beta(z, covs):
    variance = {name: math.log1p(cov**2) for name, cov in covs.items()}
    mean = math.log(z) + sum(v / 2 if name in LOADING else -v / 2 for name, v in variance.items())
    return mean / math.sqrt(sum(variance.values()))


@pytest.mark.parametrize(
    ("case", "gamma_f"),
    [
        (Dlc11(), 1.25),
        (Dlc13(), 1.35),
        (Dlc61(), 1.35),
        (Gravity(), 1.1),
        (Dlc61Typhoon(), 1.35),
        (Dlc61Typhoon(increase_gamma_f=True), 1.485),
        (Dlc61Typhoon(increase_gamma_f=True, wind_cov=0.1), 1.35),
        (Dlc61Typhoon(increase_gamma_f=True, wind_cov=0.3), 1.35 * 1.15),
        (Dlc11(gravity_share=0.5), 1.1 + 0.15 / 4),
        (Dlc61(gravity_share=0.2), 1.1 + 0.25 * 0.64),
        (Dlc13(gravity_share=1), 1.1),
    ],
)
def test_load_factor_sizes_the_section(case, gamma_f):
    assert case.problem.variables["z"] == pytest.approx(1.2 * gamma_f)
    assert case.utilisation() == pytest.approx(1)


@pytest.mark.parametrize(("component_class", "gamma_n", "target"), [(1, 0.9, 2.9), (2, 1, 3.3), (3, 1.2, 3.9)])
def test_component_class(component_class, gamma_n, target):
    case = Dlc61(component_class=component_class)
    assert (case.problem.variables["z"], case.target()) == pytest.approx((1.62 * gamma_n, target))
    assert bool(case.warnings) == (component_class != 2)
    assert not Dlc61(component_class=component_class, target_beta=3).warnings


@pytest.mark.parametrize("name", [*RESISTING, *LOADING])
@pytest.mark.parametrize("cov", [0, 0.3])
def test_every_variable_is_replaceable(name, cov):
    case = Dlc61(z=3, load=Lognormal(mean=1, cov=0.2), resistance=Lognormal(mean=1, cov=0.05))
    new = {name: Lognormal(mean=1, cov=cov) if cov else 1}
    expected = pytest.approx(lognormal_beta(3, RESISTING | LOADING | {name: cov}), abs=3e-4)
    assert Check(case=case, variables=new).run().beta == expected
    assert windrel.solve(case, new).beta == expected


def test_utilisation_of_a_physical_design():
    load, strength = Gumbel(loc=80e6, scale=10e6), Normal(mean=400e6, std=20e6)
    required = 1.2 * 1.35 * (80e6 - 10e6 * math.log(-math.log(0.98))) / (400e6 - 1.6448536 * 20e6)
    assert Dlc61(load=load, resistance=strength).details()["z"] == pytest.approx(required)
    assert Dlc61(variables={"F": load, "R": strength}).details()["z"] == pytest.approx(required)
    assert Dlc61(load=load, resistance=strength, z=0.6).utilisation() == pytest.approx(required / 0.6)
    beside = Check(case=Dlc61(load=load, resistance=strength), variables={"z": 0.6}).run()
    assert beside.utilisation == pytest.approx(required / 0.6)


@quick
@given(st.floats(-9, 12), st.floats(-9, 12))
def test_units_do_not_matter(load, strength):
    case = Dlc61(
        load=Gumbel(characteristic=10**load, quantile=0.98, cov=0.23),
        resistance=Lognormal(characteristic=10**strength, quantile=0.05, cov=0.05),
    )
    found = Check(case=case, years=25).run()
    assert (found.beta, found.lifetime.cumulative_beta) == pytest.approx((3.2905, 2.2998), abs=1e-3)
    assert not found.warnings


@quick
@given(st.sampled_from([Dlc11, Dlc61, Dlc61Typhoon, Gravity]), st.floats(0.9, 2), st.floats(1.01, 1.3))
def test_more_material_is_safer_in_every_year(case, z, factor):
    thin, thick = (Check(case=case(z=size), years=10).run().lifetime for size in (z, z * factor))
    assert all(thick.annual_pf < thin.annual_pf)


def test_conditional_load():
    load = Conditional(variable={"type": "lognormal", "mean": "V", "cov": 0.2})
    fields = {"z": 3, "load": load, "resistance": Lognormal(mean=1, cov=0.05), "characteristic_load": 1.5}
    variables = {"V": Lognormal(mean=1, cov=0.1)}
    found = windrel.solve(Dlc61(variables=variables, **fields), solver="form")
    covs = RESISTING | LOADING | {"F": math.sqrt(1.04 * 1.01 - 1)}
    assert found.beta == pytest.approx(lognormal_beta(3, covs), abs=1e-3)
    with pytest.raises(InputError, match="X_site"):
        Dlc61(variables=variables | {"X_sight": 1}, **fields)


@pytest.mark.parametrize(
    ("case", "words"),
    [
        (Dlc61(characteristic_load=95e6, load=Lognormal(mean=70e3, cov=0.2)), "give `load` in the same unit"),
        (
            Dlc61(characteristic_resistance=355, resistance=Lognormal(mean=386e6, cov=0.05)),
            "give `resistance` in the same unit",
        ),
        (Dlc61(z=0.5, load=Gumbel(mean=8e7, cov=0.2)), "same unit"),
        (Dlc61(gravity_share=0.5, gamma_f=1.3), "no effect"),
        (Dlc61Typhoon(increase_gamma_f=True, wind_cov=0.35), "extrapolated"),
    ],
)
def test_probable_slips_get_a_warning(case, words):
    assert words in " ".join(case.warnings)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"material": "stel"}, "steel"),
        ({"component_class": 4}, "component_class"),
        ({"gamma_f": 0}, "above 0"),
        ({"gamma_f": 1.4, "increase_gamma_f": True}, "not both"),
        ({"load": Normal(mean=-5, std=1)}, "magnitude"),
        ({"variables": {"z": -1}}, "positive"),
        ({"z": 1, "load": Normal(mean=-5, std=1)}, "magnitude"),
        ({"variables": {"X_areo": 1}}, "X_aero"),
    ],
)
def test_bad_fields_are_refused_on_creation(fields, words):
    with pytest.raises(InputError, match=words):
        Dlc61Typhoon(**fields)
