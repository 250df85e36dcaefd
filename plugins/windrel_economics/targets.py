"""The annual targets of ISO 2394, as Nielsen and Sørensen 2020 and Sørensen's lecture give them."""

from typing import Literal

import attrs

from windrel import Target

_CONSEQUENCES = ("minor", "moderate", "large")
_ECONOMIC = {"large": (3.1, 3.3, 3.7), "normal": (3.7, 4.2, 4.4), "small": (4.2, 4.4, 4.7)}
_LIFE_SAFETY = {"large": 3.1, "normal": 3.7, "small": 4.2}


@attrs.frozen(kw_only=True)
class Iso2394(Target):
    """The economic optimum, by `safety_cost` (large, normal, small) and `consequence` (minor, moderate, large)."""

    safety_cost: Literal["large", "normal", "small"]
    consequence: Literal["minor", "moderate", "large"]

    @property
    def beta(self) -> float:
        return _ECONOMIC[self.safety_cost][_CONSEQUENCES.index(self.consequence)]


@attrs.frozen(kw_only=True)
class Iso2394LifeSafety(Target):
    """The least reliability for the safety of life, by the relative cost of saving it: large, normal or small."""

    safety_cost: Literal["large", "normal", "small"]

    @property
    def beta(self) -> float:
        return _LIFE_SAFETY[self.safety_cost]
