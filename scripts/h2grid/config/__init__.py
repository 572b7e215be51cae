"""The typed settings of a run. Nothing here imports pandas or PyPSA, so it loads at once."""
