"""One failure mode in one load case, at all the sections of a tower."""
