"""The warnings and the assumptions of a tower's answer."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import attrs

from windrel import Assessment, Assumption, Context, assumptions_of
from windrel_tower.answer import SizedTower
from windrel_tower.savings import Savings
from windrel_tower.state import Checked

if TYPE_CHECKING:
    from windrel_tower.analysis import Tower

_LIKELY = (0.05, 5)  # the largest utilisation of a case whose loads are in the right unit
_LEAST_TOP_MASS = 0.02  # of the tower's mass; real turbines have 0.3 to 1.5
_CLAMPED = Assumption(
    name="rotational_stiffness",
    text="The frequency is that of the tower clamped at its base, with top_mass as a point.",
    source="the default",
    effect="The turbine's own is lower, most of all on a monopile. β does not depend on it.",
)
_FIXED_LOADS = Assumption(
    name="loads",
    text="The loads stay as given while the walls change.",
    source="the tower's model",
    effect="Other walls change the frequency, and with it the loads. Simulate the sized tower, and check it again.",
)


@attrs.frozen(kw_only=True)
class Notes:
    """Each check speaks through its worst section, which is solved on its own."""

    tower: "Tower"
    given: SizedTower
    sized: Mapping[str, SizedTower]
    savings: Savings | None
    context: Context

    @property
    def governing(self) -> Assessment | None:
        return self._assessed.get(id(self.given.state.governing))

    @property
    def warnings(self) -> list[str]:
        tower = self.tower
        found = [*tower.geometry.warnings, *(f"{load.label}: {text}" for load in tower.loads for text in load.warnings)]
        if tower.top_mass < _LEAST_TOP_MASS * self.given.mass:
            found.append(f'top_mass is only {tower.top_mass:.4g} kg. For tonnes, write "{tower.top_mass:g} t".')
        for label in dict.fromkeys(one.check.label for one in self._checked):
            used = max(float(one.utilisations.max()) for one in self._checked if one.check.label == label)
            if not _LIKELY[0] < used < _LIKELY[1]:
                found.append(f"{label}: The largest utilisation is {used:.3g}. Check the unit of its loads.")
        found += self._of_sections(self.given, "")
        for one in self.given.state.modelled:
            said = one.check.warnings(self.given.state.shape)
            own = [text for text in self._assessed[id(one)].warnings if text not in said and one.check.is_relevant(text)]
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
        found += [attrs.evolve(one, text=f"{load.label}: {one.text}") for load in tower.loads for one in load.assumptions]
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
        if self.savings and (masses := self.savings.assumed.get((stated.name, stated.text))):
            tonnes = "{:+z.1f} t by reliability and {:+z.1f} t by factors".format(*(mass / 1000 for mass in masses))
            effect += f" With {stated.alternative}, the walls take {tonnes}."
        elif self.savings and (
            halved := [row for row in self.savings.halved if row["variable"] in map(one.check.known_as, stated.variables)]
        ):
            effect += f" Half the scatter saves {', '.join(_saved(row) for row in halved)}."
        return attrs.evolve(stated, name=", ".join(map(one.check.known_as, stated.name.split(", "))), effect=effect)

    def _left_out(self) -> Iterator[Assumption]:
        stated = Assumption(name="loads", text="", source="the study's loads")
        if labels := list(dict.fromkeys(one.check.label for one in self._checked if one.check.target is None)):
            used = max(float(one.utilisations.max()) for one in self._checked if one.check.target is None)
            yield attrs.evolve(
                stated,
                text=f"Checked by partial factors alone, for want of a stochastic model: {', '.join(labels)}.",
                effect=f"No β includes that. Its utilisation, {used:.3f}, counts in the verdict and in both ways of sizing.",
            )
        kinds = {load.is_fatigue for load in self.tower.loads}
        for is_fatigue, kind, modes in ((True, "fatigue", "welds are"), (False, "ultimate", "yield and buckling are")):
            if is_fatigue not in kinds:
                yield attrs.evolve(stated, text=f"There is no {kind} load, so {modes} not checked.", effect="That often governs.")

    def _of_sections(self, sized: SizedTower, by: str) -> Iterator[str]:
        """What the models say of each section, once for all load cases."""
        cans: dict[str, set[int]] = {}
        for one in sized.state.checked:
            for text, own in one.check.warnings(sized.state.shape).items():
                cans.setdefault(text, set()).update(own)
        for text, numbers in cans.items():
            yield f"{'can' if by else 'Can'} {_spans(sorted(numbers))}: {text}"

    def _unmet(self, sized: SizedTower, by: str) -> Iterator[str]:
        window = self.tower.size.frequency if self.tower.size else None
        if window and sized.frequency > window[1]:
            yield (
                f"the frequency is {sized.frequency:.4g} Hz, above the window, even with the thinnest walls. Only a smaller "
                "diameter can lower it."
            )
        for one in sized.state.checked:
            if not (one.passed if by == "reliability" else one.utilisations.max() <= 1):
                yield f"{one.check.name} is not met in can {one.can}. It does not set the walls, so change its own design."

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


def _saved(row: Mapping[str, float]) -> str:
    return f"{row['saving'] / 1000:z.1f} t in {row['variable']}"


def _spans(places: Sequence[int]) -> str:
    """Cans by their numbers, as in "1 to 4, 9"."""
    firsts = [i + 1 for i in places if i - 1 not in places]
    lasts = [i + 1 for i in places if i + 1 not in places]
    return ", ".join(f"{a} to {b}" if a < b else str(a) for a, b in zip(firsts, lasts, strict=True))
