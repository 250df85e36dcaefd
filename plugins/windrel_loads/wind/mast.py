"""A wind record whose speeds count in m/s at hub height."""

import attrs

from windrel import InputError, as_declared, number
from windrel_loads.wind.record import FromWindRecord
from windrel_loads.wind.speed_unit import SpeedUnit

_METRES = {"unit": "m"}


@attrs.frozen(kw_only=True, slots=False)
class FromMast(FromWindRecord):
    """The speeds are in `unit` and grow by (hub_height / height)^shear."""

    unit: SpeedUnit | None = None
    height: float | None = attrs.field(default=None, converter=as_declared, validator=number(above=0), metadata=_METRES)
    hub_height: float | None = attrs.field(
        default=None, converter=as_declared, validator=number(above=0), metadata=_METRES
    )
    shear: float | None = attrs.field(default=None, validator=number(above=-1, below=1))

    @property
    def _to_hub(self) -> float:
        if self.height is not None and self.hub_height is not None and self.shear is not None:
            return float((self.hub_height / self.height) ** self.shear)
        if (self.height, self.hub_height, self.shear) != (None, None, None):
            raise InputError("give `height`, `hub_height` and `shear` together, or none of them.")
        return 1.0


def rare_mean(mean: float) -> list[str]:
    """A warning where the mean speed in m/s suggests another unit."""
    return [f"the mean wind speed at the mast is {mean:.1f} m/s, which is rare. Check `unit`."] if mean > 13 else []
