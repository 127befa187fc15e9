"""What the firmware's work costs on an RP2040 at 125 MHz, in microseconds."""

import math

from picodim.board.keys import Board, Section

# Fitted to `picodim bench` and to each driver's writes, on the emulator.
FRAME_US = 1200.0  # every frame, whatever the board
ZONE_US = 1.0  # for each zone, every frame
INPUT_US = 400.0  # for each input frame
DECODE_ZONE_US = 1.5  # for each zone of an input frame, in the period that takes it
SPATIAL_ZONE_US = 1.0  # and after that; may be left to later periods
EDGE_US = 130.0  # the VSYNC interrupt
BANK_BURST_US = 12.0  # around a BD9267KUT burst behind a decoder, beside its wire time
PIN_BURST_US = 200.0  # the same with a select pin of its own
REGISTER_US = 85.0  # around a single SPI register
DECODER_US = 60.0  # more for a single register behind a decoder
I2C_WRITE_US = 90.0  # around a BD7844AEFV write, beside its wire time
PIN_CHIP_US = 50.0  # a chip dimmed by a PWM pin

_SPI_SOURCE_HZ = 48_000_000


def real_spi_hz(asked_hz: int) -> float:
    """The SPI unit divides its clock by an even number, and never runs faster than asked."""
    return _SPI_SOURCE_HZ / (2 * math.ceil(_SPI_SOURCE_HZ / (2 * asked_hz)))


def bd9267kut_us(board: Board, chip: Section) -> float:
    if chip["burst"]:
        in_bank = chip["decoder"] is not None and not chip["lsb_first"]
        block_us = _spi_wire_us(board, chip, 33) + (BANK_BURST_US if in_bank else PIN_BURST_US)
    else:
        block_us = (32 + 17) * _register_us(board, chip)  # the read-back is as slow
    # Unaligned pulses need the delay registers written as well as the duties.
    return block_us if board["dimming"]["phasing"] == "aligned" else 2 * block_us


def bd9202efs_us(board: Board, chip: Section) -> float:
    return 16 * _register_us(board, chip)


def bd7844aefv_us(board: Board, chip: Section) -> float:
    hz: int = board["i2c"][chip["bus"]]["hz"]
    return 18 * 9 * 1e6 / hz + I2C_WRITE_US


def pin_chip_us(board: Board, chip: Section) -> float:
    return PIN_CHIP_US


def _spi_wire_us(board: Board, chip: Section, length: int) -> float:
    return length * 8 * 1e6 / real_spi_hz(board["spi"][chip["bus"]]["hz"])


def _register_us(board: Board, chip: Section) -> float:
    select_us = 0 if chip["decoder"] is None else DECODER_US
    return REGISTER_US + select_us + _spi_wire_us(board, chip, 2)
