"""What each input of a limit state is."""

from typing import Literal, Self, get_args

from windrel.errors import InputError, shown, suggest

Role = Literal["variable load", "permanent load", "strength", "model uncertainty", "dimension", "other"]


class Input(str):
    """The name of an input, with what it is. It stands in `inputs` wherever a plain name may.

    `unit` is "1" for a pure number. A `yearly` input is a year's extreme, and is drawn anew each year. `source` says
    where its default comes from. A design equation divides a strength by its `extra_factor`, beside the material
    factor that all the resistance has. `plausible` bounds the sizes that anybody could mean, which tells kN from N.
    """

    unit: str
    role: Role | None
    yearly: bool
    source: str
    extra_factor: float = 1.0
    plausible: tuple[float, float] | None = None

    def __new__(
        cls,
        name: str,
        unit: str = "",
        role: Role | None = None,
        *,
        yearly: bool = False,
        source: str = "",
        extra_factor: float = 1.0,
        plausible: tuple[float, float] | None = None,
    ) -> Self:
        if role not in (None, *get_args(Role)):
            raise InputError(f"cannot have the role {shown(role)}. {suggest(str(role), get_args(Role))}", name)
        if extra_factor != 1 and not (role == "strength" and extra_factor > 0):
            raise InputError("can have an extra_factor only as a strength, and it must be above 0.", name)
        declared = super().__new__(cls, name)
        vars(declared).update(unit=unit, role=role, yearly=yearly, source=source)
        vars(declared).update(extra_factor=extra_factor, plausible=plausible)
        return declared

    def renamed(self, name: str) -> "Input":
        """The same quantity under another name."""
        return Input(name, **vars(self))
