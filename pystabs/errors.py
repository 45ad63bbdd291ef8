"""The error and the warning that pystabs raises about data and settings."""


class InputError(ValueError):
    """Data or settings that cannot be used. The message names the cause and the remedy.

    Examples
    --------
    >>> import pystabs
    >>> try:
    ...     pystabs.error_bound(100, q=10, threshold=0.4)
    ... except pystabs.InputError as error:
    ...     print(error)
    threshold must be a number above 0.5 and at most 1; got 0.4.
    """


class InputWarning(UserWarning):
    """Data or settings that can be used, but may not be what was meant.

    Examples
    --------
    >>> import pystabs, warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", pystabs.InputWarning)  # Fits here stop at the first.
    """
