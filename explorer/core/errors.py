"""The one exception that stands for bad input."""


class InputError(ValueError):
    """Raised for input that cannot be used. The message names the cause and what to do about it."""
