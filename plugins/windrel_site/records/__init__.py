"""From exported files to sums over each turbine's periods."""
