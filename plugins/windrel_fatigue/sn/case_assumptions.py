"""What DLC 1.2 assumes where the user gives nothing. Its curve and its stress state their own."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import TYPE_CHECKING

import attrs

from windrel import Assumption, Lognormal
from windrel_iec import IecTarget

if TYPE_CHECKING:
    from windrel_fatigue.sn.dlc12 import Dlc12


def of_model(case: "Dlc12") -> Iterator[Assumption]:
    stated = partial(Assumption, source="Nielsen and Sørensen 2020, section 3.1")
    fields = attrs.fields(type(case))
    yield stated(name="Delta", text="Miner's sum at failure is normal (1, 0.3).", variables=("Delta",))
    if case.cov_load == 0:
        changes = {"variables.X_load": Lognormal(mean=1, cov=0.1)}
        exact = stated(name="X_load", text="The load has no uncertainty.", source="cov_load = 0")
        yield attrs.evolve(exact, alternative="a cov of 0.1", changes=changes)
    elif case.cov_load == fields.cov_load.default:
        yield stated(name="cov_load", text=f"X_load has a cov of {case.cov_load}.", variables=("X_load",))
    if case.curve is fields.curve.default:
        yield stated(name="curve", text="The S-N curve is the case's own.", variables=("log_K",))
    has_knee = len(case.curve.branches()) > 1 and case.mean_stress is None
    if has_knee and case.moving_knee is None and not case.miner.moving_knee:
        knee = stated(name="moving_knee", text="X_load moves no cycle across the knee.")
        yield attrs.evolve(knee, alternative="a moving knee", changes={"moving_knee": True})
    if case.section is None and (thickness := getattr(case.curve, "thickness", None)):
        text = f"The size effect is that of a wall of {thickness:g} mm, whatever z is."
        yield stated(name="section", text=text, source="the curve's thickness", effect="In a thicker wall, β is lower.")


def of_design(case: "Dlc12", factors: Mapping[str, float], *, is_sized: bool) -> Iterator[Assumption]:
    """`is_sized` says that the section follows from the design equation."""
    if case.target_beta is None:
        yield from IecTarget(component_class=case.component_class).assumptions
    if names := [name for name in ("gamma_m", "gamma_n") if getattr(case, name) is None]:
        text = "; ".join(f"{name} is {factors[name]}" for name in names)
        stated = Assumption(name=", ".join(names), text=f"{text}.", source="IEC 61400-1, edition 4; unconfirmed")
        if is_sized:
            yield attrs.evolve(
                stated, alternative="a tenth less on gamma_m", changes={"gamma_m": 0.9 * factors["gamma_m"]}
            )
        else:
            yield attrs.evolve(stated, effect="It does not move β, only the utilisation.")
