"""Bayesian updating of a distribution's parameters."""

from collections.abc import Mapping

import attrs
import numpy as np

import windrel
from windrel import InputError, RandomVariable
from windrel_loads.statistics.estimation import estimate_parameters
from windrel_loads.statistics.likelihood import Likelihood
from windrel_loads.statistics.posterior import integrate
from windrel_loads.statistics.uncertain import Uncertain


def update(sample: Likelihood, prior: Mapping[str, RandomVariable | float]) -> Uncertain:
    """The distribution with posterior parameters. Those that `prior` leaves out have the non-informative prior."""
    if len(sample.names) > 2:
        raise InputError(f'"bayes" takes distributions of one or two parameters, not {sample.distribution}.', "method")
    x = sample.x if np.ptp(sample.x) else (sample.x[0] or 1.0) * np.array([0.9, 1.1])
    sample = attrs.evolve(sample, origin=estimate_parameters(x, sample.distribution, "moments"), prior=prior)
    _check_prior(sample)
    observed, spread = sample.x[~(sample.left | sample.right)], sample.names[-1]
    needed = 3 if len(sample.names) == 2 and spread not in prior else int(len(prior) < len(sample.names))
    if len(observed) < needed or (needed > 1 and not np.ptp(observed)):
        wanted = f"three uncensored values that are not all the same, or a prior for {spread}"
        raise InputError(f"the update needs {wanted if needed > 1 else 'an uncensored value, or a full prior'}.")
    return Uncertain(likelihood=sample, coordinates=integrate(sample))


def _check_prior(sample: Likelihood) -> None:
    for name, prior in sample.prior.items():
        with windrel.within("prior", name):
            if name not in sample.names:
                message = f"is not a parameter of {sample.distribution}, which has {' and '.join(sample.names)}."
                raise InputError(message)
            parents = prior.depends_on if isinstance(prior, RandomVariable) else ()
            if not set(parents) <= set(sample.names[sample.names.index(name) + 1 :]):
                raise InputError(f"cannot depend on {', '.join(parents)}; only {sample.names[0]} may, on the other.")
            if sample.is_positive(name) and not parents:
                if isinstance(prior, float) and prior <= 0:
                    raise InputError(f"must be above 0, not {prior:g}.")
                if isinstance(prior, RandomVariable) and prior.cdf(0) > 0:
                    raise InputError("must be above 0, so its prior must be too. Use a lognormal or gamma prior.")
    if not sample.free:
        raise InputError("fixes every parameter, so there is nothing to update.", "prior")
