"""The bolted ring flange between two sections of a tower."""

import math
from collections.abc import Iterable, Mapping
from functools import cached_property, partial
from typing import Any, Literal

import attrs
import numpy as np

from windrel import Array, Assumption, Branch, Input, InputError, Lognormal, as_declared, number
from windrel_components.static.component import (
    MOMENT,
    TINY,
    TUBE,
    WEIGHT,
    X_R,
    Component,
    Range,
    Values,
    fade,
    in_tension,
)
from windrel_components.static.tube import radius_and_wall

_STEEL_FACTOR = 1.1
_BOLT_FACTOR = 1.25
_BOLT_COV = 0.05
_GRADES = {"4.6": 400e6, "5.6": 500e6, "8.8": 800e6, "10.9": 1000e6, "12.9": 1200e6}
_MODES = {"seidel": ("A", "B", "D", "E", "shell", "shear"), "petersen": ("A", "B", "C", "shell", "shear")}
_LONGEST = 2.0  # m; a larger number is probably in mm


def _in_metres(_: Any, field: "attrs.Attribute[float]", value: float) -> None:
    if value > _LONGEST:
        raise InputError(f'is {value:g} m, too large for a flange. If that is in mm, write "{value:g} mm".', field.name)


def _length(**bounds: Any) -> Any:
    return attrs.field(validator=[number(**bounds), _in_metres], converter=as_declared, metadata={"unit": "m"})


@attrs.frozen(kw_only=True)
class LFlange(Component):
    """The strength of a bolted L-flange inside a tube, by the plastic hinges of its most loaded segment.

        margin = X_R · Z · n Dm / 4 − (|M| − N Dm / 4),   with Z the least force in the shell that forms a mechanism
        Ft = 0.9 fub As,   Mf = fy c t² / 4,   M₂ = fy (c − d₀) t² / 4,   c = π Dm / n
        A  the bolt breaks      Z = Ft
        B  bolt and one hinge   Z (a + b) = Ft a + M₃
        C  two hinges           Z b = M₂ + M₃
        D  two hinges           Z b = M₂ + Ft (d₀ + dw) / 8 + M₃
        E  two hinges           Z (b − (d₀ + dw) / 4) = Mf + M₃

    There are n `bolts` with the stress area As, `bolt_area`. a is `bolt_to_edge`, the flange's inner edge, and b is
    `bolt_to_shell`, the middle of the wall. t is `flange_thickness`, d₀ `hole_diameter` and dw `washer_diameter`. The
    shell has the outer `diameter`, the `thickness` s and the mean diameter Dm. Shell and flange have one fy. Units are
    SI, and N is positive in compression, which relieves the bolt.

    The hinge M₃ forms where it gives the lower Z. In the shell it is fy c s² / 4 · (1 − (Z / (fy c s))²). In the flange
    it is Mf √(1 − 3 (Z / (fy c t))²), and its lever is shorter by s / 2 + 0.8 `fillet_radius`. Z is at most fy c s,
    the mode "shell", and fy c t / √3, the mode "shear". The `method` "seidel" takes A, B, D and E, and "petersen" takes
    A to C. Above a / b = 1.25 and up to 2.25, a is reduced in mode B.

    The bolts' `grade`, or their characteristic `bolt_strength`, sets the default of fub. A design equation divides fy
    by gamma_m, which is 1.1, and fub by 1.25 / 1.1 more. Fatigue, preload, gaps, and slip under shear or torsion are
    not covered.

    Source: the package pyflange 0.14.0, which cites IEC 61400-6, annex G, and calls this part not thoroughly validated.
    Unconfirmed: the standard's text, mode C, and the distributions of X_R and fub.
    """

    bolts: int = attrs.field(validator=number(at_least=4, whole=True))
    bolt_area: float = attrs.field(validator=number(above=0), converter=as_declared, metadata={"unit": "m²"})
    bolt_to_edge: float = _length(above=0)
    bolt_to_shell: float = _length(above=0)
    flange_thickness: float = _length(above=0)
    hole_diameter: float = _length(above=0)
    washer_diameter: float = _length(above=0)
    fillet_radius: float = _length(at_least=0)
    grade: str | float | None = None
    bolt_strength: float | None = attrs.field(
        default=None, validator=number(above=0), converter=as_declared, metadata={"unit": "Pa"}
    )
    method: Literal["seidel", "petersen"] | None = None

    inputs = (
        X_R,
        *TUBE,
        Input("fy", "Pa", "strength"),
        Input("fub", "Pa", "strength", extra_factor=_BOLT_FACTOR / _STEEL_FACTOR),
        MOMENT,
        WEIGHT,
    )
    positive = ("diameter", "thickness", "fy", "fub")
    load_input, strength_input, parameter = "M", "fy", "thickness"
    material_factor = _STEEL_FACTOR
    closed_form = True

    def __attrs_post_init__(self) -> None:
        if self.grade is not None and str(self.grade) not in _GRADES:
            raise InputError(f"must be one of {', '.join(_GRADES)}. For another, give `bolt_strength`.", "grade")
        if self.grade is not None and self.bolt_strength is not None:
            raise InputError("says the same as `grade`. Give one of them.", "bolt_strength")
        hole_area = math.pi * self.hole_diameter**2 / 4
        if self.bolt_area >= hole_area:
            message = f"is {self.bolt_area:g} m², but the hole has only {hole_area:.3g} m². Check the units."
            raise InputError(message, "bolt_area")
        if self.washer_diameter <= self.hole_diameter:
            raise InputError("must be larger than `hole_diameter`.", "washer_diameter")
        if self.bolt_to_edge <= self.hole_diameter / 2:
            raise InputError("must be more than half of `hole_diameter`, or the hole cuts the edge.", "bolt_to_edge")
        if self.bolt_to_shell <= self.washer_diameter / 2:
            raise InputError("must be more than half of `washer_diameter`, or the washer has no room.", "bolt_to_shell")

    @cached_property
    def defaults(self) -> Mapping[str, Any]:
        fub = Lognormal(characteristic=self._characteristic_fub, quantile=0.05, cov=_BOLT_COV)
        return {"X_R": Lognormal(mean=1, cov=0.05), "fub": fub, "N": 0.0}

    def segment_strengths(self, x: Values) -> dict[str, Any]:
        """Z in N for each mode of both methods, from `diameter`, `thickness`, `fy` and `fub`."""
        radius, s = radius_and_wall(x["diameter"], x["thickness"])
        fy = x["fy"]
        a = self._prying_arm
        b = self.bolt_to_shell
        t = self.flange_thickness
        width = 2 * math.pi * radius / self.bolts
        bolt = 0.9 * x["fub"] * self.bolt_area
        full_hinge = fy * width * t**2 / 4
        hinge_at_hole = fy * np.maximum(width - self.hole_diameter, 0) * t**2 / 4
        washer_arm = (self.hole_diameter + self.washer_diameter) / 4

        def with_hinge(lever: float, moment: Any) -> Any:
            shorter = np.maximum(lever - s / 2 - 0.8 * self.fillet_radius, TINY)
            return np.minimum(
                _hinge_in_shell(lever, moment, fy * width, s), _hinge_in_flange(shorter, moment, fy * width, t)
            )

        return {
            "A": bolt,
            "B": with_hinge(a + b, bolt * a),
            "C": with_hinge(b, hinge_at_hole),
            "D": with_hinge(b, hinge_at_hole + bolt * washer_arm / 2),
            "E": with_hinge(b - washer_arm, full_hinge),
            "shell": fy * width * s,
            "shear": fy * width * t / math.sqrt(3),
        }

    def governing_mode(self, x: Values) -> Any:
        """The weakest mode of its `method`: "A" to "E", "shell" or "shear". For arrays it is an array of those."""
        names = np.array(self._modes)[np.argmin(self._strengths_of(self._modes, self._floored(x)), axis=0)]
        return names if np.ndim(names) else str(names)

    def resistance(self, x: Values) -> Any:
        return self._resistance_in(self._modes, x)

    def load(self, x: Values) -> Any:
        return np.maximum(np.abs(x["M"]) - x["N"] * _mean_diameter(x) / 4, 0)

    def failure_branches(self) -> tuple[Branch, ...]:
        """The bolt's fracture and the other modes, since different strengths drive them."""
        return tuple(Branch(partial(self._margin_in, modes)) for modes in (self._modes[:1], self._modes[1:]))

    def ranges(self, x: Values) -> Iterable[Range]:
        yield "bolt_to_edge / bolt_to_shell", self._arm_ratio, 0, 2.25
        if self._arm_ratio > 1.25:
            least = round(0.55 - 0.12 * self._arm_ratio, 9)
            yield "flange_thickness / (bolt_to_edge + bolt_to_shell)", self._stockiness, least, 1
        spacing = math.pi * (_mean_diameter(x) - 2 * self.bolt_to_shell) / self.bolts
        yield "The bolts' spacing / washer_diameter", spacing / self.washer_diameter, 1, math.inf
        room = self.bolt_to_shell - x["thickness"] / 2 - self.fillet_radius
        yield (
            "The room from bolt to fillet / the washer's radius",
            round(2 * room / self.washer_diameter, 9),
            1,
            math.inf,
        )
        yield "bolt_area / the hole's area", self.bolt_area / (math.pi * self.hole_diameter**2 / 4), 0.3, 1
        yield "fy in Pa", x["fy"], 1e8, 2e9
        yield "fub in Pa", x["fub"], 2e8, 2e9

    def warnings(self, x: Values) -> tuple[str, ...]:
        return (*super().warnings(x), *in_tension(x))

    @property
    def assumptions(self) -> tuple[Assumption, ...]:
        found = [
            Assumption(
                name="X_R",
                text="The flange's hinge model has no bias, and a cov of 0.05.",
                source="unconfirmed: it is the value for steel in bending, since none was found for flanges",
                variables=("X_R",),
            ),
            self._bolt_assumption(),
            Assumption(
                name="l-flange",
                text="The flange is checked for strength alone. Its bolts' partial factor is 1.25 / 1.1 times gamma_m.",
                source="pyflange 0.14.0, which cites IEC 61400-6, annex G; the standard's text is unconfirmed",
                effect="Bolt fatigue, preload, gaps and slip are left out, and fatigue often governs.",
            ),
        ]
        if self.method is None:
            found.append(
                Assumption(
                    name="method",
                    text="A flange with two hinges fails in Seidel's modes D and E.",
                    source="pyflange 0.14.0",
                    alternative="Petersen's more cautious mode C",
                    changes={"method": "petersen"},
                )
            )
        return (*found, *(one for one in super().assumptions if one.name not in ("X_R", "fub")))

    def _bolt_assumption(self) -> Assumption:
        text = (
            f"fub is lognormal, with a cov of {_BOLT_COV} and a 5 % quantile of {self._characteristic_fub / 1e6:g} MPa."
        )
        stated = partial(Assumption, name="fub", source="unconfirmed: the scatter is that of structural steel")
        if self.grade is None and self.bolt_strength is None:
            text = f"The bolts have no `grade`, and are taken as 10.9. {text}"
            return stated(text=text, alternative="grade 8.8", changes={"grade": "8.8"})
        return stated(text=text, variables=("fub",))

    @property
    def _characteristic_fub(self) -> float:
        return self.bolt_strength or _GRADES[str(self.grade or "10.9")]

    @property
    def _modes(self) -> tuple[str, ...]:
        return _MODES[self.method or "seidel"]

    @property
    def _arm_ratio(self) -> float:
        """a / b, without the rounding error that would put a ratio of just 1.25 above it."""
        return round(self.bolt_to_edge / self.bolt_to_shell, 9)

    @property
    def _stockiness(self) -> float:
        return self.flange_thickness / (self.bolt_to_edge + self.bolt_to_shell)

    @property
    def _prying_arm(self) -> float:
        """The a of mode B. A wide flange bends, and so bears nearer to the bolt than at its edge."""
        if self._arm_ratio <= 1.25:
            return self.bolt_to_edge
        exponent = (self._arm_ratio - 1.25) ** 0.32 + 0.45
        return float(self.bolt_to_edge * (1 - (1 - min(self._stockiness, 1) ** exponent) ** 5))

    def _strengths_of(self, modes: tuple[str, ...], x: Values) -> Any:
        strengths = self.segment_strengths(x)
        return np.broadcast_arrays(*(strengths[mode] for mode in modes))

    def _resistance_in(self, modes: tuple[str, ...], x: Values) -> Any:
        is_tube = fade(x["diameter"] - 2 * x["thickness"], x["diameter"] / 100)
        return np.min(self._strengths_of(modes, x), axis=0) * self.bolts * _mean_diameter(x) / 4 * is_tube

    def _margin_in(self, modes: tuple[str, ...], x: Mapping[str, Array]) -> Array:
        own = self._floored(x)
        return np.asarray(np.maximum(x["X_R"], 0) * self._resistance_in(modes, own) - self.load(own))


def _mean_diameter(x: Values) -> Any:
    return 2 * radius_and_wall(x["diameter"], x["thickness"])[0]


def _hinge_in_shell(lever: Any, moment: Any, fy_c: Any, s: Any) -> Any:
    """The Z of Z · lever = moment + M₃, where tension weakens the shell's hinge M₃, down to 0."""
    total = moment + fy_c * s**2 / 4
    return np.maximum(2 * total / (lever + np.sqrt(lever**2 + total / fy_c)), moment / lever)


def _hinge_in_flange(lever: Any, moment: Any, fy_c: Any, t: float) -> Any:
    """The Z of Z · lever = moment + M₃, where shear weakens the flange's hinge M₃, down to 0."""
    hinge = fy_c * t**2 / 4
    shear = fy_c * t / math.sqrt(3)
    ratio = 3 * t**2 / 16  # (hinge / shear)²
    limited = np.minimum(moment, shear * lever)
    root = np.sqrt((lever**2 + ratio) * hinge**2 - ratio * limited**2)
    return np.maximum((lever * limited + root) / (lever**2 + ratio), moment / lever)
