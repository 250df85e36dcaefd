"""IEC 61400-1: partial factors and design load cases."""

from collections.abc import Callable

import windrel
from windrel_iec.event_loads import AnnualMaximum
from windrel_iec.events import Dlc23, Event
from windrel_iec.extreme import Dlc11, Dlc13, Dlc61, Dlc61Typhoon, Gravity
from windrel_iec.gust import OperatingGust, write_gust
from windrel_iec.inverse_form import InverseForm, InverseFormAnswer
from windrel_iec.response import SimulatedResponse
from windrel_iec.targets import IecTarget
from windrel_iec.ultimate import UltimateCase
from windrel_iec.wind import NormalTurbulence, WindConditions

__all__ = [
    "AnnualMaximum", "Dlc11", "Dlc13", "Dlc23", "Dlc61", "Dlc61Typhoon", "Event", "Gravity", "IecTarget", "InverseForm",
    "InverseFormAnswer", "NormalTurbulence", "OperatingGust", "SimulatedResponse", "UltimateCase", "WindConditions",
]  # fmt: skip


@windrel.hookimpl
def windrel_design_cases() -> dict[str, type[windrel.DesignCase]]:
    return {
        "dlc1.1": Dlc11,
        "dlc1.3": Dlc13,
        "dlc6.1": Dlc61,
        "dlc6.1-typhoon": Dlc61Typhoon,
        "gravity": Gravity,
        "dlc2.3": Dlc23,
        "event": Event,
    }


@windrel.hookimpl
def windrel_variables() -> dict[str, type[windrel.RandomVariable]]:
    return {
        "normal-turbulence": NormalTurbulence,
        "simulated-response": SimulatedResponse,
        "annual-maximum": AnnualMaximum,
    }


@windrel.hookimpl
def windrel_analyses() -> dict[str, type[windrel.Analysis]]:
    return {"inverse_form": InverseForm}


@windrel.hookimpl
def windrel_commands() -> dict[str, Callable[..., None]]:
    return {"gust": write_gust}


@windrel.hookimpl
def windrel_targets() -> dict[str, type[windrel.Target]]:
    return {"iec61400-1": IecTarget}
