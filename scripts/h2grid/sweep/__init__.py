"""Comparing the points of a sweep. `h2grid.config.points` turns a sweep into runs."""
