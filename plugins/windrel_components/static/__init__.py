"""Components under an extreme load."""
