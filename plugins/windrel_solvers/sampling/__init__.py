"""The sampling methods, and the search for every failure region that they start from."""
