"""The warnings and the assumptions of a tower's answer."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import attrs
import numpy as np

from windrel import Assessment, Assumption, Context, assumptions_of
from windrel_components import section_modulus
from windrel_tower.answer import SizedTower
from windrel_tower.checks.base import Sections
from windrel_tower.checks.static import StaticCheck
from windrel_tower.loads import TowerLoad
from windrel_tower.savings import Savings
from windrel_tower.state import Checked

if TYPE_CHECKING:
    from windrel_tower.analysis import Tower

_LIKELY = (0.02, 5)  # the largest stress over the strength, where the loads are in the right unit
_PEAK = 0.015
_SHORTEST = 0.5  # m
_LEAST_TOP_MASS = 0.02  # of the tower's mass; real turbines have 0.3 to 1.5
_CLAMPED = Assumption(
    name="rotational_stiffness",
    text="The frequency is that of the tower clamped at its base, with top_mass as a point.",
    source="the default",
    effect="The turbine's own is lower: by about 3 % for shear and weight, and more on a monopile. β does not use it.",
)
_FACTORS = ("gamma_f", "gamma_m", "gamma_n")
_SHEAR_BUCKLING = Assumption(
    name="buckling",
    text="Shear buckling has an imperfection factor of 0.75, 0.65 or 0.5 for the quality A, B or C.",
    source="EN 1993-1-6:2007; only that of B is confirmed",
    effect="The largest shear and bending stresses are taken at one point, which is cautious. Hoop stress is left out.",
)
_FIXED_LOADS = Assumption(
    name="loads",
    text="The loads stay as given while the walls change.",
    source="the tower's model",
    effect="Other walls change the frequency, and with it the loads. Simulate the sized tower, and check it again.",
)


class _Peak(NamedTuple):
    excess: float
    height: float
    can: int
    label: str

    def __str__(self) -> str:
        where = f"at {self.height:g} m is {self.excess:.1%} above that at the ends of can {self.can}"
        return f"{self.label}: The stress {where}, which alone are checked."


@attrs.frozen(kw_only=True)
class Notes:
    """Each check speaks through its worst section, which is solved on its own."""

    tower: "Tower"
    given: SizedTower
    sized: Mapping[str, SizedTower]
    savings: Savings | None
    buckling_length: float | None
    context: Context

    @property
    def governing(self) -> Assessment | None:
        return self._assessed.get(id(self.given.state.governing))

    @property
    def warnings(self) -> list[str]:
        tower = self.tower
        found = [*tower.geometry.warnings, *(f"{load.label}: {text}" for load in tower.loads for text in load.warnings)]
        of_loads = {text for load in tower.loads for text in load.warnings}
        found += [*self._unlikely_fields(), *self._unlikely_loads()]
        found += [f"{peak} Split the can there." for peak in self._peaks if peak.excess > _PEAK]
        found += self._of_sections(self.given, "")
        for one in self.given.state.modelled:
            said = (*one.check.warnings(self.given.state.shape), *of_loads)
            own = [
                text
                for text in self._assessed[id(one)].warnings
                if one.check.is_relevant(text) and not any(text in other for other in said)
            ]
            found += [f"{one.check.name}: {text}" for text in own]
        if self.given.state.modelled:
            found += self.given.state.governing.verdict.warnings
        for by, sized in self.sized.items():
            found += [f"Sized by {by}, {text}" for text in (*self._of_sections(sized, by), *self._unmet(sized, by))]
        return found

    @property
    def assumptions(self) -> tuple[Assumption, ...]:
        tower = self.tower
        found = [*self._left_out(), *tower.geometry.assumptions]
        found += [self._of_load(one, load) for load in tower.loads for one in load.assumptions]
        found += [_CLAMPED] if tower.rotational_stiffness is None else []
        found += [_FIXED_LOADS] if self.sized else []
        of_loads = {(one.name, one.text) for load in tower.loads for one in load.assumptions}
        of_models: dict[tuple[str, str], Assumption] = {}
        for one in sorted(self.given.state.modelled, key=lambda one: one.verdict.margin):
            assessed = self._assessed[id(one)]
            if any((stated.name, stated.text) not in of_models for stated in assumptions_of(assessed.case)):
                for stated in one.check.alone(self.given.state.shape, one.row).assumptions_of(assessed, self.context):
                    of_models.setdefault((stated.name, stated.text), self._placed(stated, one))
        return (*found, *(one for key, one in of_models.items() if key not in of_loads))

    def _placed(self, stated: Assumption, one: Checked) -> Assumption:
        """With the section in which its effect was found, and its effect on the sized walls."""
        effect = f"Can {one.can}, {one.check.name}: {stated.effect}" if "β" in stated.effect else stated.effect
        effect += self._in_tonnes((stated.name, stated.text))
        names = [one.check.known_as(name) for name in stated.variables]
        if self.savings and (halved := [row for row in self.savings.halved if row["variable"] in names]):
            most = f" in {halved[0]['variable']}, the most of any," if len(halved) > 1 else ""
            effect += f" Half the scatter{most} saves {halved[0]['saving'] / 1000:z.1f} t."
        return attrs.evolve(stated, name=", ".join(map(one.check.known_as, stated.name.split(", "))), effect=effect)

    def _of_load(self, stated: Assumption, load: TowerLoad) -> Assumption:
        label = self._checked[-1].check.label if load.is_fatigue else load.label
        effect = stated.effect + self._in_tonnes(("loads", label))
        return attrs.evolve(stated, text=f"{load.label}: {stated.text}", effect=effect.strip())

    def _in_tonnes(self, key: tuple[str, str]) -> str:
        if self.savings is None or (row := self.savings.changed.get(key)) is None:
            return ""
        return (
            f" With {row['change']}, the walls take {row['by_reliability'] / 1000:+z.1f} t by reliability and "
            f"{row['by_factors'] / 1000:+z.1f} t by factors."
        )

    def _left_out(self) -> Iterator[Assumption]:
        stated = Assumption(name="loads", text="", source="the study's loads")
        for label in dict.fromkeys(one.check.label for one in self._checked if one.check.target is None):
            own = [one for one in self._checked if one.check.label == label]
            factors = ", ".join(f"{name} = {own[0].check.example.details()[name]:g}" for name in _FACTORS)
            used = max(float(one.utilisations.max()) for one in own)
            yield Assumption(
                name="gamma_f",
                text=f"{label} has no stochastic model, and is checked by partial factors alone: {factors}.",
                source="IEC 61400-1, edition 3, tables 2 and 3, unless they are given",
                effect=f"No β includes it. Its utilisation, {used:.3f}, counts in the verdict and in any sizing.",
            )
        shells = [
            one.check for one in self._checked if isinstance(one.check, StaticCheck) and one.check.mode == "buckling"
        ]
        if plain := [check.label for check in shells if len(check.loads) == 1]:
            effect = "Non-conservative. They matter most near the top, where the moment is small."
            yield attrs.evolve(stated, text=f"There is no shear or torsion in {', '.join(plain)}.", effect=effect)
        if len(plain) < len(shells):
            yield _SHEAR_BUCKLING
        if _PEAK / 10 < (peak := self._peaks[0]).excess <= _PEAK:
            yield attrs.evolve(stated, text="The ends of a can govern.", effect=f"{peak} 1 % takes about 0.04 off β.")
        kinds = {load.is_fatigue for load in self.tower.loads}
        for is_fatigue, kind, modes in ((True, "fatigue", "welds are"), (False, "ultimate", "yield and buckling are")):
            if is_fatigue not in kinds:
                yield attrs.evolve(
                    stated, text=f"There is no {kind} load, so {modes} not checked.", effect="That often governs."
                )

    def _unlikely_loads(self) -> Iterator[str]:
        """The moment counts alone, since the weight would hide one that is a thousand times too small."""
        shape = self.given.state.shape
        sections = Sections.of(shape)
        capacities = shape.fy * section_modulus(sections.diameter, shape.walls[sections.can])
        for load in self.tower.loads:
            if not load.is_fatigue:
                share = (load.moments_at(sections.height) / capacities).max()
                if not _LIKELY[0] < share < _LIKELY[1]:
                    yield f"{load.label}: The bending stress is at most {share:.3g} times fy. Check the unit."
        for one in self._checked:
            if one.check.mode == "fatigue" and not _LIKELY[0] < (used := one.utilisations.max()) < _LIKELY[1]:
                yield f"{one.check.label}: The largest utilisation is {used:.3g}. Check the unit of its loads."

    @cached_property
    def _peaks(self) -> list[_Peak]:
        """Each load's largest excess of the stress within a can over that at its ends, the largest first."""
        found = []
        for load in self.tower.loads:
            own = []
            for number, can in enumerate(self.given.state.shape.cans, 1):
                within = [height for height in load.station_heights if can.bottom < height < can.top]
                heights = np.union1d(np.linspace(can.bottom, can.top, 9), within)
                stresses = load.moments_at(heights) / section_modulus(can.diameter_at(heights), can.thickness)
                own.append(
                    _Peak(stresses.max() / stresses[[0, -1]].max() - 1, heights[stresses.argmax()], number, load.label)
                )
            found.append(max(own))
        return sorted(found, reverse=True)

    def _unlikely_fields(self) -> Iterator[str]:
        tower = self.tower
        shape = self.given.state.shape
        if tower.top_mass < _LEAST_TOP_MASS * shape.mass:
            yield f'top_mass is only {tower.top_mass:.4g} kg. For tonnes, write "{tower.top_mass:g} t".'
        if tower.rotational_stiffness and self.given.frequency < shape.frequency(tower.top_mass, None) / 2:
            yield f"A stiffness of {tower.rotational_stiffness:.3g} Nm/rad halves the frequency. Check its unit."
        length = self.buckling_length
        if length and not _SHORTEST < length < 2 * (shape.cans[-1].top - shape.cans[0].bottom):
            yield f"The buckling length is {length:g} m, unlike that between flanges or rings. Check its unit."

    def _of_sections(self, sized: SizedTower, by: str) -> Iterator[str]:
        """What the models say of each section, once for all load cases."""
        cans: dict[str, set[int]] = {}
        for one in sized.state.checked:
            for text, own in one.check.warnings(sized.state.shape).items():
                cans.setdefault(text, set()).update(own)
        for text, numbers in cans.items():
            yield f"{'can' if by else 'Can'}{'s' * (len(numbers) > 1)} {_spans(sorted(numbers))}: {text}"

    def _unmet(self, sized: SizedTower, by: str) -> Iterator[str]:
        window = self.tower.size.frequency if self.tower.size else None
        if window and sized.frequency > window[1]:
            yield (
                f"the frequency is {sized.frequency:.4g} Hz, above the window, even with the thinnest walls. "
                "Only a smaller diameter can lower it."
            )
        for one in sized.state.checked:
            if not (one.passed if by == "reliability" else one.utilisations.max() <= 1):
                yield f"{one.check.name} is not met in can {one.can}. It does not set the walls: change its own design."

    @property
    def _checked(self) -> tuple[Checked, ...]:
        return self.given.state.checked

    @cached_property
    def _assessed(self) -> dict[int, Assessment]:
        found = {}
        for one in self.given.state.modelled:
            alone = one.check.alone(self.given.state.shape, one.row)
            found[id(one)] = alone.assess(alone.subject, self.context)
        return found


def _spans(places: Sequence[int]) -> str:
    """Cans by their numbers, as in "1 to 4, 9"."""
    firsts = [i + 1 for i in places if i - 1 not in places]
    lasts = [i + 1 for i in places if i + 1 not in places]
    return ", ".join(f"{a} to {b}" if a < b else str(a) for a, b in zip(firsts, lasts, strict=True))
