"""Solvers that fit a cheap model to a few calls of a costly limit state."""
