"""What a result rests on without the user having said so."""

from collections.abc import Mapping
from typing import Any

import attrs


@attrs.frozen(kw_only=True)
class Assumption:
    """A default or an unconfirmed constant. An object in a case lists its own in a property `assumptions`.

    `name` is the field or variable that replaces it, `text` says what is assumed, and `source` where that comes from.
    It gives its effect on β in one of three ways:

    - `changes` are other values for the object's fields, or for the case's "variables.NAME", and `alternative` says
      that in words, as in "a cov of 0.1". The case is solved again with them, which gives `beta`.
    - `variables` names the variables that it sets. Their effect is read from the result, to first order.
    - `effect` says it in words. On a result, it always does.

    `warning` is the text of a warning that says the same, so that the terminal and the report say it once.
    """

    name: str
    text: str
    source: str
    effect: str = ""
    beta: float | None = None
    alternative: str = attrs.field(default="", repr=False)
    changes: Mapping[str, Any] = attrs.field(factory=dict, repr=False, eq=False)
    variables: tuple[str, ...] = attrs.field(default=(), repr=False)
    warning: str = attrs.field(default="", repr=False)
