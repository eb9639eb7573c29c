"""The one exception that stands for bad input."""


class InputError(ValueError):
    """Input that cannot be used. The message is a sentence naming the cause and the cure."""
