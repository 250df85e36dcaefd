"""Components in fatigue."""
