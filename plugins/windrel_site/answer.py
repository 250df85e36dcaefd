"""The ranked turbines of a site."""

from collections.abc import Mapping
from typing import Any

import attrs

from windrel import Answer, Figure, Table, Verdict
from windrel_site import figures
from windrel_site.conditions.layout import Place
from windrel_site.turbine import TurbineLife


@attrs.frozen(kw_only=True)
class ConsumedLifeAnswer(Answer):
    """`turbines` holds each by its name, the one with the fewest years left first. Its values are the answer's own."""

    turbines: Mapping[str, TurbineLife] = attrs.field(repr=False)
    design_life: int
    places: Mapping[str, Place] = attrs.field(repr=False)

    @property
    def worst(self) -> TurbineLife:
        return next(iter(self.turbines.values()))

    @property
    def damage_ratio(self) -> float:
        return self.worst.governing.damage_ratio

    @property
    def years_left(self) -> float:
        return self.worst.governing.years_left

    @property
    def hours(self) -> dict[str, float]:
        return self.worst.hours

    def data(self) -> dict[str, Any]:
        named = {name: turbine.data() for name, turbine in self.turbines.items() if name}
        return {
            **self.worst.data(),
            **super().data(),
            **({"worst": self.worst.name, "turbines": named} if named else {}),
        }

    def rows(self) -> list[dict[str, Any]]:
        return [
            {"rank": rank, "turbine": name, **turbine.data(), "warnings": self.warnings}
            for rank, (name, turbine) in enumerate(self.turbines.items(), 1)
        ]

    def beta_verdicts(self) -> list[Verdict]:
        found = [turbine.reliability for turbine in self.turbines.values() if turbine.reliability]
        return [one.extension.beta_verdicts()[0] if one.extension else one.verdict for one in found]

    def summary(self) -> dict[str, Any]:
        life = self.worst.governing
        least = min(self.beta_verdicts(), key=lambda verdict: verdict.margin, default=None)
        return {
            "worst": self.worst.name or None,
            "m": f"{life.m:g}",
            "damage ratio": life.damage_ratio,
            "life used": f"{life.life_used:.0%}",
            "years left": _years(life.years_left),
            "beta": least and least.beta,
            "target": least and least.target,
        }

    def tables(self) -> list[Table]:
        return [
            table for table in (self._lives(), self._reliabilities(), self._extensions(), self._records()) if table.rows
        ]

    def figures(self) -> list[Figure]:
        return figures.figures_of(list(self.turbines.values()), self.places, self.design_life)

    def _lives(self) -> Table:
        rows = []
        for name, turbine in self.turbines.items():
            for life in turbine.slopes.values():
                used = [f"{life.life_used:.0%}", _years(life.years_left), _years(life.years_left_p90)]
                rows.append([name or None, f"{life.m:g}", life.damage_ratio, life.long_term_ratio, *used])
        title = "Life against the class. Not counted: standstill, starts and stops, and the maker's margins"
        columns = ["turbine", "m", "damage ratio", "long-term ratio", "life used", "years left", "at least, 9 in 10"]
        return Table(title=title, columns=columns, rows=rows)

    def _reliabilities(self) -> Table:
        rows = []
        for name, turbine in self.turbines.items():
            if found := turbine.reliability:
                never = f"> {len(found.annual_beta)}"
                years = [found.crossing_year or never, found.unmeasured_year or never, found.years_gained]
                rows.append([name or None, _years(turbine.age), found.verdict.beta, found.cov_load, *years])
        columns = [
            "turbine",
            "age",
            "β next year",
            "cov_load",
            "year below target",
            "with design's cov",
            "years gained",
        ]
        return Table(title="Reliability, and the years gained by measuring", columns=columns, rows=rows)

    def _extensions(self) -> Table:
        rows = [
            [name or None, one.extension, one.npv, one.pays, one.beta, one.passed, one.best_allowed_extension]
            for name, turbine in self.turbines.items()
            if (one := turbine.reliability and turbine.reliability.extension)
        ]
        columns = ["turbine", "more years", "npv", "pays", "least β", "allowed", "best allowed years"]
        return Table(title="Life extension", columns=columns, rows=rows)

    def _records(self) -> Table:
        rows = []
        for name, turbine in self.turbines.items():
            hours = [f"{hours:.1f}" for hours in turbine.hours.values()]
            left_out = ", ".join(f"{reason}: {count}" for reason, count in turbine.left_out.items())
            rows.append([name or None, *hours, turbine.mean_wind, turbine.long_term_factor, left_out or None])
        columns = ["turbine", "producing [h]", "idle [h]", "missing [h]", "wind [m/s]", "to long term", "rows left out"]
        return Table(title="The records", columns=columns, rows=rows)


def _years(years: float) -> str:
    return f"{years:z.1f}" if years < 1000 else "> 1000"
