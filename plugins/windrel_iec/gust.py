"""The extreme operating gust."""

import os
from pathlib import Path
from typing import Annotated, Any

import attrs
import numpy as np
import typer

from windrel import InputError, Table, as_declared, number, print_table, whole_file
from windrel_iec.wind import WindConditions

DURATION = 10.5
_NO_WIND_FILES = (".toml", ".py", ".csv", ".xlsx", ".yaml", ".yml", ".json", ".html", ".fst", ".out", ".outb")
_SHEAR = 0.2


@attrs.frozen(kw_only=True)
class OperatingGust:
    """The extreme operating gust of IEC 61400-1 at the hub-height wind speed `wind`, in m, s and m/s.

    V(t) = wind − 0.37 magnitude sin(3π t / T)(1 − cos(2π t / T)) for 0 ≤ t ≤ T = 10.5 s
    magnitude = min(1.35 (Ve1 − wind), 3.3 σ₁ / (1 + 0.1 diameter / Λ₁)), with Λ₁ = 0.7 min(hub_height, 60)
    """

    wind: float = attrs.field(validator=number(above=0), converter=as_declared, metadata={"unit": "m/s"})
    diameter: float = attrs.field(validator=number(above=0), converter=as_declared, metadata={"unit": "m"})
    hub_height: float = attrs.field(validator=number(above=0), converter=as_declared, metadata={"unit": "m"})
    conditions: WindConditions = attrs.field(factory=WindConditions, converter=as_declared)

    def __attrs_post_init__(self) -> None:
        if not self.magnitude > 0:
            raise InputError(f"must be below the one-year extreme wind, not {self.wind:g} m/s.", "wind")

    @property
    def magnitude(self) -> float:
        scale, site = 0.7 * min(self.hub_height, 60), self.conditions
        turbulent = 3.3 * site.normal_turbulence(self.wind) / (1 + 0.1 * self.diameter / scale)
        return float(min(1.35 * (site.extreme_wind(1, steady=True) - self.wind), turbulent))

    def speed(self, time: Any) -> Any:
        """The wind speed at the hub, `time` seconds after the gust starts."""
        phase = np.pi * np.clip(time, 0, DURATION) / DURATION
        return self.wind - 0.37 * self.magnitude * np.sin(3 * phase) * (1 - np.cos(2 * phase))

    @property
    def grid_loss_times(self) -> dict[str, float]:
        """The three moments for the loss of the grid, in seconds after the gust starts."""
        time = np.arange(round(DURATION * 500) + 1) / 1000  # the first half; the second mirrors it
        speed = self.speed(time)
        rows = {"lowest speed": speed.argmin(), "highest acceleration": np.gradient(speed).argmax()}
        return {name: float(time[row]) for name, row in (rows | {"highest speed": speed.argmax()}).items()}

    def write(self, file: str | os.PathLike[str], *, start: float = 60.0) -> None:
        """Write an OpenFAST uniform wind file, in which the gust starts at `start` seconds.

        InflowWind holds the last row from then on. Set its reference height to the hub height.
        """
        if not 0 <= start < 1e6:
            raise InputError(f"must be a time from 0 s on, not {start:g}.", "start")
        time = np.linspace(0, DURATION, 211)
        rows = np.zeros((len(time), 8))
        rows[:, 0], rows[:, 1], rows[:, 5], rows[:, 7] = start + time, self.wind, _SHEAR, self.speed(time) - self.wind
        header = [
            f"Extreme operating gust of {self.magnitude:.3f} m/s at {self.wind:g} m/s, {self.hub_height:g} m up",
            *(f"Grid loss at the {name}: {start + moment:.3f} s" for name, moment in self.grid_loss_times.items()),
            "Time Speed Direction VerticalSpeed HorizontalShear PowerLawShear LinearShear GustSpeed",
            "(s) (m/s) (deg) (m/s) (-) (-) (-) (m/s)",
        ]
        with whole_file(file) as draft:
            before = [[0, *rows[0, 1:]]] if start else np.empty((0, 8))
            np.savetxt(draft, np.vstack([before, rows]) + 0.0, "%10.4f", header="\n".join(header), comments="! ")


def write_gust(
    file: Annotated[Path, typer.Argument(help="The wind file to write.")],
    wind: Annotated[float, typer.Option(help="The wind speed at the hub in m/s.")],
    diameter: Annotated[float, typer.Option(help="The rotor diameter in m.")],
    hub_height: Annotated[float, typer.Option(help="In m.")],
    turbine_class: Annotated[str, typer.Option(help="I, II or III.")] = "I",
    turbulence_category: Annotated[str, typer.Option(help="A+, A, B or C.")] = "A",
    start: Annotated[float, typer.Option(help="When the gust starts, in s.")] = 60.0,
) -> None:
    """Write the extreme operating gust as an OpenFAST uniform wind file."""
    conditions = {"turbine_class": turbine_class, "turbulence_category": turbulence_category}
    made = OperatingGust(wind=wind, diameter=diameter, hub_height=hub_height, conditions=conditions)
    if file.suffix.casefold() in _NO_WIND_FILES and file.exists():
        raise InputError(f"{file} is no wind file, and was left as it is. Give another name, such as gust.wnd.")
    made.write(file, start=start)
    rows = [[name, start + moment] for name, moment in made.grid_loss_times.items()]
    print_table(Table(title=f"A gust of {made.magnitude:.2f} m/s", columns=["grid loss at the", "time [s]"], rows=rows))
