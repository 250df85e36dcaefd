"""What is asked of a solver: limit states, problems and design cases."""
