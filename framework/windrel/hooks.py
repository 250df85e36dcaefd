"""The name under which tests/release reads the hooks."""

from windrel.plugin.hooks import Hooks as Hooks
