"""What a set of runs hands to a designer: lifetime equivalent loads, and the envelope of the extremes."""

from windrel_loads.design_loads.envelope import Envelope, load_envelope
from windrel_loads.design_loads.lifetime import LifetimeLoads, lifetime_loads

__all__ = ["Envelope", "LifetimeLoads", "lifetime_loads", "load_envelope"]
