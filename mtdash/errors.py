"""The exceptions that every layer shares."""


class InputError(ValueError):
    """Data or settings that cannot be used. The message names the cause."""


class Cancelled(Exception):
    """Raised by a progress callback to stop the work that called it."""
