"""The target reliability of IEC 61400-1."""

from typing import Literal

import attrs

from windrel import Assumption, Target

_TARGETS = {1: 2.9, 2: 3.3, 3: 3.9}


@attrs.frozen(kw_only=True)
class IecTarget(Target):
    """The annual target of IEC 61400-1, annex K: 3.3 for component class 2; 2.9 and 3.9, unconfirmed, for 1 and 3."""

    component_class: Literal[1, 2, 3] = 2

    @property
    def beta(self) -> float:
        return _TARGETS[self.component_class]

    @property
    def assumptions(self) -> tuple[Assumption, ...]:
        text = f"The target is {self.beta}, that of component class {self.component_class}."
        source = "IEC 61400-1, annex K" + ("; unconfirmed" if self.warnings else "")
        effect = "It moves the verdict, not β."
        return (
            Assumption(name="target_beta", text=text, source=source, effect=effect, warning="".join(self.warnings)),
        )

    @property
    def warnings(self) -> tuple[str, ...]:
        if self.component_class == 2:
            return ()
        return (
            f"The target β = {self.beta} of component class {self.component_class} was not checked against "
            "the standard's text. Confirm it, and give it as target_beta.",
        )
