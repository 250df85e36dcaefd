"""Fragility curves."""
