"""Replies to `status`, as each release of the firmware gives them."""

PROTOCOL_0 = {
    "mode": "run", "board": "fake", "columns": 3, "rows": 2, "zones": 6, "chips": 1, "light": "on",
    "source": "uniform", "power": 41.5, "brightness": 100, "preset": "live", "blend": 0,
    "timeout_ms": 2000, "pwm_hz": 120, "sync": "free", "baud": 115200, "faults": 0,
    "settings": "default", "reset": "power",
}  # fmt: skip
PROTOCOL_1 = PROTOCOL_0 | {"power_limit": 100, "gains": "on"}
PROTOCOL_2 = PROTOCOL_1 | {"version": "0.3.0", "protocol": 2, "id": "0123", "board_hash": "1234"}


def lines_of(values):
    return [f"{key}={value}" for key, value in values.items()]
