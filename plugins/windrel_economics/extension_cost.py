"""What the further years of an existing turbine are worth. Rates are a year and discount continuously."""

from typing import Any, Self

import attrs
import numpy as np
import scipy

from windrel import Array, CostModel, InputError, Lifetime, as_declared, number
from windrel_economics.costs import annuity

Amount = float | tuple[float, ...]

RATES = (-0.6, 100.0)  # where a rate of return is sought; exp(0.6 · 1000 years) is still a float
_AMOUNTS = ("income", "investment", "variable_om", "fixed_om", "failure_cost")


def _amount(instance: object, field: "attrs.Attribute[Any]", value: Amount | None) -> None:
    if value == ():
        raise InputError("must be a number, or a list with a number for each year.", field.name)
    for one in value if isinstance(value, tuple) else [value]:
        number(at_least=0)(instance, field, one)


@attrs.frozen(kw_only=True)
class LifeExtensionCost(CostModel):
    """A turbine that runs on for some years after an investment, and is not rebuilt if it fails.

        value = income − variable_om − fixed_om − failure − investment

    Income and `variable_om` stop at a failure, and `fixed_om` is paid to the planned end. A failure counts at the
    middle of its year. Nielsen and Sørensen 2020, eq. 13 to 18.

    In money, give `income` and `investment`. Any amount may be a list by year of the extension; a list for
    `investment` holds the price of 1, 2, 3... more years.

    In annual profits, give `irr`, the rate of return without failures. It sets the investment (eq. 28), and the
    income is then net of the variable costs: 1 + `fixed_om`.
    """

    discount_rate: float = attrs.field(validator=number(at_least=0, below=1))
    failure_cost: Amount = attrs.field(converter=as_declared, validator=_amount)
    fixed_om: Amount = attrs.field(default=0.0, converter=as_declared, validator=_amount)
    irr: float | None = attrs.field(default=None, validator=number(at_least=-0.5, at_most=1))
    income: Amount | None = attrs.field(default=None, converter=as_declared, validator=_amount)
    variable_om: Amount | None = attrs.field(default=None, converter=as_declared, validator=_amount)
    investment: Amount | None = attrs.field(default=None, converter=as_declared, validator=_amount)

    @classmethod
    def build(cls, spec: Any) -> Self:
        if not isinstance(cost := CostModel.build(spec), cls):
            raise InputError(
                f"{cost.registered_name} values a new design, and has no investment in further years to weigh against "
                'their income. Use "life-extension", or a subclass of it.'
            )
        return cost

    def __attrs_post_init__(self) -> None:
        choice = "Give `irr` for costs in annual profits, or `income` and `investment` for costs in money."
        for name in ("income", "investment"):
            if self.irr is None and getattr(self, name) is None:
                raise InputError(f"is missing. {choice}", name)
        for name in ("income", "investment", "variable_om"):
            if self.irr is not None and getattr(self, name) is not None:
                raise InputError(f"is in money, and does not go with `irr`. {choice}", name)
        if self.irr is not None and self.listed:
            raise InputError(f"can vary by year only in money. {choice}", next(iter(self.listed)))

    @property
    def listed(self) -> dict[str, int]:
        """The length of each amount that is a list."""
        return {name: len(value) for name in _AMOUNTS if isinstance(value := getattr(self, name), tuple)}

    def check(self, years: int | None) -> None:
        raise InputError(
            "life-extension values the further years of a turbine that is already built, and puts no price on a "
            'stronger design. Use it in a life_extension analysis; for a new design, use "finite-horizon" or "renewal".'
        )

    def check_extension(self, years: int) -> None:
        """Raise InputError if a list is too short for so many more years."""
        for name, length in self.listed.items():
            if length < years:
                raise InputError(f"lists {length} years, and {years} more years are to be valued.", name)

    def parts(self, design: float, lifetime: Lifetime) -> dict[str, float]:
        values = self.present_values(lifetime.first_failure_pf[lifetime.age :], self.discount_rate)
        return {name: float(value) for name, value in values.items()}

    def present_values(self, failing: Array, rate: float | Array) -> dict[str, Any]:
        """The parts at a discount rate, or at an array of them.

        `failing` is the probability that the failure falls in each year of the extension.
        """
        years = len(failing)
        rates: Any = np.asarray(rate)[..., None]
        self.check_extension(years)
        start = np.exp(-rates * np.arange(years))
        running = start * ((1 - failing.cumsum()) * annuity(rates, 1) + failing * annuity(rates, 0.5))

        def total(amount: Amount | None, weights: Array) -> Any:
            return (weights * (amount[:years] if isinstance(amount, tuple) else amount or 0.0)).sum(axis=-1)

        if self.irr is None:
            earned = {"income": total(self.income, running), "variable_om": 0 - total(self.variable_om, running)}
            investment = self.investment[years - 1] if isinstance(self.investment, tuple) else self.investment
        else:
            earned = {"income": total(1.0, running) + total(self.fixed_om, running)}
            investment = annuity(self.irr, years)
        return {
            **earned,
            "fixed_om": 0 - total(self.fixed_om, start * annuity(rates, 1)),
            "failure": 0 - total(self.failure_cost, start * np.exp(-rates / 2) * failing),
            "investment": 0.0 - (investment or 0.0),
        }

    def npv(self, failing: Array, rate: float | Array | None = None) -> Any:
        """The sum of `present_values`, by default at `discount_rate`."""
        return sum(self.present_values(failing, self.discount_rate if rate is None else rate).values())

    def rates_of_return(self, failing: Array) -> tuple[float, ...]:
        """Each discount rate from −0.6 to 100 at which the net present value changes sign, in rising order."""
        grid = 0.1 * np.sinh(np.linspace(np.arcsinh(10 * RATES[0]), np.arcsinh(10 * RATES[1]), 1000))
        signs = np.sign(self.npv(failing, grid))
        grid, signs = grid[signs != 0], signs[signs != 0]
        return tuple(
            float(scipy.optimize.brentq(lambda rate: self.npv(failing, rate), grid[i], grid[i + 1]))
            for i in np.flatnonzero(np.diff(signs))
        )
