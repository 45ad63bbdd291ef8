"""The errors that rbridge raises about R."""


class RUnavailableError(RuntimeError):
    """R, rpy2 or an R package is missing or unusable. The message gives the remedy."""


class RError(RuntimeError):
    """R stopped with an error, or could not finish a fit."""
