"""Miner's rule as a limit state."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from windrel import Array, Assumption, Input, InputError, LimitState, Lognormal, as_declared, within
from windrel_fatigue.sn.curves import SnCurve
from windrel_fatigue.sn.mean_stress import Goodman
from windrel_fatigue.sn.spectrum import Branch, Spectrum
from windrel_fatigue.sn.stress import StressRanges

_TINY = 1e-30


@attrs.frozen(kw_only=True)
class Miner(LimitState):
    """Miner's rule: Delta − time · Σ nᵢ / N(X_load · Sᵢ / z), over a year's cycles (Nielsen and Sørensen 2020, eq. 21).

    The inputs are `Delta`, the damage at failure, and those of `curve.variables()`. `X_load` and `z` are 1 unless
    they are given. With `moving_knee = false`, as in the paper, X_load scales each branch's damage and moves no cycle
    to another branch; with a `mean_stress` correction it always does.
    """

    curve: SnCurve = attrs.field(converter=as_declared)
    stress: StressRanges = attrs.field(converter=as_declared)
    mean_stress: Goodman | None = attrs.field(default=None, converter=as_declared)
    moving_knee: bool = True

    @property
    def closed_form(self) -> bool:
        return self.mean_stress is None and type(self.curve).__module__.startswith("windrel_fatigue.")

    def __attrs_post_init__(self) -> None:
        if (unit := self.stress.spectrum.unit) != self.curve.base_unit:
            raise InputError(f"the curve is in {self.curve.base_unit}, but the cycles are in {unit}.")
        if self.mean_stress is not None:
            with within("mean_stress"):
                self.mean_stress.peak_share(self.stress.spectrum)
        if self.stress.spectrum.slopes:
            variables = self.curve.variables()
            self.damage({name: np.array([getattr(v, "mean", v)]) for name, v in variables.items()})  # or a refusal

    @property
    def inputs(self) -> tuple[str, ...]:
        return (*self._always, *self._curve_inputs)

    _always = Input("Delta", "1", "strength"), Input("time", "year", "other")
    optional_inputs = Input("X_load", "1", "model uncertainty"), Input("z", role="dimension")

    @property
    def assumptions(self) -> tuple[Assumption, ...]:
        changes = {"variables.X_load": Lognormal(mean=1, cov=0.1)}
        stated = Assumption(name="X_load", text="X_load is 1, with no uncertainty.", source="the default of miner")
        return (attrs.evolve(stated, alternative="a cov of 0.1", changes=changes),)

    def load_factor(self, x: Mapping[str, Any]) -> Any:
        """The uncertain factor on every stress. A subclass that uses other inputs here adds them to `inputs`."""
        return x.get("X_load", 1.0)

    def section(self, x: Mapping[str, Any]) -> Any:
        """What every stress is divided by."""
        return x.get("z", 1.0)

    def margin(self, x: Mapping[str, Array]) -> Array:
        return np.asarray(x["Delta"] - x["time"] * self.damage(x))

    def damage(self, x: Mapping[str, Any]) -> Array:
        """The damage of one year at these values of the inputs."""
        return self._damage_in(self.stress.spectrum, x)

    def damage_of(self, spectrum: Spectrum, x: Mapping[str, float]) -> float:
        """The damage that other cycles would do in a year, at one point."""
        return float(np.ravel(self._damage_in(spectrum, x))[0])

    def _damage_in(self, spectrum: Spectrum, x: Mapping[str, Any]) -> Array:
        factor = np.maximum(self.load_factor(x), _TINY)
        z = np.asarray(self.section(x))
        scale = 1 / np.maximum(z.flat[0] if z.size and z.min() == z.max() else z, _TINY)  # one search serves a constant
        return self._damage(spectrum, self.curve.branches(x), scale, factor)

    def design_damage(self, scale: float) -> float:
        """The damage of one year on the design curve, under the design spectrum times `scale`."""
        return float(self._damage(self.stress.design_spectrum, self.curve.design_branches(), scale, 1.0))

    def warnings(self, x: Mapping[str, float]) -> tuple[str, ...]:
        warnings = [*self.curve.warnings, *self.stress.warnings]
        warnings += self.stress.damage_warnings(lambda spectrum: self.damage_of(spectrum, x))
        spectrum, scale = self.stress.spectrum, max(self.load_factor(x), _TINY) / max(self.section(x), _TINY)
        if spectrum.unscaled_loads and self.section(x) == 1:
            advice = "Give the `scale` that turns it into a stress, or scale = 1 if the curve is in the same unit."
            warnings.append(f"With no section to divide it, {spectrum.unscaled_loads}. {advice}")
        if spectrum.slopes and self.curve.branches()[0].low > 0:
            slopes = " or ".join(f"{m:g}" for m in spectrum.slopes)
            warnings.append(
                f"A damage-equivalent load holds only for its own slope, so the curve's branch with m = {slopes} is "
                "extended past any knee or cut-off. That overstates the damage. Give the cycles themselves to avoid it."
            )
        if self.mean_stress is not None and scale * self.mean_stress.peak_share(spectrum) > 1:
            warnings += ["At the design point the largest stress exceeds the static strength. Check that limit state."]
        if tested := self.curve.tested_ranges:
            sizes = scale * spectrum.ranges
            if self.mean_stress is not None:
                sizes = self.mean_stress.equivalent_range(sizes, scale * np.asarray(spectrum.means))
            shares = spectrum.cycles * (sizes / sizes.max()) ** self.curve.branches()[0].m
            outside = shares[(sizes < tested[0]) | (sizes > tested[1])].sum() / shares.sum()
            if outside > 0.5:
                warnings.append(
                    f"At the design point, {outside:.0%} of the damage comes from ranges outside those at which "
                    f"specimens failed, {tested[0]:.4g} to {tested[1]:.4g} {spectrum.unit}. The curve is extrapolated."
                )
        return tuple(warnings)

    @cached_property
    def _curve_inputs(self) -> tuple[str, ...]:
        return tuple(Input(name, "1", "strength") for name in self.curve.variables())

    def _damage(self, spectrum: Spectrum, branches: Sequence[Branch], scale: Any, factor: Any) -> Array:
        if self.mean_stress is not None:
            return self.mean_stress.damage(spectrum, branches, self.curve.branches(), scale * factor)
        if self.moving_knee:
            return spectrum.damage(branches, scale * factor)
        return spectrum.damage(branches, scale, factor)
