"""The error and the warning that pystabs raises about data and settings."""


class InputError(ValueError):
    """Data or settings that cannot be used. The message names the cause and the remedy."""


class InputWarning(UserWarning):
    """Data or settings that can be used, but may not be what was meant."""
