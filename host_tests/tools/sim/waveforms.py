"""Reads a VCD file back."""

from collections import defaultdict

from vcd.reader import TokenKind, tokenize


def changes(path):
    """Each signal's (microsecond, value) pairs."""
    names, found, now = {}, defaultdict(list), 0
    with path.open("rb") as file:
        for token in tokenize(file):
            if token.kind is TokenKind.VAR:
                names[token.data.id_code] = token.data.reference
            elif token.kind is TokenKind.CHANGE_TIME:
                now = token.data
            elif token.kind in (TokenKind.CHANGE_SCALAR, TokenKind.CHANGE_REAL):
                found[names[token.data.id_code]].append((now, float(token.data.value)))
    return found
