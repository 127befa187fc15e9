"""Reads the saved settings. The boot does so early, while there is memory to parse them."""

import json
import os

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    # The file's state, its settings, each chip's current or None, and keys that name no chip
    Saved = tuple[str, dict[str, Any], list[Any], list[str]]

FORMAT = const(1)
_PATH = "/settings.json"
_LARGEST = const(4096)
_MOST_CONTAINERS = const(200)  # thousands would fill the heap, and a stale pointer could keep them


def read(chips: int) -> "Saved":
    try:
        size = os.stat(_PATH)[6]
    except OSError:
        return "defaults", {}, [], []
    state = "damaged"
    try:
        if size <= _LARGEST:
            with open(_PATH) as file:
                text = file.read()
            if text.count("[") + text.count("{") > _MOST_CONTAINERS:
                raise ValueError
            saved = json.loads(text)
            if saved["format"] > FORMAT:
                state = "newer"
            elif saved["format"] == FORMAT:
                values, by_chip = saved["settings"], saved["current_ma"]
                if type(values) is type(by_chip) is dict:
                    currents = [by_chip.pop(str(chip), None) for chip in range(chips)]
                    return "saved", values, currents, list(by_chip)
    except MemoryError:
        state = "unread"
    except (OSError, ValueError, KeyError, TypeError, RuntimeError):
        pass
    return state, {}, [], []
