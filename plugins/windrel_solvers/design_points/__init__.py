"""Finding design points, and the approximations that are made at them."""
