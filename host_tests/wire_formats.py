"""The link's frame formats, written from their definitions with nothing from the firmware."""

import binascii
import struct


def native(kind, payload, sequence=0):
    body = struct.pack("<BBH", kind, sequence, len(payload)) + bytes(payload)
    return b"\xa5\x5a" + body + struct.pack("<H", binascii.crc_hqx(body, 0xFFFF))


def adalight(rgb, name=b"Ada"):
    high, low = divmod(len(rgb) // 3 - 1, 256)
    return name + bytes([high, low, high ^ low ^ 0x55]) + bytes(rgb)


def awa_sums(data):
    first = second = third = 0
    for position, byte in enumerate(data):
        first = (first + byte) % 255
        second = (second + first) % 255
        third = (third + (byte ^ (position & 255))) % 255
    return bytes([first, second, 0xAA if third == 0x41 else third])


def awa(rgb, calibration=b""):
    frame = adalight(rgb, b"AwA" if calibration else b"Awa") + calibration
    return frame + awa_sums(frame[6:])


def awa_rgbw(rgbw):
    frame = adalight(bytes(len(rgbw) // 4 * 3), b"AWa")[:6] + bytes(rgbw)
    return frame + awa_sums(rgbw)


def tpm2(rgb):
    return b"\xc9\xda" + struct.pack(">H", len(rgb)) + bytes(rgb) + b"\x36"


AMBIENT = {
    "adalight": adalight,
    "awa": awa,
    "awa-calibrated": lambda rgb: awa(rgb, b"\xff\xb0\xb0\x70"),
    "tpm2": tpm2,
}
HYPERHDR_GREETING = b"\x41\x77\x41\x2a\xa2\x15hyperhdr"
HYPERHDR_SLEEP = b"\x41\x77\x41\x2a\xa2\x35hyperhdr"


def duties(*fractions):
    """A type 3 frame."""
    return native(3, b"".join(struct.pack("<H", round(65535 * each)) for each in fractions))


def levels(rgb):
    return bytes(max(rgb[at : at + 3]) for at in range(0, len(rgb), 3))


BYTES_PER_ZONE = {1: 1, 2: 2, 3: 2, 4: 1, "rgbw": 4} | dict.fromkeys(AMBIENT, 3)


def any_frame(kind, payload, sequence=0):
    """The bytes of any kind in `BYTES_PER_ZONE`, and the type and payload that they stand for."""
    if kind == "rgbw":
        leds = (payload[at : at + 4] for at in range(0, len(payload), 4))
        return awa_rgbw(payload), (1, bytes(min(max(led[:3]) + led[3], 255) for led in leds))
    if kind in AMBIENT:
        return AMBIENT[kind](payload), (1, levels(payload))
    return native(kind, payload, sequence), (kind, payload)


def sound_frames(data, zones):
    """The type and payload of every sound frame for `zones` in `data`, wherever it starts."""
    found = []
    for at, byte in enumerate(data):
        if byte == 0xA5:
            for kind, size in ((1, zones), (2, 2 * zones), (3, 2 * zones), (4, zones)):
                payload = data[at + 6 : at + 6 + size]
                if len(payload) == size and data.startswith(
                    native(kind, payload, data[at + 3]), at
                ):
                    found.append((kind, payload))
        elif byte in b"A\xc9":
            first = at + (6 if byte == 0x41 else 4)
            rgb = data[first : first + 3 * zones]
            calibration = data[first + 3 * zones :][:4]
            if len(rgb) == 3 * zones and data.startswith(
                (adalight(rgb), awa(rgb), awa(rgb, calibration), tpm2(rgb)), at
            ):
                found.append((1, levels(rgb)))
            rgbw = data[first : first + 4 * zones]
            if len(rgbw) == 4 * zones and data.startswith(awa_rgbw(rgbw), at):
                found.append(any_frame("rgbw", rgbw)[1])
    return found


def at_wrong_baud(data, ratio):
    """What a UART makes of `data` when it samples `ratio` times as fast as the sender sends."""
    bits = [bit for byte in data for bit in (0, *(byte >> n & 1 for n in range(8)), 1)]
    bits += [1] * int(10 / ratio + 2)
    heard = bytearray()
    free_at = 0.0
    for edge, (before, bit) in enumerate(zip([1, *bits], bits, strict=False)):
        if before and not bit and edge >= free_at:
            heard.append(sum(bits[int(edge + (1.5 + n) / ratio)] << n for n in range(8)))
            free_at = edge + 9.5 / ratio
    return bytes(heard)
