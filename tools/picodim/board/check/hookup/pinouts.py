"""Each chip's package, pin by pin, with the parts that its datasheet asks for.

A resistor "in series" guards a pin whose absolute maximum is one of the chip's supplies: the
firmware cannot know when that supply is missing. A converter's values depend on its load, so those
given are for the datasheet's own example, and `picodim design` works out others.
"""

from collections.abc import Callable

from picodim.board.check.hookup.nets import PULLED_DOWN, Group, Row, divider, ohms

_RESETB_PULL_UP_OHMS = 30e3  # at its strongest
_LOW_SHARE = 0.3  # of VDD

_SWITCH = "gate of the converter's N-MOSFET"
_CS_FILTER = "100 ohm to the top of RCS, and 1 nF to ground"
_LOAD_SWITCH = (
    "5.1k to the gate of a P-MOSFET between VCC and the coil, which has 5.1k{} from gate to "
    "source. Without this load switch, a shorted output burns the coil and the diode"
)


def _converter(example: str, coil: str, rcs: str, capacitor: str) -> Row:
    return Row(
        "",
        "converter",
        f"a coil from the input to the N-MOSFET's drain, RCS from its source to ground, a Schottky "
        f"diode from the drain to the output, and a capacitor there, which feeds the LEDs' anodes. "
        f"For {example}: {coil}, RCS {rcs}, {capacitor}. For another load, `picodim design` gives "
        "these, the dividers and the compensation",
    )


def bd9267kut(group: Group) -> list[Row]:
    chip, bus, sync = group.chip, group.bus, group.board["sync"]
    watts = (chip["max_current_ma"] / 1e3) ** 2 * chip["sense_ohms"]
    return [
        Row(
            "51",
            "VCC",
            "9-35 V through 10 ohm, with 1 uF to GND. It must come up with the Pico or before "
            "it, and not be switched with the LED supply",
        ),
        Row("64", "DVDD", "the Pico's 3V3, with 1 uF to DGND"),
        Row("53", "GND", "ground, close to the sense resistors"),
        Row("56", "DGND", "ground, by a track of its own, and the Pico's GND"),
        Row("49", "VREF5V", "a ceramic capacitor to GND; the datasheet gives no value, so 1 uF"),
        Row("50", "LSP", "1 nF to GND, which sets short detection to 5 V"),
        Row(
            "52",
            "STB",
            group.wired(
                "stb",
                f"{PULLED_DOWN}, then 10k in series at each chip",
                "10k to the chip's own VCC",
            ),
        ),
        Row("57", "CS", group.select()),
        Row("58", "CLK", f"GP{bus['sck']}"),
        Row("59", "DI", f"GP{bus['mosi']}"),
        Row("60", "DO", group.data_out()),
        Row("61", "VSYNC", f"GP{sync['vsync']}, {PULLED_DOWN}"),
        Row("62", "HSYNC", f"GP{sync['hsync']}, {PULLED_DOWN}"),
        Row("63", "ERR_DET", group.fault_pin("err")),
        Row(
            "55, 54",
            "COMP1, COMP2",
            "both to the feedback node of the LED supply's converter, which they pull down to "
            f"raise it. With a fixed supply leave both open, and set it {chip['headroom_v']:g} V "
            "above the highest string",
        ),
        Row(
            "1, 4, 7, 10, 13, 16, 19, 22, 27, 30, 33, 36, 39, 42, 45, 48",
            "G1-G16",
            "gate of the channel's N-MOSFET, which must turn fully on with 4 V",
        ),
        Row(
            "2, 5, 8, 11, 14, 17, 20, 23, 26, 29, 32, 35, 38, 41, 44, 47",
            "D1-D16",
            f"its drain, and the string's cathode. The anode goes to {group.led_supply}: 40 V at "
            "most",
        ),
        Row(
            "3, 6, 9, 12, 15, 18, 21, 24, 25, 28, 31, 34, 37, 40, 43, 46",
            "S1-S16",
            f"its source, with {ohms(chip['sense_ohms'])} to GND, which takes {watts * 1e3:.0f} "
            "mW. An unused channel needs no parts",
        ),
    ]


def bd9202efs(group: Group) -> list[Row]:
    chip, bus = group.chip, group.bus
    if chip["vset"] is not None:
        vset = group.reference("vset", series=True)
    else:
        vset = "VREF" if chip["vset_v"] == 1.6 else divider("VREG", 5.0, chip["vset_v"])
    clock = f"{PULLED_DOWN}, then a 5 V buffer such as a 74AHCT125, then 2.2k in series"
    joined = "; join 1 to 2, 3 to 4 and so on" * chip["paired"]
    return [
        Row("14", "VCC", f"{group.led_supply}: 36 V at most, with 10 uF to ground"),
        Row(
            "11",
            "CPUVDD",
            "the Pico's own 3V3, with 100 nF to ground: the serial pins must never be above it",
        ),
        Row(
            "8, 32, 2, 21, 24, 43",
            "AGND, PGND1-5",
            "ground and the Pico's GND, each PGND by a wide track of its own",
        ),
        Row("15", "VREG", "2.2 uF to ground"),
        Row("41", "EN", group.wired("en", PULLED_DOWN, "the Pico's 3V3")),
        Row("13", "CPUCS", group.select()),
        Row("12", "CPUCLK", f"GP{bus['sck']}"),
        Row("9", "CPUDI", f"GP{bus['mosi']}"),
        Row("10", "CPUDO", group.data_out()),
        Row("6", "FAIL1", group.fault_pin("fail1")),
        Row("7", "FAIL2", group.fault_pin("fail2")),
        Row("4, 5", "CP1, CP2", "27 pF each to ground"),
        Row("17", "ISET", f"{ohms(chip['rset_kohms'] * 1e3)} to ground"),
        Row("18", "VSET", vset),
        Row("16", "VREF", "VSET" if vset == "VREF" else "leave open"),
        Row("28", "RT", f"{ohms(chip['rt_kohms'] * 1e3)} to ground"),
        Row("27", "BRT", f"{ohms(chip['brt_kohms'] * 1e3)} to ground"),
        Row("37", "CT_SYNC_IN", group.wired("ct_sync", clock, "ground")),
        Row("38", "BCT_SYNC_IN", group.wired("bct_sync", clock, "ground")),
        Row("35, 36", "CT_SYNC_OUT, BCT_SYNC_OUT", "leave open"),
        Row("19", "TEST", "ground"),
        Row("26, 40", "TOUT1, TOUT2", "leave open"),
        Row(
            "1, 3, 20, 22, 23, 25, 42, 44",
            "LED1-LED8",
            f"each string's cathode{joined}; leave an unused one open",
        ),
        Row("34", "UVLO", "a divider from VCC, and never VCC itself: 91k over 10k for 24 V"),
        Row("30", "OVP", "a divider from the output: 510k over 20k for 12 LEDs"),
        Row("33", "LOADSW", _LOAD_SWITCH.format("")),
        Row("31", "SWOUT", _SWITCH),
        Row("29", "CS", _CS_FILTER),
        Row("39", "COMP", "300 ohm and 1 uF, one after the other, to ground"),
        _converter("24 V and 12 LEDs a string at 150 mA", "47 uH", "39 mohm", "220 uF"),
    ]


def bd7844aefv(group: Group) -> list[Row]:
    chip, bus = group.chip, group.bus
    shifted = "the level shifter; see the bus's parts"
    sharing = sum(other.get("resetb", -1) == chip["resetb"] for other in group.board["chips"])
    strongest = _RESETB_PULL_UP_OHMS / sharing * _LOW_SHARE / (1 - _LOW_SHARE)
    resetb = (
        f"{PULLED_DOWN}, then a 74AHCT1G125 that runs from VDD, with its enable grounded. The "
        "pull-down holds the LEDs off while the Pico resets. Without that buffer, it would have to "
        f"be {ohms(strongest)} or less to beat the chips' own pull-ups"
    )
    return [
        Row("28", "VDD", "5 V, with 100 nF to ground, wired apart from the LED supply"),
        Row("10, 19, 24", "GND", "ground and the Pico's GND; solder the back pad to it too"),
        Row("27", "SDA", f"GP{bus['sda']}, through {shifted}"),
        Row("26", "SCL", f"GP{bus['scl']}, through {shifted}"),
        Row("25", "RESETB", group.wired("resetb", resetb, "VDD")),
        Row("1", "I2CSEL", "VDD" if bus["acknowledge"] else "ground"),
        Row(
            "2-5",
            "A0-A3",
            "VDD for each 1 in the address's last four bits and ground for each 0; never open",
        ),
        Row(
            "6-9, 11-18, 20-23",
            "OUT0-OUT15",
            f"each string's cathode, through the resistor that sets {chip['current_ma']:g} mA, "
            f"which `picodim design` gives. The anode goes to {group.led_supply}: 20 V at most. "
            "Ground an unused output",
        ),
    ]


def bd9421f(group: Group) -> list[Row]:
    chip = group.chip
    if chip["vref"] is not None:
        vref = group.reference("vref", series=False)
    else:
        vref = divider("REG75", 7.5, chip["vref_v"])
    return [
        Row(
            "24",
            "VCC",
            f"{group.led_supply}: 9-35 V, with 10 uF to ground. Feed the coil from here too: a "
            "chip that runs with no output latches off",
        ),
        Row("22, 3", "AGND, PGND", "ground and the Pico's GND"),
        Row("1", "REG75", f"{chip['creg_uf']:g} uF to ground"),
        Row("23", "STB", group.wired("stb", PULLED_DOWN)),
        Row("19", "PWM", group.wired("pwm", PULLED_DOWN)),
        Row("6", "VREF", vref),
        Row("21", "RT", f"{ohms(chip['rt_kohms'] * 1e3)} to ground"),
        Row(
            "7-12",
            "BS1-BS6",
            "base of the string's PNP, whose emitter takes the string's cathode; leave an unused "
            "one open",
        ),
        Row(
            "18-13",
            "CL1-CL6",
            f"its collector, with {ohms(chip['sense_ohms'])} to ground. Hold an unused one above "
            "3.3 V and under 7 V, its absolute maximum: 10k to REG75 and 20k to ground give 5 V. "
            "REG75 or VCC itself would be too high",
        ),
        Row("20", "OVP", "a divider from the output, and never open: 150k over 10k for 40 V"),
        Row("2", "N", _SWITCH),
        Row("4", "CS", "the top of RCS"),
        Row("5", "FB", "5.1k and 1 uF, one after the other, to ground, and 1.8 nF across both"),
        _converter("24 V to 40 V at 720 mA and 200 kHz", "33 uH", "100 mohm", "100 uF"),
    ]


def bd8118fm(group: Group) -> list[Row]:
    chip = group.chip
    logic = f"{PULLED_DOWN}, then 2.2k in series"
    straps = ["VREG" if 4 - chip["strings"] & bit else "ground" for bit in (1, 2)]
    count = f", for {chip['strings']} string{'s' * (chip['strings'] > 1)}"
    return [
        Row("1", "VCC", f"{group.led_supply}: 4.5-30 V, with 10 uF to ground"),
        Row("7, 21", "GND, PGND", "ground and the Pico's GND, PGND by a wide track of its own"),
        Row("4", "VREG", "10 uF to ground; without it the chip is unstable"),
        Row("24", "EN", group.wired("en", logic)),
        Row(
            "5",
            "PWM",
            group.wired(
                "pwm", f"{PULLED_DOWN}, then 5.1k in series and 1 nF to ground, a 30 kHz filter"
            ),
        ),
        Row("8", "VDAC", "VREG" if chip["vdac"] is None else group.reference("vdac", series=True)),
        Row("9", "ISET", f"{ohms(chip['rset_kohms'] * 1e3)} to ground"),
        Row("10", "LEDEN1", group.wired("leden1", logic, straps[0] + count)),
        Row("11", "LEDEN2", group.wired("leden2", logic, straps[1] + count)),
        Row("6", "SYNC", group.wired("sync", logic, "ground")),
        Row("3", "FAIL1", group.fault_pin("fail1")),
        Row("20", "FAIL2", group.fault_pin("fail2")),
        Row("26", "RT", f"{ohms(chip['rt_kohms'] * 1e3)} to ground"),
        Row("27", "SS", "leave open"),
        Row(
            "12, 14, 15, 17",
            "LED1-LED4",
            "each string's cathode, from LED1 up; leave an unused one open, and never ground it",
        ),
        Row("13, 16, 18, 19", "N.C.", "leave open"),
        Row("25", "OVP", "a divider from the output: 330k over 22k for up to 7 LEDs"),
        Row("2", "LOADSW", _LOAD_SWITCH.format(" and 1 uF")),
        Row("23", "SWOUT", _SWITCH),
        Row("22", "CS", _CS_FILTER),
        Row("28", "COMP", "330 ohm and 1 uF, one after the other, to ground"),
        _converter("12 V and 5 LEDs a string at 50 mA", "47 uH", "100 mohm", "220 uF"),
    ]


PINOUTS: dict[str, Callable[[Group], list[Row]]] = {
    table.__name__: table for table in (bd9267kut, bd9202efs, bd7844aefv, bd9421f, bd8118fm)
}
