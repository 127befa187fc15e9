"""The exception that reaches the user, and how text from a file is made safe to print."""

import re

# Control codes, line and paragraph separators, direction overrides and undecoded bytes.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


class PicodimError(Exception):
    """A failure with a cause the user can act on. Its text is printed as it is."""


def printable(line: object) -> str:
    """One line, with whatever a terminal would obey written as an escape such as \\x1b."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], str(line))
