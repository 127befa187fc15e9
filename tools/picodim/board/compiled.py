"""The compiled board: a board file with every default filled in and every chip spelt out.

It is plain data, since the firmware reads it as `board.json`. `schema/sections.py` says what each
key means.
"""

from typing import Any, NotRequired, TypedDict, cast


class PanelKeys(TypedDict):
    columns: int
    rows: int
    pwm_hz: int
    spread: float
    absent: list[int]
    gains: list[float] | None
    max_pwm_hz: int
    max_hz_by_phasing: dict[str, int]
    shortest_frame_us: dict[str, int]
    faint: NotRequired[list[int]]  # zones measured as too dim to match the others to
    asked_pwm_hz: NotRequired[int]  # the file's rate, if it had to be lowered


class OpticsKeys(TypedDict):
    lobes: list[list[float]]
    contrast: float
    gamma: float | str
    tolerance: float
    peak_nits: float | None
    white_nits: float


class ConsoleKeys(TypedDict):
    uart: int
    tx: int
    rx: int
    baud: int


class SyncKeys(TypedDict):
    hsync: int | None
    vsync: int | None
    input: int | None


class SupplyKeys(TypedDict):
    enable: int | None
    active_high: bool


class InputKeys(TypedDict):
    protocol: str
    sck: int
    mosi: int
    cs: int
    spi_mode: int
    header: list[int]
    full_scale: int | None
    hz: int
    frames_hz: float
    volts: float
    ring_bytes: int
    longest_bytes: int  # of a transfer


class AppKeys(TypedDict):
    module: str  # the one that has `main`
    files: dict[str, str]  # by their names without folders: the contents, a character for each byte


class SpiKeys(TypedDict):
    id: int
    sck: int
    mosi: int
    miso: int | None
    hz: int


class I2cKeys(TypedDict):
    id: int | None
    sda: int
    scl: int
    hz: int
    acknowledge: bool


class DecoderKeys(TypedDict):
    address: list[int]
    enable: int


class CompiledBoard(TypedDict):
    format: int
    name: str
    panel: PanelKeys
    optics: OpticsKeys
    dimming: dict[str, Any]  # the console's settings at start-up, by name
    console: ConsoleKeys
    sync: SyncKeys
    supply: SupplyKeys
    input: NotRequired[InputKeys]
    app: NotRequired[AppKeys]
    spi: dict[str, SpiKeys]
    i2c: dict[str, I2cKeys]
    decoder: dict[str, DecoderKeys]
    chips: list[dict[str, Any]]  # a chip's keys depend on its type: see `schema/chip_types.py`


def by_name(board: CompiledBoard) -> dict[str, Any]:
    """The same board without its types, for code that takes a section's name from a table."""
    return cast(dict[str, Any], board)
