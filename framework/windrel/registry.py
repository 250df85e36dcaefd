"""The name under which tests/release reads the registry."""

from windrel.plugin.registry import registry as registry
