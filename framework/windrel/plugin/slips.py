"""Slips in a subclass that Python and attrs would let pass."""

import difflib
import inspect
import warnings
from functools import cached_property, lru_cache
from typing import Any

import attrs

_VALUES = (property, cached_property, str, tuple, list, float)
_ALWAYS_USED = ("inputs", "warnings")  # in another form, these fail in any run


def check_subclass(cls: type) -> None:
    """Refuse a new class that cannot work, and warn of a member that will not act as its author means."""
    inherited_fields = {field.name for field in getattr(cls, "__attrs_attrs__", ())}
    for name, member in vars(cls).items():
        plain = not hasattr(member, "__get__") and not isinstance(member, type(attrs.field()))
        if name in inherited_fields and plain and name not in inspect.get_annotations(cls):
            raise TypeError(
                f"{cls.__name__}.{name} is an inherited field, so a plain assignment has no effect. "
                f"Give it a type: `{name}: {type(member).__name__} = ...`."
            )
        if name in _ALWAYS_USED and (fault := _wrong_form(cls, name)):
            raise TypeError(fault)
    for slip in slips_of(cls):
        warnings.warn(slip, stacklevel=4)


@lru_cache(maxsize=1024)
def slips_of(cls: type) -> tuple[str, ...]:
    """In words, each member of the class or its bases that is misspelt or has the wrong form."""
    own = [(owner, name) for owner in cls.__mro__ for name in vars(owner) if not name.startswith("_")]
    found = (_wrong_form(owner, name) or _misspelling(owner, name) for owner, name in own)
    return tuple(filter(None, found))


def lacks_decorator(cls: type) -> bool:
    """Whether the class writes fields, new ones without a default or inherited ones, that attrs has not seen."""
    if "__attrs_attrs__" in vars(cls):
        return False
    inherited = {field.name for field in getattr(cls, "__attrs_attrs__", ())}
    return any(name in inherited or name not in dir(cls) for name in inspect.get_annotations(cls))


@lru_cache(maxsize=1024)
def _inherited(cls: type) -> dict[str, Any]:
    return {name: member for base in cls.__mro__[:0:-1] for name, member in vars(base).items()}


def _wrong_form(cls: type, name: str) -> str | None:
    """A method where a value is due, or the other way round."""
    if name not in _inherited(cls):
        return None
    member = vars(cls)[name]
    original = _inherited(cls)[name]
    if inspect.isfunction(original) and (isinstance(member, _VALUES) or _takes_too_few(member, original)):
        arguments = ", ".join(inspect.signature(original).parameters)
        return f"{cls.__name__}.{name} must be a method, without @property: `def {name}({arguments})`."
    if inspect.isfunction(member) and isinstance(original, property | cached_property | str | tuple | bool):
        return f"{cls.__name__}.{name} must be a value or a property, not a method. Mark it @property."
    return None


def _takes_too_few(member: Any, original: Any) -> bool:
    if not inspect.isfunction(member) or member.__code__.co_flags & inspect.CO_VARARGS:
        return False
    return bool(member.__code__.co_argcount < original.__code__.co_argcount - len(original.__defaults__ or ()))


def _misspelling(cls: type, name: str) -> str | None:
    inherited = _inherited(cls)
    if name in inherited:
        return None
    is_flag = isinstance(vars(cls)[name], bool)
    for known, original in inherited.items():
        if known.startswith("_") or known in vars(cls):
            continue
        same_word = _spelt_one_way(name) == _spelt_one_way(known) or (name, known) == ("warning", "warnings")
        like_flag = is_flag and isinstance(original, bool) and difflib.get_close_matches(name, [known], cutoff=0.8)
        if same_word or like_flag:
            return f"{cls.__name__}.{name} has no effect: windrel reads `{known}`. Rename it."
    return None


def _spelt_one_way(name: str) -> str:
    """Without capitals, underscores, or the difference between -ise and -ize."""
    return (name[0] + name[1:].lower()).replace("_", "").replace("iz", "is")
