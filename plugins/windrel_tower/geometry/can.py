"""One can of a tower."""

from typing import TypeVar

import attrs

from windrel import Array, InputError, as_declared, number

Height = TypeVar("Height", float, Array)

THINNEST_WALL = 0.001
THICKEST_WALL = 0.3
"""The walls in m between which a tower is read, and up to which it is stiffened."""

_METRES = {"unit": "m"}


@attrs.frozen(kw_only=True)
class Can:
    """A conical tube between two heights, with two outer diameters and one wall. All are in m."""

    bottom: float = attrs.field(converter=as_declared, validator=number(), metadata=_METRES)
    top: float = attrs.field(converter=as_declared, validator=number(), metadata=_METRES)
    bottom_diameter: float = attrs.field(converter=as_declared, validator=number(above=0), metadata=_METRES)
    top_diameter: float = attrs.field(converter=as_declared, validator=number(above=0), metadata=_METRES)
    thickness: float = attrs.field(converter=as_declared, validator=number(above=0), metadata=_METRES)

    def __attrs_post_init__(self) -> None:
        if self.top <= self.bottom:
            raise InputError(f"is {self.top:g} m, which is not above the bottom at {self.bottom:g} m.", "top")
        diameter = min(self.bottom_diameter, self.top_diameter)
        if 2 * self.thickness >= diameter:
            raise InputError(
                f"a wall of {self.thickness:g} m fills a tube of {diameter:g} m. "
                "Is it in the wrong unit? A bare number is in m.",
                "thickness",
            )

    def diameter_at(self, height: Height) -> Height:
        """The outer diameter at a height within the can."""
        share = (height - self.bottom) / (self.top - self.bottom)
        return self.bottom_diameter + share * (self.top_diameter - self.bottom_diameter)
