"""The keys of every section but [[chip]]. The manual's list of keys is tested against these."""

from picodim.board.syntax.keys import REQUIRED, Key
from picodim.board.syntax.kinds import (
    Choice,
    Flag,
    Gamma,
    HexBytes,
    ListOf,
    Lobe,
    Name,
    Number,
    Pin,
    Switch,
    Text,
    Whole,
)

FORMAT = 1
MAX_ZONES = 2304  # these two are what the heap holds during the boot
MAX_CHIPS = 144
ZONES_BESIDE = (MAX_ZONES, 1536, 1152)  # none, one and both of [input] and [app]
MAX_PWM_HZ = 1000
WHITE_NITS = 203  # the reference white of ITU-R BT.2408
MAX_LOBES = 6
MIN_GAIN = 0.001
NAME_LENGTH = 32
NAME_CHARACTERS = "A-Za-z0-9 ._+-"  # and the letters of any alphabet

PULL_DOWN = "10k pull-down"
ACTIVE_LOW = "active low; 10k pull-up"
SHIFT_TO_5V = "level shifter to 5 V"

NAME = Name(NAME_LENGTH, NAME_CHARACTERS)

TOP = (
    Key("format", Whole(1, FORMAT), FORMAT, "version of the board file format"),
    Key("name", NAME, None, "shown by `status`; the file's name if left out"),
)

PANEL = (
    Key("columns", Whole(1, MAX_ZONES), REQUIRED, "zones across"),
    Key("rows", Whole(1, MAX_ZONES), REQUIRED, "zones down"),
    Key("pwm_hz", Whole(80, MAX_PWM_HZ), 120, "rate of VSYNC, and so of the PWM"),
    Key("spread", Number(0.1, 4), 0.7, "sigma of one zone's light, in zone pitches"),
    Key("absent", ListOf(Whole(0, MAX_ZONES - 1)), [], "places in the grid that have no LED"),
    Key("wiring_csv", Text("a file name"), None, "the place of each channel, in place of layouts"),
    Key("gains", ListOf(Number(MIN_GAIN, 1)), None, "one gain for each zone"),
    Key("luminance_csv", Text("a file name"), None, "measured luminances to work gains out from"),
)

OPTICS = (
    Key("lobes", ListOf(Lobe(), 1, MAX_LOBES), None, "one zone's light; `spread` if left out"),
    Key("contrast", Number(2, 1_000_000), 1000, "the LCD's own contrast, white over black"),
    Key("gamma", Gamma(), "srgb", "the LCD's curve from pixel value to transmission"),
    Key("tolerance", Number(0, 3), 1, "how far the solver distrusts these optics; 0 trusts them"),
    Key("peak_nits", Number(50, 10_000), None, "white at full duty; with it, HDR is shown as such"),
    Key("white_nits", Number(10, 10_000), WHITE_NITS, "with `peak_nits`, the white of SDR"),
)

_PERCENT = Number(0, 100)
_OF_PRESET = "replaces the preset's value"
_AS_SET = "as the console's setting"

DIMMING = (
    Key("preset", Choice("live", "compensated", "off"), "live", "dimming method at start-up"),
    Key("brightness", Number(0, 100), 100, "brightness at start-up, in percent"),
    Key("power_limit", Number(1, 100), 100, "most total power, in percent of all-on"),
    Key("timeout_ms", Whole(0, 600_000), 2000, "silence before the fade to uniform; 0 holds"),
    Key("sleep", Choice("never", "with_usb", "on_timeout"), "never", "when to go dark with the PC"),
    Key("dither", Switch(), False, "temporal dithering on the 8- and 10-bit chips"),
    Key("phasing", Choice("aligned", "stagger", "scan"), "aligned", "when BD9267KUT pulses start"),
    Key("strength", _PERCENT, None, _OF_PRESET),
    Key("min_level", _PERCENT, None, _OF_PRESET),
    Key("blend", _PERCENT, None, _OF_PRESET),
    Key("curve", Choice("linear", "soft", "srgb"), None, _OF_PRESET),
    Key("knee", Number(1, 100), None, _OF_PRESET),
    Key("halo", _PERCENT, None, _OF_PRESET),
    Key("rise_ms", Whole(0, 10_000), None, _AS_SET),
    Key("fall_ms", Whole(0, 10_000), None, _AS_SET),
    Key("cut", _PERCENT, None, _AS_SET),
    Key("noise", Whole(0, 32), None, _AS_SET),
    Key("pwm_hz", Number(80, MAX_PWM_HZ), None, "the same as `pwm_hz` in `[panel]`"),
    Key("lock", Switch(), None, "follow the VSYNC on `input` of `[sync]`"),
    Key("phase_us", Whole(0, 100_000), None, "from that VSYNC to ours"),
    Key("greeting", Switch(), None, "say `Ada` each second, for senders that wait for it"),
)

CONSOLE = (
    Key("uart", Whole(0, 1), None, "UART unit; the one that serves `tx` if left out"),
    Key("tx", Pin("to the adapter's RX, 3.3 V"), 0, "data from the board"),
    Key("rx", Pin("from the adapter's TX, 3.3 V", is_input=True), 1, "data to the board"),
    Key("baud", Whole(9600, 3_000_000), 115_200, "rate of the UART"),
)

SYNC = (
    Key("hsync", Pin(PULL_DOWN), None, "PWM clock of every BD9267KUT, 4096 to a period"),
    Key("vsync", Pin(PULL_DOWN), None, "start of each period, for every BD9267KUT"),
    Key("input", Pin("the panel's VSYNC, 3.3 V", is_input=True), None, "a VSYNC to lock to"),
)

SUPPLY = (
    Key("enable", Pin(active_high_key="active_high"), None, "switches the LED supply"),
    Key("active_high", Flag(), True, "whether a high level turns the supply on"),
)

SPI = (
    Key("id", Whole(0, 1), None, "SPI unit; the one that serves `sck` if left out"),
    Key("sck", Pin(), REQUIRED, "clock"),
    Key("mosi", Pin(), REQUIRED, "data to the chips"),
    Key(
        "miso",
        Pin("may need a buffer for each chip if shared", is_input=True),
        None,
        "data from the chips; without it nothing is read back",
    ),
    Key("hz", Whole(100_000, 10_000_000), 8_000_000, "clock rate, rounded down to 48 MHz / 2n"),
)

_I2C_LINE = Pin(f"{SHIFT_TO_5V}; pull-ups, unless acknowledge = false")

I2C = (
    Key("id", Whole(0, 1), None, "I2C unit; the one that serves `sda` if left out"),
    Key("sda", _I2C_LINE, REQUIRED, "data"),
    Key("scl", _I2C_LINE, REQUIRED, "clock"),
    Key("hz", Whole(10_000, 2_000_000), 1_000_000, "clock rate; at most 1 MHz with `acknowledge`"),
    Key("acknowledge", Flag(), True, "false when I2CSEL is low: write-only, by PIO, on any pins"),
)

DECODER = (
    Key("address", ListOf(Pin(), 1, 8), REQUIRED, "address lines, low bit first"),
    Key("enable", Pin(ACTIVE_LOW), REQUIRED, "enable line, active low"),
)

_FROM_SENDER = Pin("from the sender, 3.3 V; join the grounds", is_input=True)

INPUT = (
    Key("protocol", Choice("amlogic", "picodim"), "amlogic", "the frames that it takes"),
    Key("sck", _FROM_SENDER, REQUIRED, "clock"),
    Key("mosi", _FROM_SENDER, REQUIRED, "data"),
    Key("cs", _FROM_SENDER, REQUIRED, "select, active low"),
    Key("spi_mode", Whole(0, 3), 0, "the sender's clock polarity and phase"),
    Key("header", HexBytes(4), "55 AA 00 14", "Amlogic: the first bytes of a frame"),
    Key("full_scale", Whole(1, 65535), None, "Amlogic: full duty; 4095 or 65535 if left out"),
    Key("hz", Whole(10_000, 8_000_000), 8_000_000, "the sender's clock, for `check` and `sim`"),
    Key("frames_hz", Number(1, 1000), 60, "its frames a second, for the same"),
    Key("volts", Number(1, 5.5), 3.3, "its high level, for `check`"),
)

APP = (Key("files", ListOf(Text("a file name"), 1, 64), REQUIRED, "the first one has `main`"),)

# [panel]
SINGLE = {
    "panel": PANEL,
    "optics": OPTICS,
    "dimming": DIMMING,
    "console": CONSOLE,
    "sync": SYNC,
    "supply": SUPPLY,
}
# These are in the compiled board only if the file has them.
OPTIONAL = {"input": INPUT, "app": APP}
# [spi.NAME]
NAMED = {"spi": SPI, "i2c": I2C, "decoder": DECODER}
