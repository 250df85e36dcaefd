"""The root of every class that a plugin can register."""

from abc import ABC
from collections.abc import Callable
from typing import Any, ClassVar, Self, TypeVar

from windrel.plugin.slips import check_subclass

T = TypeVar("T")


def attribute(getter: Callable[[Any], T]) -> T | Any:
    """A property that type checkers let a subclass replace by a class attribute, a field or another property."""
    return property(getter)


class Checked:
    """An attrs class that refuses in a script what is plainly wrong for a field's annotation, as a study would.

    That is anything but true or false for a `bool`, anything but a choice for a `Literal`, and text for a number.
    A field with its own validator or converter, such as `as_declared`, is left to that.
    """

    def __attrs_pre_init__(self, *args: Any, **values: Any) -> None:
        from windrel.plugin.building import check_plain_fields  # building needs the registry, which needs this module

        check_plain_fields(type(self), args, values)


class Pluggable(Checked, ABC):
    """Something that a study names. Each direct subclass is one kind of plugin class, with its own hook."""

    kind: ClassVar[str]
    """What messages call one of these."""

    hook: ClassVar[str]
    """The name of the hook that registers them."""

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if "__attrs_attrs__" not in vars(cls):  # attrs makes each slotted class a second time
            check_subclass(cls)

    @classmethod
    def build(cls, spec: Any) -> Self:
        """An instance from itself, a registered name, or a mapping with `type` and the class's fields."""
        if isinstance(spec, cls):
            return spec
        from windrel.plugin.building import build

        return build(cls, spec)

    @property
    def registered_name(self) -> str:
        """The name under which this object's class is registered, or else the class's own name."""
        from windrel.plugin.registry import registry

        names = (entry.name for entry in registry().entries(self.hook) if entry.value is type(self))
        return next(names, type(self).__name__)

    @classmethod
    def installed(cls) -> dict[str, type[Self]]:
        """The registered classes of this kind, by name."""
        from windrel.plugin.registry import registry

        return {entry.name: entry.value for entry in registry().entries(cls.hook) if issubclass(entry.value, cls)}
