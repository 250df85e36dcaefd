"""The design S-N curves of standards, for stress ranges in MPa. Their constants are from public implementations."""

from typing import Literal

import attrs

from windrel import Assumption, InputError, as_declared, number
from windrel_fatigue.sn.curves import StatedCurve, through
from windrel_fatigue.sn.spectrum import Branch

_CATEGORIES = (160, 140, 125, 112, 100, 90, 80, 71, 63, 56, 50, 45, 40, 36)

# m1; log a1 in air; log a1 with cathodic protection; log a2; log a in free corrosion; the thickness exponent
_DNV_2016 = {
    "B1": (4.0, 15.117, 14.917, 17.146, 12.436, 0.0),
    "B2": (4.0, 14.885, 14.685, 16.856, 12.262, 0.0),
    "C": (3.0, 12.592, 12.192, 16.320, 12.115, 0.05),
    "C1": (3.0, 12.449, 12.049, 16.081, 11.972, 0.10),
    "C2": (3.0, 12.301, 11.901, 15.835, 11.824, 0.15),
    "D": (3.0, 12.164, 11.764, 15.606, 11.687, 0.20),
    "E": (3.0, 12.010, 11.610, 15.350, 11.533, 0.20),
    "F": (3.0, 11.855, 11.455, 15.091, 11.378, 0.25),
    "F1": (3.0, 11.699, 11.299, 14.832, 11.222, 0.25),
    "F3": (3.0, 11.546, 11.146, 14.576, 11.068, 0.25),
    "G": (3.0, 11.398, 10.998, 14.330, 10.921, 0.25),
    "W1": (3.0, 11.261, 10.861, 14.101, 10.784, 0.25),
    "W2": (3.0, 11.107, 10.707, 13.845, 10.630, 0.25),
    "W3": (3.0, 10.970, 10.570, 13.617, 10.493, 0.25),
    "T": (3.0, 12.48, 12.18, 16.13, 12.03, 0.25),
}
_DNV = {
    2016: _DNV_2016,
    2024: {detail: row for detail, row in _DNV_2016.items() if detail != "T"}
    | {
        "B1": (4.0, 15.117, 14.977, 17.222, 12.436, 0.0),
        "B2": (4.0, 14.885, 14.745, 16.931, 12.262, 0.0),
        "C": (3.5, 13.640, 13.431, 16.615, 12.115, 0.05),
        "C1": (3.5, 13.473, 13.264, 16.377, 11.972, 0.10),
        "C2": (3.5, 13.301, 13.091, 16.130, 11.824, 0.15),
    },
}
_FREE_CORROSION_EXPONENTS = {"C": 0.15, "C1": 0.15}  # where they are not those above
_CURVE_T = Assumption(
    name="detail",
    text="Curve T has the intercepts and the thickness exponent of one public implementation.",
    source="unconfirmed against DNV-RP-C203",
    effect="An intercept that is 0.1 lower gives 26 % more damage.",
    warning="The constants of curve T are unconfirmed. Check them against DNV-RP-C203.",
)


@attrs.frozen(kw_only=True)
class EurocodeCurve(StatedCurve):
    """EN 1993-1-9 for direct stress: `category` is the range in MPa at 2·10⁶ cycles.

    The slope is 3 up to 5·10⁶ cycles, and 5 up to the `cutoff` at 10⁸. A `thickness` above 25 mm lowers the strength
    by (25 / thickness)^0.2; give it only for a detail that has this size effect.
    """

    category: float = attrs.field(converter=as_declared, validator=number(above=0), metadata={"unit": "MPa"})
    cutoff: bool = True

    def stated(self) -> list[Branch]:
        return through(self.category, 2e6, 3.0, 5e6, 5.0, 1e8 if self.cutoff else None)

    def size_effect(self) -> tuple[float, float]:
        return 25.0, 0.2

    @property
    def warnings(self) -> tuple[str, ...]:
        warnings = list(super().warnings)
        if self.category not in _CATEGORIES:
            warnings.append(f"{self.category:g} is not a usual detail category. It is taken as a range in MPa.")
        return tuple(warnings)


@attrs.frozen(kw_only=True)
class DnvCurve(StatedCurve):
    """DNV-RP-C203 of April 2016 or October 2024: log N = log a − m log(S (thickness / reference)^k), S in MPa.

    In "air" and with "cathodic-protection" the slope turns to 5 where the two lines meet. In "free-corrosion" it is 3
    throughout. The reference thickness is 25 mm, and 16 mm for the `detail` T.
    """

    detail: Literal["B1", "B2", "C", "C1", "C2", "D", "E", "F", "F1", "F3", "G", "W1", "W2", "W3", "T"]
    edition: Literal[2016, 2024]
    environment: Literal["air", "cathodic-protection", "free-corrosion"] = "air"

    def stated(self) -> list[Branch]:
        m, air, protected, lower, corroding, _ = self._row
        if self.environment == "free-corrosion":
            return [Branch(3.0, corroding)]
        upper = air if self.environment == "air" else protected
        knee = 10 ** ((lower - upper) / (5 - m))
        return [Branch(m, upper, low=knee), Branch(5.0, lower, high=knee)]

    def size_effect(self) -> tuple[float, float]:
        exponent = self._row[-1]
        if self.environment == "free-corrosion":
            exponent = _FREE_CORROSION_EXPONENTS.get(self.detail, exponent)
        return 16.0 if self.detail == "T" else 25.0, exponent

    @property
    def assumptions(self) -> tuple[Assumption, ...]:
        return (*super().assumptions, _CURVE_T) if self.detail == "T" else super().assumptions

    def _default_scatter(self) -> Assumption:
        return Assumption(
            name="std_log_n",
            text="The standard deviation of log N is 0.2.",
            source="DNV-RP-C203, as public implementations give it",
            variables=("log_K",),
        )

    @property
    def _row(self) -> tuple[float, ...]:
        if self.detail not in _DNV[self.edition]:
            message = f"the constants of {self.detail} in the {self.edition} edition are not known here."
            raise InputError(f'{message} Give them as a "bilinear" curve.', "detail")
        return _DNV[self.edition][self.detail]
