"""Where the turbines stand, and the wakes that they put each other in."""

from functools import cached_property
from typing import NamedTuple

import attrs
import numpy as np

from windrel import Array, InputError, in_unit, suggest, within
from windrel_fatigue import Wake
from windrel_loads import FromTable

HALF_SECTOR = 10.8  # degrees; a wake takes 6 % of the circle
FARTHEST = 10.0  # rotor diameters
_EARTH = 6_371_000.0  # m


class Place(NamedTuple):
    """In m: east and north of any point, and the rotor's diameter."""

    x: float
    y: float
    diameter: float


@attrs.frozen(kw_only=True, slots=False)
class Layout(FromTable):
    """A table with each `turbine`, its `x` and `y` or its `longitude` and `latitude`, and its rotor's `diameter`.

    `diameter` is a column, or one length for all. The table may hold neighbours that have no record.
    """

    turbine: str
    diameter: float | str
    x: str | None = None
    y: str | None = None
    longitude: str | None = None
    latitude: str | None = None

    def __attrs_post_init__(self) -> None:
        if [bool(name) for name in (self.x, self.y, self.longitude, self.latitude)] not in ([1, 1, 0, 0], [0, 0, 1, 1]):
            raise InputError("needs the columns `x` and `y`, or `longitude` and `latitude`.")
        for name in self.places:
            if nearer := [other for other, (spacing, _) in self.neighbours(name).items() if spacing < 1]:
                raise InputError(f"{name} and {nearer[0]} are less than a rotor diameter apart. Check the units.")

    @property
    def places(self) -> dict[str, Place]:
        return self._read[0]

    @property
    def warnings(self) -> tuple[str, ...]:
        if len(self.places) > 1 and not any(map(self.neighbours, self.places)):
            return (*self._read[1], f"No turbine has a neighbour within {FARTHEST:g} diameters, so there are no wakes.")
        return self._read[1]

    def neighbours(self, name: str) -> dict[str, tuple[float, float]]:
        """Those that are near enough to matter: the distance in their diameters, and the bearing in degrees."""
        if name not in self.places:
            raise InputError(f"has no turbine called '{name}'. {suggest(name, self.places)}", "layout")
        own = self.places[name]
        found = {}
        for other, (x, y, diameter) in self.places.items():
            if other != name and (spacing := np.hypot(x - own.x, y - own.y) / diameter) <= FARTHEST:
                found[other] = float(spacing), float(np.degrees(np.arctan2(x - own.x, y - own.y)))
        return found

    def added_turbulence(self, name: str, wind: Array, direction: Array) -> Array:
        """Frandsen's σ in the wake of the nearest neighbour upwind, or else 0. The wind comes from `direction`."""
        added = np.zeros(len(wind))
        for spacing, bearing in sorted(self.neighbours(name).values(), reverse=True):
            rows = (np.abs((direction - bearing + 180) % 360 - 180) <= HALF_SECTOR) & (wind > 0)
            added[rows] = Wake(spacings=[spacing]).states(wind[rows], 0.0)[0][:, 1]
        return added

    @cached_property
    def _read(self) -> tuple[dict[str, Place], tuple[str, ...]]:
        east, north = str(self.x or self.longitude), str(self.y or self.latitude)
        table = self.read(self.turbine, east, north)
        names = table.texts(self.turbine)
        if repeated := [name for name in names if names.count(name) > 1]:
            raise InputError(f"{table.path} has {repeated[0]} more than once.", "turbine")
        if self.x:
            x, y = (table.numbers(name) * table.factor(name, "m") for name in (east, north))
        else:
            longitude, latitude = np.radians(table.numbers(east)), np.radians(table.numbers(north))
            if np.abs(latitude).max() > np.pi / 2:
                raise InputError("must be in degrees. For metres, name the columns `x` and `y`.", "latitude")
            x, y = _EARTH * np.cos(latitude.mean()) * (longitude - longitude[0]), _EARTH * (latitude - latitude[0])
        with within("diameter"):
            if isinstance(self.diameter, str) and (self.diameter in table or not self.diameter[:1].isdigit()):
                diameters = table.numbers(self.diameter) * table.factor(self.diameter, "m")
            else:
                diameters = np.full(len(names), float(in_unit(self.diameter, "m")))
            if not np.all((diameters >= 5) & (diameters <= 400)):
                raise InputError(f"must be from 5 to 400 m, not {diameters.min():g} to {diameters.max():g}.")
        places = map(Place, x.tolist(), y.tolist(), diameters.tolist())
        return dict(zip(names, places, strict=True)), table.warnings
