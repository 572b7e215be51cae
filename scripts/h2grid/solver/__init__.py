"""Solving a PyPSA network with a proof. It knows nothing of weather or config files.

`reading` turns the network into a `model`; `loop` closes the gap between a lower bound, from the
model on a coarse time partition, and an upper bound, from an hourly dispatch; `writing` puts the
result back. `interior` holds the interior-point method that does the work.
"""
