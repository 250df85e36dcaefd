"""The year's largest value, from the peaks over a threshold."""

import math

import attrs
import scipy

import windrel
from windrel import Array, RandomVariable
from windrel_loads.statistics.uncertain import Uncertain


def yearly_maximum(parameters: Array, threshold: float, rate: float) -> RandomVariable:
    """F(x) = exp(−rate (1 − G(x − threshold))), for peaks that come at a Poisson `rate` a year.

    G is generalised Pareto, with its scale and, unless it is exponential, its shape ξ along the last axis of
    `parameters`. F is then the GEV distribution with the same ξ, which also continues it below the threshold.
    """
    scale = parameters[..., 0]
    shape = parameters[..., 1] if parameters.shape[-1] > 1 else 0 * scale
    log_rate = math.log(rate)
    own = {
        "loc": threshold + scale * log_rate * scipy.special.exprel(shape * log_rate),
        "scale": scale * rate**shape,
        "shape": shape,
    }
    return windrel.GEV(**{name: value if value.ndim else float(value) for name, value in own.items()})


@attrs.frozen(kw_only=True, eq=False)
class UncertainMaximum(Uncertain):
    """`yearly_maximum`, where the parameters of the excesses are uncertain."""

    threshold: float
    rate: float

    def at(self, z: Array) -> RandomVariable:
        return yearly_maximum(self.parameters(z), self.threshold, self.rate)

    @property
    def _positive(self) -> bool:
        return False
