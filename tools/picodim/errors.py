"""The exception that reaches the user."""


class PicodimError(Exception):
    """A failure with a cause the user can act on. Its text is printed as it is."""
