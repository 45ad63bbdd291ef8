"""The errors that rbridge raises about R."""


class RUnavailableError(RuntimeError):
    """R, rpy2 or an R package is missing or unusable. The message gives the remedy.

    Examples
    --------
    >>> import rbridge
    >>> try:
    ...     rbridge.package_version("noSuchPackage")
    ... except rbridge.RUnavailableError:
    ...     print("not available")
    not available
    """


class RError(RuntimeError):
    """R stopped with an error, or could not finish a fit.

    Examples
    --------
    >>> import rbridge
    >>> try:
    ...     rbridge.glmnet_path([[0, 1], [1, 0], [2, 2]], [1, 1, 1], [0.1])
    ... except rbridge.RError as error:
    ...     print(error)
    R stopped: y is constant on the rows being fitted.
    """
