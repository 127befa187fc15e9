"""What stays in memory of the settings. The code that checks and applies them need not."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class Kept:
    """`values` holds every key, and `state` says how the saved ones stand. The rest is what the
    board file says of them."""

    def __init__(self, board: "dict[str, Any]", has_delays: bool) -> None:
        self.values: dict[str, Any] = {}
        self.state = "defaults"
        self.unsaved = False
        self.overdrive = 1.0  # the highest current, as a multiple of the board file's
        self.board_values = dict(board["dimming"], pwm_hz=board["panel"]["pwm_hz"])
        self.max_hz: dict[str, int] = board["panel"]["max_hz_by_phasing"]
        self.shortest_frame_us: dict[str, int] = board["panel"]["shortest_frame_us"]
        self.input_pin: int | None = board["sync"]["input"]
        self.has_delays = has_delays
