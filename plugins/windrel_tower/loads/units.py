"""The units of moments and forces."""

import re

from windrel import InputError, unit_factor

_METRIC_MOMENT = re.compile(r"([kKMG]?N)[-·⋅*. ]?[mM]")


def fits(unit: str, other: str) -> bool:
    """Whether both are known units of one kind."""
    try:
        unit_factor(unit, other)
    except InputError:
        return False
    return True


def force_of(moment: str | None) -> str | None:
    """kN for kNm, and so on."""
    found = _METRIC_MOMENT.fullmatch(moment or "")
    return found[1] if found else None
