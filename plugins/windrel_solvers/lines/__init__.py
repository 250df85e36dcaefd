"""Exact integration along parallel lines, which are sampled. One set of lines serves every year of a life."""
