"""From a problem to its result, its lifetime and its value."""
