"""A whole tower: its geometry, its loads by height, its check and its sizing."""
