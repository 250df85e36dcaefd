"""Finding what plugins offer, and building their classes from tables."""
