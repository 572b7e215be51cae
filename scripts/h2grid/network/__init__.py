"""From settings and weather to a two-stage stochastic PyPSA network, in MW, MWh and EUR."""
