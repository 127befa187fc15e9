from picodim.link.frames import encode_frame


def bitwise_crc(data):
    crc = 0xFFFF
    for byte in data:
        crc ^= byte << 8
        for _ in range(8):
            crc = (crc << 1 ^ (0x1021 if crc & 0x8000 else 0)) & 0xFFFF
    return crc


def test_the_layout_and_a_wrapping_sequence():
    body = b"\x02\x07\x2c\x01" + bytes(range(100)) * 3
    expected = b"\xa5\x5a" + body + bitwise_crc(body).to_bytes(2, "little")
    assert encode_frame(2, 256 + 7, bytes(range(100)) * 3) == expected
