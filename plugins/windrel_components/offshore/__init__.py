"""Storms and moorings."""
