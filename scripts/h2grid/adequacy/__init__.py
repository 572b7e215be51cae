"""How a design fares in years that it was not made for."""
