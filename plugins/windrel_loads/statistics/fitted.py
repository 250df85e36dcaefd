"""A variable fitted to a sample."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, Literal

import attrs
import numpy as np

import windrel
from windrel import Array, Assumption, Figure, InputError, RandomVariable, Table, as_declared
from windrel_loads.statistics import goodness
from windrel_loads.statistics.bayes import update
from windrel_loads.statistics.estimation import POSITIVE, SIGNED_SHAPE, estimate_parameters, tail_count, variable
from windrel_loads.statistics.likelihood import Likelihood
from windrel_loads.statistics.pivot import pivot
from windrel_loads.statistics.posterior import integrate
from windrel_loads.statistics.sample import Columns, FromSample, as_source, scale_field
from windrel_loads.statistics.shape_posterior import PARETO_PRIOR, PRIOR_STD, integrate_shape
from windrel_loads.statistics.uncertain import Uncertain

_ASYMPTOTIC_FROM = 25  # values; Sørensen, Probabilistic design of wind turbines, gives 25 to 30
_TESTABLE_FROM = 8
_SIGNIFICANCE = 0.05


class Estimated(RandomVariable):
    """Has the distribution of `_variable`, which may be a predictive one, and the moments of `best_fit`."""

    _variable: Any
    best_fit: Any

    def from_normal(self, u: Array) -> Array:
        return np.asarray(self._variable.from_normal(u))

    def to_normal(self, x: Array) -> Array:
        return np.asarray(self._variable.to_normal(x))

    def expand(self, name: str) -> Mapping[str, RandomVariable]:
        return dict(self._variable.expand(name))

    @property
    def mean(self) -> float:
        return float(self.best_fit.mean)

    @property
    def std(self) -> float:
        return float(self.best_fit.std)


@attrs.frozen(kw_only=True)
class Fitted(FromSample, Estimated):
    """A distribution fitted to independent values, with the uncertainty of its parameters.

    A model that states a unit converts the variable from the unit of its data, unless `scale` is given. That multiplies
    the values before the fit, such as 1000 for kNm to Nm. A `prior` is in the unit of the fit.
    `right_censored` and `left_censored` mark values that are only lower or upper limits, by a column or a list.
    `prior` gives the method "bayes" a variable or a known number for any of the distribution's own parameters.
    With `statistical_uncertainty`, this is the predictive distribution, and a problem draws its parameters once.
    `mean` and `std` are always those of `best_fit`, since a predictive distribution may have none.
    """

    scale: float = scale_field()
    distribution: Literal[
        "normal", "lognormal", "gumbel", "weibull", "weibull3", "gev", "exponential", "generalised-pareto"
    ]
    method: Literal["mle", "moments", "tail", "bayes"] = "mle"
    tail: float = attrs.field(default=0.2, validator=windrel.number(above=0, at_most=1))
    right_censored: tuple[bool, ...] | str | None = attrs.field(default=None, converter=as_source, repr=False)
    left_censored: tuple[bool, ...] | str | None = attrs.field(default=None, converter=as_source, repr=False)
    prior: Mapping[str, RandomVariable | float] = attrs.field(factory=dict, converter=as_declared)
    statistical_uncertainty: bool = True

    def __attrs_post_init__(self) -> None:
        if self.prior and self.method != "bayes":
            raise InputError('is used only with method = "bayes".', "prior")
        if self.method != "tail" and self.tail != attrs.fields(Fitted).tail.default:
            raise InputError('is used only with method = "tail".', "tail")
        self.covariance  # noqa: B018 - fitting checks the data
        self.best_fit  # noqa: B018

    @cached_property
    def _data(self) -> Columns:
        return self._gather((self._source,), ("left_censored", "right_censored"))

    @property
    def stated_unit(self) -> str:
        return self._unit

    @cached_property
    def _sample(self) -> Likelihood:
        given, left, right = self._data.values
        x = self.scale * given
        if (left & right).any():
            raise InputError(f"value {np.argmax(left & right) + 1} is marked as both left and right censored.")
        if (left | right).any() and self.method not in ("mle", "bayes"):
            raise InputError(f'"{self.method}" cannot take censored values. Use "mle" or "bayes".', "method")
        if self.distribution in POSITIVE and self.method != "tail" and x.min() <= 0:
            place = f"value {np.argmin(x) + 1} of {len(x)} is {given.min():g}{self._data.row(np.argmin(x))}"
            raise InputError(f"a {self.distribution} fit needs values above 0, but {place}.", self._source)
        return Likelihood(distribution=self.distribution, x=x, left=left, right=right, origin=np.empty(0))

    @cached_property
    def _censored(self) -> Array:
        return np.asarray(self._sample.left | self._sample.right)

    @cached_property
    def _fitted(self) -> Likelihood:
        """The sample, with the estimate as the origin of the coordinates."""
        sample = attrs.evolve(self._sample, origin=self._estimate)
        if not self._censored.any():
            return sample
        needed = len(sample.free)
        if (found := len(np.unique(sample.x[~self._censored]))) < needed:
            raise InputError(f"a {self.distribution} fit needs {needed} different uncensored values, not {found}.")
        return attrs.evolve(sample, origin=sample.parameters(sample.mode(np.zeros(needed))))

    @cached_property
    def _scatter(self) -> Array:
        """The covariance of the estimate's coordinates."""
        if self.method == "mle":
            return self._fitted.covariance(np.zeros(len(self._fitted.free)))
        refits, _, size = self._resamples
        if len(refits) < goodness.RESAMPLES / 10:
            raise InputError("hardly any resample can be fitted. Try another distribution or method.")
        return np.atleast_2d(np.cov(self._fitted.coordinates(refits).T) * size / len(self._sample.x))

    @cached_property
    def _uncertain(self) -> Uncertain:
        is_pareto = self.distribution == "generalised-pareto"
        if self.method == "bayes" or (is_pareto and self.method == "mle"):
            return update(self._sample, {**PARETO_PRIOR, **self.prior} if is_pareto else self.prior)
        sample = self._fitted
        if self.method != "mle":
            return Uncertain(likelihood=sample, coordinates=pivot(sample, self.method, self.tail))
        if len(sample.free) == 3:
            return Uncertain(likelihood=sample, coordinates=integrate_shape(sample, self._scatter))
        return Uncertain(likelihood=sample, coordinates=integrate(sample))

    @cached_property
    def _estimate(self) -> Array:
        """The parameters if no value were censored."""
        try:
            return estimate_parameters(self._sample.x, self.distribution, self.method, tail=self.tail)
        except InputError:
            if not self._censored.any():
                raise
        if self.distribution == "generalised-pareto":
            return np.array([self._sample.x.mean(), 0.0])
        if self.distribution not in ("gev", "weibull3"):
            return estimate_parameters(self._sample.x, self.distribution, "moments")
        x = self._sample.x  # ties at a limit can leave no maximum; a start only has to cover every value
        if self.distribution == "gev":
            return np.append(estimate_parameters(x, "gumbel", "moments"), 0.0)
        return np.array([x.min() - np.ptp(x) / 2, x.mean() - x.min() + np.ptp(x) / 2, 3.0])

    @cached_property
    def _resamples(self) -> tuple[Array, Array, int]:
        return goodness.resample(self.distribution, self._estimate, len(self._sample.x), self.method, self.tail)

    @property
    def parameters(self) -> dict[str, float]:
        """The estimates; for "bayes", the posterior medians."""
        if self.method == "bayes":
            found = self._uncertain.parameters(np.zeros(len(self._uncertain.likelihood.free)))
        else:
            found = self._fitted.origin
        return dict(zip(self._sample.names, found.tolist(), strict=True))

    @property
    def covariance(self) -> Array:
        """The covariance matrix of `parameters`, in their order."""
        if self.method == "bayes":
            return self._uncertain.likelihood.linearised(self._uncertain.coordinates)
        root = np.linalg.cholesky(self._scatter)
        return self._fitted.linearised(lambda z: z @ root.T)

    @cached_property
    def best_fit(self) -> RandomVariable:
        """The distribution with `parameters`, and so without statistical uncertainty."""
        return variable(self.distribution, np.array(list(self.parameters.values())))

    @cached_property
    def goodness_of_fit(self) -> dict[str, float] | None:
        """The Anderson-Darling statistic and its p-value, or None where there is too little to test."""
        if self._used < _TESTABLE_FROM:
            return None
        x = goodness.completed(self._sample, self.best_fit)
        if self.method == "bayes" or self._censored.any():
            found = estimate_parameters(x[None], self.distribution, "mle")[0, 0]
            if not np.isfinite(found).all():
                return None
            fit = variable(self.distribution, found)
            resampled = goodness.resample(self.distribution, found, len(x), "mle", self.tail)[1]
        else:
            fit, resampled = self.best_fit, self._resamples[1]
        statistic = float(goodness.anderson_darling(fit, x, self.tail if self.method == "tail" else None))
        return {"anderson_darling": statistic, "p_value": goodness.p_value(statistic, resampled)}

    @property
    def _used(self) -> int:
        n = len(self._sample.x)
        return tail_count(n, self.tail) if self.method == "tail" else n - int(self._censored.sum())

    @property
    def _variable(self) -> RandomVariable:
        return self._uncertain if self.statistical_uncertainty else self.best_fit

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*self._data.warnings, *self._warnings_on_size(), *self._warnings_on_fit())

    @property
    def assumptions(self) -> tuple[Assumption, ...]:
        if not self.statistical_uncertainty:
            return (
                Assumption(
                    name="statistical_uncertainty",
                    text=f"The parameters that were fitted to {self._used} values are taken as exact.",
                    source="statistical_uncertainty = false",
                    changes={"statistical_uncertainty": True},
                    alternative="the uncertainty of the parameters",
                    warning=self._left_out if self._used < _ASYMPTOTIC_FROM else "",
                ),
            )
        if not self._has_free_tail:
            return ()
        text = "The error of the fitted shape is normal, as it is in a large sample."
        if self.method in ("mle", "bayes"):
            name = "GEV shape" if len(self.parameters) == 3 else "shape"
            text = f"Before the data, the {name} is normal with mean 0 and std {PRIOR_STD:g}, and above −1."
            text += " The Weibull shape is −1 over it." if self.distribution == "weibull3" else ""
        best, predictive = (variable.ppf([0.001, 0.999]) for variable in (self.best_fit, self))
        effect = (
            f"The uncertainty moves the 0.1 % quantile from {best[0]:.4g} to {predictive[0]:.4g}, and the 99.9 % "
            f"quantile from {best[1]:.4g} to {predictive[1]:.4g}."
        )
        if len(self.parameters) == 3:
            effect += (
                " With three parameters that is approximate: in trials with 30 values, a claimed β of 3.1 was up to "
                "0.4 too high."
            )
        return (Assumption(name="distribution", text=text, source="windrel's own choice", effect=effect),)

    @property
    def _has_free_tail(self) -> bool:
        """Whether the data alone must tell a bounded tail from a heavy one."""
        return self.distribution in ("weibull3", *SIGNED_SHAPE) and "shape" not in self.prior

    @property
    def _few(self) -> str:
        return f"the fit rests on only {self._used} {'uncensored ' * bool(self._censored.any())}value(s)"

    @property
    def _left_out(self) -> str:
        return f"{self._few}, and statistical uncertainty is left out, so the reliability is overstated."

    def _warnings_on_size(self) -> list[str]:
        found = []
        if self._used < _ASYMPTOTIC_FROM and not self.statistical_uncertainty:
            found.append(self._left_out)
        elif self._used < _ASYMPTOTIC_FROM and self._has_free_tail:
            advice = "Use a larger `tail`" if self.method == "tail" else "Use fewer parameters"
            approximate = f"below {_ASYMPTOTIC_FROM}, the statistical uncertainty is approximate"
            found.append(f"{self._few}; {approximate}. {advice} or more values.")
        if self.goodness_of_fit is None:
            found.append(f"these values cannot show whether the distribution is {self.distribution}.")
        if self.method in ("moments", "tail") and (lost := 1 - len(self._resamples[0]) / goodness.RESAMPLES) > 0.05:
            found.append(f"{lost:.0%} of the resamples could not be fitted, so the uncertainty is understated.")
        return found

    def _warnings_on_fit(self) -> list[str]:
        found, shape = [], self.parameters.get("shape", 0.0)
        if (test := self.goodness_of_fit) and test["p_value"] < _SIGNIFICANCE:
            found.append(
                f"the {self.distribution} distribution fits poorly (Anderson-Darling p = {test['p_value']:.3f}). "
                "See the probability plot, and try another distribution."
            )
        values = np.sort(self._sample.x[~self._censored])[-self._used :]
        if outside := np.isinf(self.best_fit.to_normal(values)).sum():
            found.append(f"the fitted distribution rules out {outside} of the values that it was fitted to.")
        if self.distribution == "gev" and shape < 0:
            bound = self.parameters["loc"] - self.parameters["scale"] / shape
            found.append(f"the fitted shape is negative, so the best fit allows no value above {bound:.4g}.")
        if self.distribution == "generalised-pareto" and shape < 0 and not self.statistical_uncertainty:
            found.append("the fitted shape is negative, so it sets an upper bound. Keep `statistical_uncertainty`.")
        if self._has_free_tail:
            error = np.sqrt(self.covariance[-1, -1])
            if error > (0.25 if self.distribution in SIGNED_SHAPE else shape / 2):
                found.append(f"the shape is only known as {shape:.2g} ± {error:.2g}, so the far tail is a guess.")
        irregular = {"gev": shape <= -0.5, "weibull3": shape <= 2}.get(self.distribution)
        if self.method == "mle" and irregular:
            found.append(f"at a shape of {shape:.2f}, the Hessian is not a reliable measure of the uncertainty.")
        if self.prior:
            free = self._uncertain.likelihood.free
            for name, score in zip(free, self._uncertain.coordinates(np.zeros(len(free))), strict=True):
                if name in self.prior and abs(score) > 3:
                    found.append(f"the values contradict the prior: they move {name} by {abs(score):.1f} of its std.")
            values = abs(self.best_fit.to_normal(values))
            if len(values) and np.median(values) > 3:
                found.append("most values lie far out in the updated distribution. Check the prior and its units.")
        return found

    def details(self) -> dict[str, Any]:
        return {
            "distribution": self.distribution,
            "method": self.method,
            **({"unit": self.stated_unit} if self.stated_unit else {}),
            "count": len(self._censored),
            "censored": int(self._censored.sum()),
            "parameters": self.parameters,
            "standard_errors": dict(zip(self.parameters, np.sqrt(self.covariance.diagonal()).tolist(), strict=True)),
            "covariance": self.covariance.tolist(),
            "mean": self.mean,
            "std": self.std,
            "statistical_uncertainty": self.statistical_uncertainty,
            "goodness_of_fit": self.goodness_of_fit,
        }

    def tables(self) -> list[Table]:
        facts = self.details()
        rows: list[list[Any]] = [[name, v, facts["standard_errors"][name]] for name, v in self.parameters.items()]
        rows += [[name, facts[name], None] for name in ("mean", "std") if name not in self.parameters]
        if self.goodness_of_fit:
            rows.append(["p-value of the fit", self.goodness_of_fit["p_value"], None])
        censored = f", {facts['censored']} censored" if facts["censored"] else ""
        unit = f" in {self._unit}" if windrel.is_unit(self._unit) else ""
        title = f"{self.distribution} by {self.method}, {facts['count']} values{unit}{censored}"
        return [Table(title=title, columns=["", "estimate", "standard error"], rows=rows)]

    def figures(self) -> list[Figure]:
        return [Figure(name="probability", title=f"Probability plot, {self.distribution}", draw=self._draw)]

    def _draw(self, ax: Any) -> None:
        curves = {"best fit": self.best_fit, **({"predictive": self} if self.statistical_uncertainty else {})}
        goodness.draw_paper(ax, self._sample, curves, self._label)
