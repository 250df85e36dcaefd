"""Any continuous distribution of scipy.stats as a random variable."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import attrs
import numpy as np
import scipy

from windrel.errors import InputError, shown, suggest
from windrel.validators import require_number
from windrel.variables.family import SIZED, Family, Number, Placement, parameter
from windrel.variables.standard_normal import Array, normal_score


@attrs.frozen(kw_only=True, repr=False)
class Scipy(Family):
    """A continuous distribution of scipy.stats: its name with its `shapes`, or in a script the object itself.

    `loc` and `scale` shift and stretch it as in scipy. Moments or a characteristic value may set them instead.
    """

    distribution: Any
    shapes: Mapping[str, float] | None = None
    _loc: Number | None = attrs.field(default=None, alias="loc", validator=parameter(), metadata=SIZED)
    _scale: Number | None = attrs.field(default=None, alias="scale", validator=parameter(above=0), metadata=SIZED)

    _ways = "loc and scale; mean with cov or std; or characteristic and quantile with cov or std"

    @cached_property
    def _law(self) -> Any:
        law = self.distribution
        if isinstance(law, str):
            families = {name: f for name, f in vars(scipy.stats).items() if isinstance(f, scipy.stats.rv_continuous)}
            if law not in families:
                message = f"scipy.stats has no continuous distribution '{law}'. {suggest(law, families)}"
                raise InputError(message, "distribution")
            law = families[law]
        if isinstance(law, scipy.stats.rv_continuous):
            wanted = (law.shapes or "").replace(",", " ").split()
            given = self.shapes or {}
            if not isinstance(given, Mapping) or set(wanted) != set(given):
                raise InputError(f"'{law.name}' takes a table of the shapes {wanted}, not {shown(given)}.", "shapes")
            law = law(**{k: v if np.ndim(v) else require_number(v, "shapes", k) for k, v in given.items()})
        elif self.shapes:
            raise InputError("belong in the scipy object itself.", "shapes")
        new_style_discrete = any(base.__name__ == "DiscreteDistribution" for base in type(law).__mro__)
        if isinstance(law, type) or not hasattr(law, "support") or new_style_discrete or not hasattr(law, "pdf"):
            raise InputError(f"must be a continuous scipy distribution, not {shown(law)}.", "distribution")
        if np.ndim(law.median()) == 0 and np.isnan(law.median()):
            raise InputError(f"scipy does not accept these parameters: {shown(self.shapes or law)}.")
        return law

    def _method(self, old: str, new: str) -> Any:
        """scipy's older and newer distribution objects name their methods differently."""
        return getattr(self._law, old, None) or getattr(self._law, new)

    def _own(self) -> Placement:
        self._law  # noqa: B018 - computing it checks the fields
        if self._mean is None and self.characteristic is None:
            return Placement(0.0 if self._loc is None else self._loc, 1.0 if self._scale is None else self._scale)
        return Placement(self._loc, self._scale)

    def _standard(self, u: Array, shape: Any) -> Any:
        tail = scipy.special.ndtr(-np.abs(u))
        return np.where(u > 0, self._method("isf", "iccdf")(tail), self._method("ppf", "icdf")(tail))

    def _score(self, y: Array, shape: Any) -> Any:
        return normal_score(self._law.cdf(y), self._method("sf", "ccdf")(y))

    def _density(self, y: Array, shape: Any) -> Any:
        return self._law.pdf(y)

    def _moments(self, shape: Any) -> tuple[Any, Any]:
        return self._law.mean(), self._method("std", "standard_deviation")()

    @property
    def parameters(self) -> dict[str, float]:
        return {**(self.shapes or {}), "loc": float(self._placement.loc), "scale": float(self._placement.scale)}

    @property
    def warnings(self) -> tuple[str, ...]:
        u = np.array([-9.0, 9.0])[np.isinf(self._law.support())]
        with np.errstate(all="ignore"):
            holds = np.all(np.abs(self.to_normal(self.from_normal(u)) - u) < 1e-3)
        warning = (
            [] if holds else ["scipy loses this distribution's tail before u = ±9, so a very high β may be wrong."]
        )
        return (*super().warnings, *warning)
