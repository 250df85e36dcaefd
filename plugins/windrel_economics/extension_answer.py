"""What a life extension is worth, and how that is shown."""

from collections.abc import Mapping
from typing import Any, Literal

import attrs

from windrel import Answer, Axes, Figure, Lifetime, Table, Verdict

_MOST_ROWS = 30


@attrs.frozen(kw_only=True)
class LifeExtensionAnswer(Answer):
    """The value and the reliability of the extension asked about; `lengths` holds the same for 1, 2, 3... years.

    `passed` holds `beta` against the target, and `pays` says whether `npv` is positive. `notes` says, under a field's
    name, why it is None or that it lies at the end of the range looked at. A length of 0 means stopping now.
    """

    age: int
    extension: int
    unit: str
    npv: float
    npv_without_risk: float
    parts: Mapping[str, float]
    pays: bool
    irr: float | None
    irr_without_risk: float | None
    irr_reduction: float | None
    beta: float
    beta_interval: tuple[float, float] | None
    target_beta: float | None
    target_on: Literal["worst-year", "average", "lifetime"]
    minimum_beta: float | None
    minimum_design: Mapping[str, float] | None
    best_extension: int
    longest_extension: int | None
    best_allowed_extension: int | None
    notes: Mapping[str, str]
    lengths: tuple[Mapping[str, Any], ...]
    lifetime: Lifetime = attrs.field(repr=False)

    def data(self) -> dict[str, Any]:
        return {**super().data(), "lifetime": self.lifetime.data()}

    def beta_verdicts(self) -> list[Verdict]:
        """That of the extension asked about, and not of the whole range."""
        whole = Verdict.of(self.lifetime, self.target_beta, self.target_on)
        return [attrs.evolve(whole, beta=self.beta, interval=self.beta_interval)]

    def summary(self) -> dict[str, Any]:
        return {
            "npv": self.npv,
            "irr": "no single" if self.irr is None else f"{self.irr:.2%}",
            "beta": self.beta,
            "target": self.target_beta,
            "minimum beta": self.minimum_beta,
            "best years": self._length(self.best_extension),
            "allowed years": self._length(self.longest_extension),
        }

    def tables(self) -> list[Table]:
        names = "npv npv_without_risk irr irr_without_risk irr_reduction beta target_beta minimum_beta"
        names += " best_extension longest_extension best_allowed_extension"
        facts = [[name, getattr(self, name), self.notes.get(name, "")] for name in names.split()]
        marked = {1, self.extension, self.best_extension, self.longest_extension, self.best_allowed_extension}
        step = 1 if len(self.lengths) <= _MOST_ROWS else 5 * (1 + len(self.lengths) // (5 * _MOST_ROWS))
        rows = [
            [row[key] for key in ("extension", "npv", "npv_without_risk", "beta", "allowed")]
            for row in self.lengths
            if row["extension"] in marked or row["extension"] % step == 0 or row is self.lengths[-1]
        ]
        parts = [*self.parts.items(), ("npv", self.npv)]
        return [
            Table(title=f"{self.extension} more years from age {self.age}", columns=["", "", "note"], rows=facts),
            Table(columns=["part", f"present value in {self.unit}"], rows=parts),
            Table(columns=["more years", "npv", "npv without risk", "beta", "allowed"], rows=rows),
        ]

    def figures(self) -> list[Figure]:
        def series(key: str) -> list[Any]:
            return [row[key] for row in self.lengths]

        def finish(ax: Axes, asked: float, label: str) -> None:
            if self.longest_extension is not None and self.longest_extension < len(self.lengths):
                ax.axvspan(self.longest_extension + 0.5, len(self.lengths) + 0.5, color="0.9", label="target missed")
            ax.plot(self.extension, asked, "r*", markersize=14, label="asked about")
            ax.set(xlabel=f"more years from age {self.age}", ylabel=label)
            ax.locator_params(axis="x", integer=True)
            ax.legend()

        def value(ax: Axes) -> None:
            ax.axhline(0, color="0.5", linewidth=0.8)
            ax.plot(series("extension"), series("npv_without_risk"), "--", label="without failure risk")
            ax.plot(series("extension"), series("npv"), "k.-", label="with failure risk")
            finish(ax, self.npv, f"net present value in {self.unit}")

        def reliability(ax: Axes) -> None:
            ax.plot(series("extension"), series("beta"), "k.-")
            if self.target_beta is not None:
                ax.axhline(self.target_beta, linestyle="--", label="target")
            finish(ax, self.beta, f"annual β ({self.target_on})")

        return [
            Figure(name="npv", title="Value against length of extension", draw=value),
            Figure(name="beta", title="Reliability against length of extension", draw=reliability),
        ]

    def _length(self, years: int | None) -> int | str | None:
        return f"{years} or more" if years == len(self.lengths) else years
