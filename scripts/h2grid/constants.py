"""Figures that every layer agrees on."""

HOURS_PER_YEAR = 8760  # of the model year, which has no 29 February
MWH_PER_KG = 0.033  # hydrogen's lower heating value
SHORTEST_HISTORY = 3  # years, to fit a weather model to
# Weather is sampled, and networks are built, for so many at a time. That bounds the memory.
COUNTRY_YEARS_AT_ONCE = 250
