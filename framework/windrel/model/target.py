"""Target reliabilities that are looked up by name."""

from abc import abstractmethod
from typing import Any

from windrel.errors import InputError, shown, within
from windrel.plugin.pluggable import Pluggable, attribute
from windrel.validators import require_number


class Target(Pluggable):
    """An entry of a table of targets. It may stand wherever a `target_beta` does."""

    kind = "target"
    hook = "windrel_targets"

    @attribute
    @abstractmethod
    def beta(self) -> float:
        """The annual reliability index."""

    @attribute
    def warnings(self) -> tuple[str, ...]:
        return ()

    def __float__(self) -> float:
        return self.beta


def as_target(spec: Any, field: str = "target_beta") -> float | Target | None:
    """A number, or a Target from itself, its name or its table."""
    if spec is None:
        return None
    with within(field):
        if isinstance(spec, Target | dict) or (isinstance(spec, str) and spec[:1].isalpha()):
            return Target.build(spec)
        if not -10 < (beta := require_number(spec)) < 10:
            raise InputError(f"must be above -10 and below 10, not {shown(spec)}.")
        return beta
