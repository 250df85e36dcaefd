"""What is found for a tower."""

import os
from collections.abc import Mapping
from typing import Any

import attrs

from windrel import Answer, Assessment, Figure, InputError, Table, Verdict
from windrel_tower import figures
from windrel_tower.geometry import TowerGeometry
from windrel_tower.loads import TowerLoad
from windrel_tower.state import TowerState


@attrs.frozen(kw_only=True, eq=False)
class SizedTower:
    """The tower with one set of walls. `thickness` is in m, `mass` in kg and `frequency` in Hz."""

    state: TowerState = attrs.field(repr=False)
    frequency: float
    system: Verdict | None

    @property
    def thickness(self) -> list[float]:
        return [can.thickness for can in self.state.shape.cans]

    @property
    def mass(self) -> float:
        return self.state.shape.mass

    @property
    def beta(self) -> float | None:
        return self.state.beta

    @property
    def system_beta(self) -> float | None:
        return self.system.beta if self.system else None

    @property
    def utilisation(self) -> float:
        return self.state.utilisation

    @property
    def cans(self) -> list[dict[str, Any]]:
        return self.state.cans

    def data(self) -> dict[str, Any]:
        governing = self.state.governing
        return {
            **{name: getattr(self, name) for name in ("mass", "frequency", "beta", "system_beta", "utilisation")},
            "system_beta_interval": self.system and self.system.interval,
            "target_beta": governing.check.target,
            "governing": governing.check.name,
            "governing_can": governing.can,
            "thickness": self.thickness,
            "cans": self.cans,
            "checks": [one.data() for one in self.state.checked],
        }


@attrs.frozen(kw_only=True)
class TowerAnswer(Answer):
    """The tower as `given`, whose values are also the answer's own, and with `size` its thinnest walls.

    `savings` has the kg that halving each variable's standard deviation would save by reliability, and `changes` the
    kg that other loads, factors and assumptions would add.
    """

    given: SizedTower = attrs.field(repr=False)
    by_reliability: SizedTower | None = attrs.field(repr=False)
    by_factors: SizedTower | None = attrs.field(repr=False)
    savings: tuple[Mapping[str, Any], ...]
    changes: tuple[Mapping[str, Any], ...]
    governing: Assessment | None = attrs.field(repr=False)
    geometry: TowerGeometry = attrs.field(repr=False)
    loads: tuple[TowerLoad, ...] = attrs.field(repr=False)

    @property
    def mass(self) -> float:
        return self.given.mass

    @property
    def frequency(self) -> float:
        return self.given.frequency

    @property
    def beta(self) -> float | None:
        return self.given.beta

    @property
    def system_beta(self) -> float | None:
        return self.given.system_beta

    @property
    def utilisation(self) -> float:
        return self.given.utilisation

    @property
    def cans(self) -> list[dict[str, Any]]:
        return self.given.cans

    def save(self, file: str | os.PathLike[str], by: str = "reliability") -> None:
        """Write the walls "given", or sized by "reliability" or "factors", as CSV or windIO by the file's ending."""
        self.geometry.write(file, self._chosen(by).state.shape)

    def meets(self, by: str) -> bool:
        """Whether those walls pass every check: by its factors for "factors", and else by its target."""
        tower = self._chosen(by)
        return tower.utilisation <= 1 if by == "factors" else tower.state.passed

    def data(self) -> dict[str, Any]:
        sized = {f"by_{by}": tower.data() for by, tower in self._sized.items()}
        return {**super().data(), **self.given.data(), **sized}

    def rows(self) -> list[dict[str, Any]]:
        return [
            {**can, **{f"by_{by}": {"thickness": tower.thickness[i]} for by, tower in self._sized.items()}}
            | {"warnings": self.warnings}
            for i, can in enumerate(self.cans)
        ]

    def beta_verdicts(self) -> list[Verdict]:
        return [one.verdict for one in self.given.state.modelled]

    def summary(self) -> dict[str, Any]:
        governing = self.given.state.governing
        return {
            "beta": self.beta,
            "target": governing.check.target,
            "system beta": self.system_beta,
            "utilisation": self.utilisation,
            "governing": f"can {governing.can}, {governing.check.name}",
            "tonnes": self.mass / 1000,
            **{f"by {by}": tower.mass / 1000 for by, tower in self._sized.items()},
        }

    def tables(self) -> list[Table]:
        rows = [[row["variable"], row["saving"] / 1000] for row in self.savings]
        tables = [
            self._totals(),
            self._checks(),
            Table(title="Steel saved by halving each uncertainty", columns=["variable", "saving [t]"], rows=rows),
            self._changes(),
            self._cans(),
            *([self.schedule()] if self._sized else []),
            *(table for load in self.loads for table in load.tables()),
        ]
        if self.governing:
            title = f"Can {self.given.state.governing.can}, {self.given.state.governing.check.name}"
            tables += [attrs.evolve(table, title=title) for table in self.governing.result.tables()[1:2]]
        return [table for table in tables if table.rows]

    def figures(self) -> list[Figure]:
        towers = {"given": self.given.state, **{f"by {by}": tower.state for by, tower in self._sized.items()}}
        return figures.figures_of(towers, self.loads, self.savings)

    def schedule(self) -> Table:
        """The walls as given and as sized, with what sets each."""
        columns = ["can", "from [m]", "to [m]", "given [mm]"]
        rows = [[can["can"], can["bottom"], can["top"], _mm(can)] for can in self.cans]
        for by, tower in self._sized.items():
            columns += [f"by {by} [mm]", "nearest its limit"]
            for row, can in zip(rows, tower.cans, strict=True):
                row += [_mm(can), can["governing" if by == "reliability" else "governing_by_factors"]]
        return Table(title="Wall schedule", columns=columns, rows=rows[::-1])

    @property
    def _sized(self) -> dict[str, SizedTower]:
        towers = {"reliability": self.by_reliability, "factors": self.by_factors}
        return {by: tower for by, tower in towers.items() if tower}

    def _chosen(self, by: str) -> SizedTower:
        if by not in ("given", "reliability", "factors"):
            raise InputError(f"must be reliability, factors or given, not '{by}'.", "by")
        if by != "given" and not self._sized:
            raise InputError('the tower has no `size`. Give it one, or save the walls "given".', "by")
        return self._sized.get(by, self.given)

    def _totals(self) -> Table:
        rows = [
            [name, tower.mass / 1000, tower.frequency, tower.beta, tower.system_beta, tower.utilisation]
            for name, tower in {"given": self.given, **{f"by {by}": one for by, one in self._sized.items()}}.items()
        ]
        return Table(
            columns=["walls", "mass [t]", "frequency [Hz]", "least beta", "system beta", "utilisation"], rows=rows
        )

    def _checks(self) -> Table:
        keys = ("mode", "case", "can", "height", "beta", "target_beta", "utilisation", "passed")
        rows = [[one.data()[key] for key in keys] for one in self.given.state.checked]
        columns = ["mode", "case", "worst can", "at [m]", "beta", "target", "utilisation", "met"]
        return Table(title="Each check, with the walls given", columns=columns, rows=rows)

    def _changes(self) -> Table:
        rows = [[row["change"], row["by_reliability"] / 1000, row["by_factors"] / 1000] for row in self.changes]
        columns = ["change", "by reliability [t]", "by factors [t]"]
        return Table(title="Steel added by other loads and assumptions", columns=columns, rows=rows)

    def _cans(self) -> Table:
        modes = list(dict.fromkeys(mode for can in self.cans for mode in can["betas"]))
        columns = [
            "can",
            "from [m]",
            "diameter [m]",
            "wall [mm]",
            *(f"β {mode}" for mode in modes),
            "utilisation",
            "governing",
        ]
        rows = [
            [
                can["can"],
                can["bottom"],
                can["bottom_diameter"],
                _mm(can),
                *map(can["betas"].get, modes),
                can["utilisation"],
                can["governing"],
            ]
            for can in self.cans
        ]
        return Table(title="The cans, from the top", columns=columns, rows=rows[::-1])


def _mm(can: Mapping[str, Any]) -> str:
    return f"{1000 * can['thickness']:.1f}"
