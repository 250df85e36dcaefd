"""The hooks that a plugin may implement. Mark each implementation with `@windrel.hookimpl`.

Each kind of pluggable class names one more hook, which returns its classes by name.
"""

from typing import Any

import pluggy

hookspec = pluggy.HookspecMarker("windrel")
hookimpl = pluggy.HookimplMarker("windrel")


class Hooks:
    @hookspec
    def windrel_commands(self) -> Any:
        """Commands, by name: functions with typer's annotations that return the exit status."""

    @hookspec
    def windrel_kinds(self) -> Any:
        """New kinds of pluggable class. Other plugins then implement the hook that each one names."""

    @hookspec
    def _classes(self) -> Any:
        """Classes of one kind, by the names that a study uses."""

    windrel_variables = windrel_limit_states = windrel_design_cases = windrel_observations = windrel_targets = _classes
    windrel_solvers = windrel_time_models = windrel_cost_models = windrel_analyses = windrel_clusters = _classes
    del _classes
