"""Reads values the way people write them, and checks them against their limits."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

PERCENT = (0, 100, "%")
_SYNONYMS = {"true": "on", "yes": "on", "1": "on", "false": "off", "no": "off", "0": "off"}


def is_choice(limits: "tuple[Any, ...]") -> bool:
    return isinstance(limits[0], str)


def check(name: str, value: "Any", limits: "tuple[Any, ...]") -> None:
    """Raise ValueError, saying what was expected, unless `value` is within `limits`."""
    if is_choice(limits):
        if value not in limits:
            raise ValueError("%s must be one of: %s" % (name, ", ".join(limits)))
        return
    low, high, unit = limits
    kinds = (int, float) if unit in ("%", "Hz", "mA") else (int,)
    if type(value) not in kinds or not low <= value <= high:
        what = "a number" if float in kinds else "a whole number"
        raise ValueError(("%s must be %s from %s to %s %s" % (name, what, low, high, unit)).strip())


def parse(name: str, word: str, limits: "tuple[Any, ...]") -> "Any":
    """`word` as a value within `limits`: a choice, or a number that may end in its unit."""
    value: Any
    if is_choice(limits):
        value = _SYNONYMS.get(word, word)
    else:
        unit = limits[2].lower()
        value = _number(word[: -len(unit)] if unit and word.endswith(unit) else word)
    check(name, value, limits)
    return value


def _number(word: str) -> "int | float | None":
    if word.startswith("0x") or word.endswith("h"):
        digits = word[2:] if word.startswith("0x") else word[:-1]
        is_hex = 0 < len(digits) <= 7 and not digits.strip("0123456789abcdef")
        return int(digits, 16) if is_hex else None
    whole, point, fraction = word.partition(".")
    if not (whole + fraction).isdigit() or len(whole) > 8:
        return None
    if not point or not fraction.strip("0"):
        return int(whole or "0")
    return float(word)
