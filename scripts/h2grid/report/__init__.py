"""A solution in pictures and plain words. Figures are functions that return plotly's."""
