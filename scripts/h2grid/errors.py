"""The errors that h2grid raises on purpose. Their messages are written for the user."""


class H2gridError(Exception):
    """Base class: catch this to catch them all."""


class InputError(H2gridError, ValueError):
    """A file, setting or argument is wrong. The message names the place and the remedy."""


class UnsupportedError(InputError):
    """The network uses a PyPSA feature that the chosen solver does not model."""


class InfeasibleError(H2gridError):
    """No design within the bounds serves every hour."""


class SolverError(H2gridError):
    """The solver stopped without a result that it can prove."""
