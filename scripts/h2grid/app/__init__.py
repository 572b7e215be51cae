"""`h2grid app`: a browser interface that writes a run's config, starts it and shows its results."""
